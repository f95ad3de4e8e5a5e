"""Streams sheets of plain cells into an XLSX file.

The usual libraries take ten times as long on a map, and round numbers to 16 digits.
"""

import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from numpy.typing import NDArray

from unglow.io.text._description import spell

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_FROZEN = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'


def text_cell(text: str) -> str:
    """A cell that holds text, whatever the text looks like."""
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'


def number_cells(values: NDArray[Any]) -> str:
    """A run of cells; those of values that are not finite stay empty."""
    if values.dtype.kind == "f":
        values = np.where(np.isinf(values), np.nan, values)
    return ("<c><v>" + "</v></c><c><v>".join(spell(values)) + "</v></c>").replace("<c><v></v></c>", "<c/>")


def write_workbook(path: Path, sheets: Sequence[tuple[str, Iterable[str]]]) -> None:
    """Write sheets, each a name and the cells of its rows."""
    numbers = range(1, len(sheets) + 1)
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        + _content_type("workbook", "sheet.main")
        + "".join(_content_type(f"worksheets/sheet{n}", "worksheet") for n in numbers)
        + "</Types>",
        "_rels/.rels": _relations("officeDocument", ["xl/workbook.xml"]),
        "xl/_rels/workbook.xml.rels": _relations("worksheet", [f"worksheets/sheet{n}.xml" for n in numbers]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        "<bookViews><workbookView/></bookViews><sheets>"
        + "".join(
            f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>'
            for n, (name, _) in enumerate(sheets, 1)
        )
        + "</sheets></workbook>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in parts.items():
            archive.writestr(name, _DECLARATION + xml)
        for n, (_, rows) in enumerate(sheets, 1):
            with archive.open(f"xl/worksheets/sheet{n}.xml", "w") as sheet:
                sheet.write(
                    f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
                    f'{_FROZEN}</sheetView></sheetViews><sheetFormatPr defaultRowHeight="15" '
                    'defaultColWidth="14"/><sheetData>'.encode()
                )
                for number, cells in enumerate(rows, 1):
                    sheet.write(f'<row r="{number}">{cells}</row>'.encode())
                sheet.write(b"</sheetData></worksheet>")


def _content_type(part: str, kind: str) -> str:
    return (
        f'<Override PartName="/xl/{part}.xml" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
    )


def _relations(kind: str, targets: list[str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, target in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
