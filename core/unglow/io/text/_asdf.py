"""The number lines of JCAMP-DX: plain, packed (PAC), squeezed (SQZ), DIF and DUP."""

import math
import re
from collections.abc import Sequence

import numpy as np

from unglow.errors import UnglowError
from unglow.io._guards import check_points
from unglow.io.text._spectra import Values

Line = tuple[int, str]

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLAIN_TOKEN = re.compile(rf"{_PLAIN}(?:[eE][-+]?\d+)?|\?|[^\s,;]")
_PACKED_TOKEN = re.compile(rf"[@A-Za-s%]\d*\.?\d*|{_PLAIN}(?:[eE][-+]\d\d)?|\?|[^\s,;]")
_SQUEEZED = dict(zip("@ABCDEFGHIabcdefghi", [*range(10), *range(-1, -10, -1)], strict=True))
_DIFFERENCES = dict(zip("%JKLMNOPQRjklmnopqr", _SQUEEZED.values(), strict=True))
_REPEATS = dict(zip("STUVWXYZs", range(1, 10), strict=True))


def plain_numbers(lines: Sequence[Line]) -> Values:
    """All numbers of uncompressed lines; a question mark is a missing value."""
    return np.array([_plain(t, n) for n, line in lines for t in _PLAIN_TOKEN.findall(line)])


def ordinates(lines: Sequence[Line], expected: int) -> tuple[Values, list[tuple[int, int, float]]]:
    """The values of (X++(Y..Y)) lines, and for each line its number, first point and x."""
    text = "\n".join(line for _, line in lines)
    # E and e are both squeezed digits and exponents. Only plain lines have blanks or signs
    # between their values.
    compressed = bool(re.search(r"[@A-DF-Za-df-s%]", text)) or (
        bool(re.search("[Ee]", text)) and not re.search(r"[\d.][ \t,+-]+[\d.]", text)
    )
    pattern = _PACKED_TOKEN if compressed else _PLAIN_TOKEN
    values: list[float] = []
    starts = []
    is_checked = False
    for number, line in lines:
        x, *tokens = pattern.findall(line) or ["?"]
        if not tokens:
            continue
        found, ends_in_difference = _expand(tokens, number, expected + 1 - len(values))
        if is_checked:
            # After a difference, the next line repeats the last value as a check.
            check = values.pop()
            is_last_check = len(found) == 1 and found[0] == 0 and len(values) + 1 == expected
            if not math.isclose(found[0], check, abs_tol=1e-6) and not is_last_check:
                raise UnglowError(
                    f"line {number} starts with {found[0]:g} where its check value must be "
                    f"{check:g}; the line before it is damaged"
                )
            found[0] = check
        starts.append((number, len(values), _plain(x, number)))
        values += found
        is_checked = ends_in_difference
    return np.array(values), starts


def _expand(tokens: list[str], line: int, room: int) -> tuple[list[float], bool]:
    values: list[float] = []
    difference: float | None = None
    for token in tokens:
        first, rest = token[0], token[1:]
        if first in _SQUEEZED:
            values.append(float(f"{_SQUEEZED[first]}{rest}"))
            difference = None
        elif first in _DIFFERENCES and values:
            difference = float(f"{_DIFFERENCES[first]}{rest}")
            values.append(values[-1] + difference)
        elif first in _REPEATS and values:
            count = int(float(f"{_REPEATS[first]}{rest[:18]}"))
            if count > room:
                raise UnglowError(f"line {line} repeats a value {count} times, beyond NPOINTS")
            check_points(len(values) + count)
            last = values[-1]
            values += [last + step * (difference or 0) for step in range(1, count)]
        else:
            values.append(_plain(token, line))
            difference = None
        if len(values) > room + 1:
            raise UnglowError(f"line {line} holds more points than NPOINTS announces")
    return values, difference is not None


def _plain(token: str, line: int) -> float:
    try:
        return math.nan if token == "?" else float(token)
    except ValueError:
        raise UnglowError(f"line {line}: {token!r} is not a number; the file is damaged") from None
