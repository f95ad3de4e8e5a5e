"""What a user can say about a file, declared once for keywords, flags and page controls."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from unglow.errors import UnglowError, brief

_UNITS = {
    "1/cm": ("1/cm", "cm-1", "cm^-1", "cm⁻¹", "wavenumber"),
    "nm": ("nm", "wavelength"),
    "pixel": ("pixel", "pixels", "px"),
}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Checked options, as readers receive them. None means: find it from the file."""

    format: str | None = None
    dataset: str | None = None
    orientation: str | None = None
    columns: tuple[str | int, ...] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unit: str | None = None
    laser: float | None = None
    shape: tuple[int, int] | None = None
    excitations: tuple[float, ...] | None = None
    lazy: bool = False


@dataclass(frozen=True)
class Option:
    """One keyword of `read`."""

    name: str
    help: str
    expects: str
    convert: Callable[[Any], Any]
    choices: tuple[str, ...] = ()

    def parse(self, value: object) -> Any:
        """Turn typed text, or a Python value, into what `read` takes. Empty means None."""
        if value is None or (isinstance(value, str) and not value):
            return None
        try:
            return self.convert(value)
        except (ValueError, TypeError, LookupError, OverflowError):
            raise UnglowError(f"{self.name} must be {self.expects}, got {brief(value)}") from None


def _items(value: Any, between: str = ",") -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in re.split(between, value)]
    return list(value) if hasattr(value, "__iter__") else [value]


def _one_of(*allowed: str) -> Callable[[Any], str]:
    return lambda value: allowed[allowed.index(str(value).lower())]


def _columns(value: Any) -> tuple[str | int, ...]:
    items = [str(item) for item in _items(value)]
    if not items or not all(items):
        raise ValueError
    return tuple(int(item) if item.isdecimal() else item for item in items)


def _separator(value: str) -> str:
    character = _SEPARATORS.get(str(value).lower(), value)
    if len(character) != 1:
        raise ValueError
    return character


def _encoding(value: str) -> str:
    "".encode(value)  # raises unless this names a text encoding
    return value


def _unit(value: Any) -> str:
    return {alias: unit for unit in _UNITS for alias in _UNITS[unit]}[str(value).lower()]


def _positive(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError
    return float(value)


def _shape(value: Any) -> tuple[int, int]:
    rows, columns = (int(str(item)) for item in _items(value, "[xX,\u00d7]"))
    if min(rows, columns) < 1:
        raise ValueError
    return rows, columns


OPTIONS: dict[str, Option] = {
    option.name: option
    for option in (
        Option(
            "format",
            "Format of the file, if its content misleads.",
            "a format's name",
            str,
        ),
        Option(
            "dataset",
            "Which data set, sheet or block to take: its name, or its number from 0.",
            "a name or a number",
            str,
        ),
        Option(
            "orientation",
            "Whether each spectrum is a row or a column of the table.",
            "'rows' or 'columns'",
            _one_of("rows", "columns"),
            ("rows", "columns"),
        ),
        Option(
            "columns",
            "Columns to take, by name or number from 0: the axis, then the intensities.",
            "names or numbers, such as 0,2",
            _columns,
        ),
        Option(
            "separator",
            "What stands between the values of a line.",
            "comma, semicolon, tab, space or one character",
            _separator,
            ("comma", "semicolon", "tab", "space"),
        ),
        Option("decimal", "The decimal mark.", "'.' or ','", _one_of(".", ","), (".", ",")),
        Option(
            "encoding",
            "Encoding of a text file.",
            "a text encoding, such as utf-8 or cp1252",
            _encoding,
            ("utf-8", "utf-16", "cp1252", "shift_jis"),
        ),
        Option(
            "unit",
            "What the spectral axis holds. It is relabelled, not converted.",
            "1/cm, nm or pixel",
            _unit,
            tuple(_UNITS),
        ),
        Option("laser", "Laser wavelength in nm.", "a wavelength in nm, above 0", _positive),
        Option(
            "shape",
            "Rows x columns of a map whose spectra are stored row by row.",
            "rows and columns, such as 20x30",
            _shape,
        ),
        Option(
            "excitations",
            "Excitation wavelength in nm of each spectrum or file, to make them one map.",
            "wavelengths in nm, such as 784,785",
            lambda value: tuple(_positive(item) for item in _items(value)),
        ),
    )
}


def checked_options(given: Mapping[str, object], *, lazy: bool = False) -> ReadOptions:
    """Check and normalise the keywords of `read`."""
    return ReadOptions(lazy=lazy, **{name: OPTIONS[name].parse(given[name]) for name in given})
