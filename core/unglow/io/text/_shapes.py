"""What a run of numbers looks like: an axis, a counter, wavelengths of a fluorometer."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from unglow.io.text._spectra import Values

_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"


def is_axis(values: Values) -> bool:
    """Whether values run one way, but for a few joints between stitched ranges."""
    steps = np.diff(values[np.isfinite(values)])
    if not steps.size:
        return False
    forward = max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return bool(steps.size - forward <= min(steps.size // 12, 20 + steps.size // 50))


def is_regular(values: Values) -> bool:
    """Whether values run strictly one way, in steps that change little from one to the next."""
    steps = np.diff(values[np.isfinite(values)])
    if not steps.size or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return bool(np.abs(steps).max() < 5 * np.abs(steps).min())


def is_counter(values: Values) -> bool:
    """Whether values count from 0 or 1."""
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(values.size))


def starts_with_filler(values: Values) -> bool:
    """Whether an axis has a zero before it, put there to fill the corner of a matrix."""
    if values.size < 4 or values[0] != 0 or not is_axis(values[1:]):
        return False
    return not 0 < values[1] / (values[2] - values[1] or 1) < 3


def is_optical(values: Values) -> bool:
    """Whether values could be wavelengths that a fluorometer scans."""
    return values.size > 2 and is_axis(values) and values.min() >= 180 and values.max() <= 1100


def numbers_in(cells: Sequence[str]) -> Values | None:
    """The numbers in cells that differ in nothing else, such as 100, "X100" or "100 cm-1"."""
    if "_" not in "".join(cells):  # Python would read "1_2" as 12
        with contextlib.suppress(ValueError):
            return np.array(cells, dtype=float)
    pattern = re.compile(rf"([^\d-]*)({_NUMBER})(\D*|\s*\(?(?:cm.?-1|1/cm)\)?)")
    found = [pattern.fullmatch(cell) for cell in cells]
    if not all(found) or len({(match[1], match[3]) for match in found if match}) != 1:
        return None
    return np.array([float(match[2].replace(",", ".")) for match in found if match])


def excitations_in(cells: Sequence[str]) -> Values | None:
    """The excitation wavelengths in headings such as "water_EX_250.00" or "532 nm"."""
    number = r"(\d{3,4}(?:[.,]\d+)?)"
    marked = rf"(?i)(?<![a-z])(?:ex|exc|excitation|laser)[\s_=:.]*{number}|^{number} ?nm$"
    found = [re.search(marked, cell) for cell in cells]
    values = [float((match[1] or match[2]).replace(",", ".")) for match in found if match]
    return np.array(values) if len(set(values)) == len(cells) > 1 else None
