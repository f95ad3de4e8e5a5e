"""Reads workbooks: each sheet is a data set, and its cells go through the text formats."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from unglow import limits
from unglow.errors import UnglowError
from unglow.io._format import Format, Source, choose
from unglow.io._guards import check_points
from unglow.io.options import ReadOptions
from unglow.io.text._description import HEADING
from unglow.io.text._spectra import Spectra
from unglow.io.text.own_excel import Cells, read_own
from unglow.io.text.tables import TABLE_FORMATS

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ENOUGH_POINTS = 16  # a sheet of notes may hold a few numbers too


def _sniff(source: Source) -> bool:
    if source.head.startswith(_OLE):
        return source.suffix == ".xls" or "Workbook".encode("utf-16-le") in source.head
    if not source.head.startswith(b"PK"):
        return False
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return source.suffix == ".xlsx"


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        if source.head.startswith(b"PK"):
            _check_size(source)
        with source.open() as stream, CalamineWorkbook.from_filelike(stream) as book:

            def cells_of(name: str) -> Cells:
                return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            if HEADING in names:
                return read_own(cells_of, options)
            wanted = names if options.dataset is None else [names[choose(names, options.dataset)]]
            found: dict[str, Spectra] = {}
            faults = []
            for name in wanted:
                try:
                    found[name] = _spectra(cells := cells_of(name), options)
                except UnglowError as error:
                    fault = UnglowError(f"sheet {name!r}: " + re.sub(r"\bline\b", "row", str(error)))
                    if _count_numbers(cells) >= 2 * _ENOUGH_POINTS:
                        raise fault from None  # a damaged table is not passed over for another
                    faults.append(fault)
                if name in found and found[name].intensity.size >= _ENOUGH_POINTS:
                    break
    except (CalamineError, zipfile.BadZipFile) as error:
        raise UnglowError(f"the workbook is cut, damaged or locked by a password ({error})") from None
    if not found:
        raise faults[0] if faults else UnglowError("the workbook has no sheet of cells")
    name, spectra = max(found.items(), key=lambda item: item[1].intensity.size)
    spectra.used = {key: v for key, v in spectra.used.items() if key in EXCEL.options} | {"dataset": name}
    spectra.choices["dataset"] = names
    return spectra.assemble(options)


def _check_size(source: Source) -> None:
    """A sheet is held as a full rectangle, however few cells span it."""
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        limits.UNPACKED_MB.check(sum(member.file_size for member in members) / 1e6, "the unpacked workbook")
        for member in members:
            if "worksheets/" in member.filename:
                xml = archive.read(member)
                far = set(re.findall(rb"""r=["']([A-Z]{2,3})\d""", xml))
                columns = max((26 ** (len(c) - 1) * (c[0] - 63) for c in far), default=26)
                rows = re.findall(rb"""row r=["'](\d{1,9})""", xml)
                check_points(columns * max(map(int, rows), default=1))


def _count_numbers(cells: Cells) -> int:
    return sum(isinstance(cell, int | float) for row in cells for cell in row)


def _spectra(cells: Cells, options: ReadOptions) -> Spectra:
    # A text file opened with the wrong separator has whole lines in its first column.
    is_lines = all(len(row) == 1 and isinstance(row[0], str) for row in cells)
    lines = (row[0] for row in cells) if is_lines else map(_line, cells)
    source = Source("sheet", data="".join(f"{line}\n" for line in lines).encode())
    table_format = next((f for f in TABLE_FORMATS if f.sniff(source)), TABLE_FORMATS[-1])
    return table_format.parse(source, replace(options, separator=None if is_lines else "\t", encoding=None))


def _line(row: Sequence[Any]) -> str:
    return "\t".join(repr(cell).removesuffix(".0") if type(cell) is float else _text(cell) for cell in row)


def _text(cell: object) -> str:
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


EXCEL = Format(
    name="excel",
    title="Excel",
    extensions=(".xlsx", ".xlsm", ".xls"),
    sniff=_sniff,
    read=_read,
    real_file_tested=False,
    options=("dataset", "orientation", "columns", "decimal"),
)
