"""One setting of a method or step: its kind, unit, bounds and help, and how values are checked."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from unglow.errors import UnglowError, brief, did_you_mean
from unglow.stored import Stored

Kind = Literal["number", "integer", "flag", "choice", "numbers", "rows", "stored"]

# Both stand for the unit of the spectral axis. A width's default and bounds are declared in 1/cm
# and follow `dataset.width_scale`; a position is drawn on the plot.
WIDTH = "axis width"
POSITION = "axis position"

_FLAGS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True, kw_only=True)
class Setting:
    name: str = ""
    kind: Kind
    default: Any
    help: str
    unit: str = ""
    bounds: tuple[float, float] | None = None
    log: bool = False
    choices: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # of "rows"; ("from", "to", ...) are ranges on the axis
    holds: type[Stored] | None = None
    advanced: bool = False  # folded away on the page

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize()

    def for_axis(self, unit: str, scale: float) -> "Setting":
        """This setting with the unit, default and bounds that it has on one spectral axis."""
        if self.unit not in (WIDTH, POSITION):
            return self
        if self.unit == POSITION or scale == 1:
            return replace(self, unit=unit)
        bounds = self.bounds and (_tidy(self.bounds[0] * scale), _tidy(self.bounds[1] * scale))
        default = _tidy(self.default * scale) if isinstance(self.default, float) else self.default
        return replace(self, unit=unit, bounds=bounds, default=default)

    def check(self, value: Any) -> Any:
        """The value in its one stored form, or an error that says what is allowed."""
        if value is None and self.default is None:
            return None
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        match self.kind:
            case "number" | "integer":
                return self._number(value)
            case "flag" if isinstance(value, bool):
                return value
            case "flag":
                raise UnglowError(f"{self.name} must be true or false, got {brief(value)}")
            case "choice" if isinstance(value, str) and value in self.choices:
                return value
            case "choice":
                raise UnglowError(
                    f"{self.name} cannot be {brief(value)}; {did_you_mean(value, self.choices)}"
                )
            case "numbers":
                return tuple(self._number(item) for item in _items(value))
            case "rows":
                return self._rows(value)
        assert self.holds is not None
        try:
            return self.holds._coerce(value)
        except UnglowError as error:
            raise UnglowError(f"{self.name}: {error}") from error

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
            raise UnglowError(f"{self.name} must be a finite number, got {brief(value)}")
        number = float(value)
        if self.bounds and self.unit != WIDTH and not self.bounds[0] <= number <= self.bounds[1]:
            allowed = f"{self.bounds[0]:g} to {self.bounds[1]:g} {self.unit}".strip()
            raise UnglowError(f"{self.name} must be {allowed}, got {number:g}")
        if self.unit == WIDTH and number < 0:  # its bounds are known only with the axis
            raise UnglowError(f"{self.name} cannot be negative, got {number:g}")
        if self.kind == "integer" and not number.is_integer():
            raise UnglowError(f"{self.name} must be a whole number, got {number:g}")
        return int(number) if self.kind == "integer" else number

    def _rows(self, value: Any) -> tuple[tuple[float, ...], ...]:
        items = _items(value)
        if items and all(isinstance(item, Real) for item in items):
            items = [items]
        rows = [[self._number(cell) for cell in _items(row)] for row in items]
        if any(len(row) != len(self.columns) for row in rows):
            raise UnglowError(
                f"{self.name} must be a list of ({', '.join(self.columns)}), got {brief(value)}"
            )
        if self.columns[:2] == ("from", "to"):
            rows = [[*sorted(row[:2]), *row[2:]] for row in rows]
        return tuple(map(tuple, rows))

    def parse(self, text: str) -> Any:
        """Read a typed value: `120`, `on`, `600, 1800` or `980:1030, 1500:1600`. A stored one is a path."""
        text = text.strip()
        if self.default is None and text.lower() in ("", "none", "auto"):
            return None
        if self.holds is not None:
            return self.holds.load(text)
        if self.kind in ("flag", "choice"):
            return self.check(_FLAGS.get(text.lower(), text) if self.kind == "flag" else text)
        try:
            if self.kind in ("number", "integer"):
                values: Any = float(text)
            else:
                values = [float(part) for part in re.split(r"[\s,;:()\[\]–]+|(?<=\d)-", text) if part]
        except ValueError:
            example = ":".join(self.columns) + ", ..." if self.kind == "rows" else "numbers such as 12.5"
            raise UnglowError(f"{self.name} takes {example}, got {brief(text)}") from None
        if self.kind == "rows":
            size = len(self.columns)
            values = [values[start : start + size] for start in range(0, len(values), size)]
        return self.check(values)

    def text(self, value: Any) -> str:
        """The inverse of `parse`, for all kinds but "stored"."""
        if value is None:
            return ""
        if self.kind == "rows":
            return ", ".join(":".join(map(_number_text, row)) for row in value)
        if self.kind == "numbers":
            return ", ".join(map(_number_text, value))
        return (
            _number_text(value)
            if self.kind == "number"
            else str(value).lower()
            if self.kind == "flag"
            else str(value)
        )


def setting(default: Any, *, help: str, kind: Kind | None = None, **details: Any) -> Any:
    """Declare a dataclass field as a setting; `details` are the fields of `Setting`.

    The kind follows from the default and the details. A default of None means "found from the data".
    """
    if kind is None:
        by_detail: dict[str, Kind] = {"holds": "stored", "columns": "rows", "choices": "choice"}
        by_type: dict[type, Kind] = {bool: "flag", int: "integer", tuple: "numbers"}
        kind = next((by_detail[k] for k in by_detail if k in details), by_type.get(type(default), "number"))
    return field(
        default=default, metadata={"setting": Setting(kind=kind, default=default, help=help, **details)}
    )


def _items(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _tidy(number: float) -> float:
    return float(f"{number:.3g}") if math.isfinite(number) else number


def _number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
