"""Instrument settings in the lines around a table."""

import re
from collections.abc import Iterable, Mapping

from unglow.io.text._dialect import Dialect
from unglow.io.text._names import plain

_MAX_SETTINGS = 200
_BETWEEN_VALUES = " | "
_LASER = re.compile(r"(laser|(raman )?excitation|ex\.?)([ _]?(wave ?length|wl))?( ?[(\[]nm[)\]]|[ _]nm)?")
_EXPOSURE = re.compile(
    r"(exposure|(exposure|int[ei]gration|acq\.?|acquisition)[ _]?times?)"
    r"([ _]?[(\[]?(?P<unit>[mμu]?s)(ec(ond)?s?)?[)\]]?)?"
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "μs": 1e-6, "us": 1e-6}


def parse_settings(lines: Iterable[str], separator: str = "\t") -> dict[str, str]:
    """Lines such as "key = value", "key: value" or "key<separator>value"; the first one counts."""
    between = r"\t| {2,}" + ("" if separator == " " else f"|{re.escape(separator)}")
    pattern = re.compile(rf'[#\s"$]*([^\W\d].{{0,60}}?)"?(=|:|{between})(.*)')
    settings: dict[str, str] = {}
    for line in lines:
        if found := pattern.match(line[:500]):
            value = found[3].strip(f' \t:="{separator}')
            if found[2] == separator:
                # An export of several measurements has a cell for each.
                cells = Dialect(separator, ".").split(found[3])
                value = _BETWEEN_VALUES.join(dict.fromkeys(filter(None, cells)))
            settings.setdefault(found[1].strip(), value)
        if len(settings) >= _MAX_SETTINGS:
            break
    return settings


def first_number(text: str | None) -> float | None:
    """The number that a setting's value starts with, with a decimal point or comma."""
    if re.search(re.escape(_BETWEEN_VALUES) + r"-?\d", text or ""):
        return None  # the measurements differ in it
    found = re.match(r"\s*(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)", text or "")
    return float(found[1].replace(",", ".")) if found else None


def laser_nm(settings: Mapping[str, str]) -> float | None:
    """The laser wavelength, if a setting states a plausible one."""
    values = (first_number(v) for key, v in settings.items() if _LASER.fullmatch(plain(key)))
    return next((value for value in values if value and 180 <= value <= 1700), None)


def exposure_s(settings: Mapping[str, str], unit: str | None = None) -> float | None:
    """The exposure time, if a setting states it and its unit is stated or known."""
    for key, value in settings.items():
        if (named := _EXPOSURE.fullmatch(plain(key))) and (number := first_number(value)):
            stated = re.match(r"[\d.,e+\s-]+([mμu]?s)(ec\w*)?\b", plain(value))
            if found := named["unit"] or (stated and stated[1]) or unit:
                return number * _SECONDS[found]
    return None
