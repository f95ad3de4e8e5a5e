"""Declares a text format as the common table logic plus what is special about it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import xarray as xr

from unglow.errors import UnglowError
from unglow.io._format import Format, Source
from unglow.io.options import ReadOptions
from unglow.io.text._decoding import decode, lines_from, preview
from unglow.io.text._hints import Hints
from unglow.io.text._layout import interpret
from unglow.io.text._settings import exposure_s, first_number, laser_nm, parse_settings
from unglow.io.text._sniffer import find_table
from unglow.io.text._spectra import Spectra
from unglow.io.text._table import Table

TABLE_OPTIONS = ("orientation", "columns", "separator", "decimal", "encoding")
Settings = dict[str, str]
_SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """A format whose data are a table of numbers."""

    name: str
    title: str
    extensions: tuple[str, ...]
    real_file_tested: bool = True
    signature: str  # a pattern in the first lines, in any case
    told_by_suffix: bool = False  # for a format that may have no header
    marker: str | None = None  # a pattern of the line above the table
    stated_rows: str | None = None  # the setting that counts the rows
    exposure_unit: str | None = None
    hints: Hints | Callable[[Settings], Hints] = field(default_factory=Hints)
    refine: Callable[[Spectra, Table], None] | None = None

    def declare(self) -> Format:
        """The format as `read` knows it."""
        return Format(
            name=self.name,
            title=self.title,
            extensions=self.extensions,
            sniff=self.sniff,
            read=self.read,
            real_file_tested=self.real_file_tested,
            options=TABLE_OPTIONS,
        )

    def sniff(self, source: Source) -> bool:
        """Whether a file is text with this format's signature."""
        text = preview(source.head)
        if self.told_by_suffix and source.suffix in self.extensions:
            return bool(text)
        return re.search(self.signature, text[:16_000].replace('"', ""), re.I | re.M) is not None

    def read(self, source: Source, options: ReadOptions) -> xr.Dataset:
        """Read a file."""
        return self.parse(source, options).assemble(options)

    def parse(self, source: Source, options: ReadOptions) -> Spectra:
        """The spectra in a file."""
        data, notices = decode(source.read(), options.encoding)
        start = 0
        if self.marker:
            line = rf'(?im)^"?(?:{self.marker})[\s",;]*?\n'.encode()
            start = found.end() if (found := re.search(line, data[: 1 << 20])) else 0
        table = find_table(data, options.separator, options.decimal, start)
        # What stands above the marker is not looked through for a table, but holds the settings.
        notes = [line for _, line in lines_from(data, 0, start)] + table.notes
        table = replace(table, notes=notes)
        settings = parse_settings(table.notes, table.dialect.separator)
        self._check_rows(table, settings)
        hints = self.hints if isinstance(self.hints, Hints) else self.hints(settings)
        spectra = interpret(table, options, hints)
        spectra.notices[:0] = notices
        spectra.metadata = settings
        spectra.exposure_s = exposure_s(settings, self.exposure_unit)
        separator = table.dialect.separator
        spectra.used["separator"] = _SEPARATOR_NAMES.get(separator, separator)
        spectra.used["decimal"] = table.dialect.decimal
        if self.refine:
            self.refine(spectra, table)
        if spectra.excitations is None:
            spectra.laser_nm = spectra.laser_nm or laser_nm(settings)
        if spectra.dark is not None:
            spectra.dark_exposure_s = spectra.exposure_s
        return spectra

    def _check_rows(self, table: Table, settings: Settings) -> None:
        stated = first_number(settings.get(self.stated_rows or ""))
        rows = len(table.values)
        if stated and rows < stated and table.width < stated:
            raise UnglowError(
                f"the table ends in line {table.line_of(rows - 1)} after {rows} of the "
                f"{stated:.0f} rows that {self.stated_rows} announces; the file is cut"
            )
