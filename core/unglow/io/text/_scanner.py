"""A compiled pass over large tables of plain numbers, which leaves the odd cells to Python."""

import numpy as np
from numpy.typing import NDArray

from unglow.compiled import frozen, kernel, part
from unglow.io.text._dialect import Dialect

_POWERS = np.array([float(10**power) for power in range(23)])  # all that a float holds exactly
_LINE_FEED, _RETURN, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\n\r\t "+-09e'
_TEN = np.uint64(10)
_MOST_DIGITS = np.uint64(10**18)


def scan(
    chunk: NDArray[np.uint8],
    dialect: Dialect,
    texts: list[int],
    numbers: NDArray[np.float64],
    labels: NDArray[np.object_],
) -> bool:
    """Fill a row of `numbers` and `labels` from each line; False if the lines are not that plain."""
    if dialect.separator == dialect.decimal:
        return False
    if chunk[-1] != _LINE_FEED:
        chunk = np.append(chunk, np.uint8(_LINE_FEED))
    is_text = np.isin(np.arange(numbers.shape[1]), texts)
    odd = np.empty((numbers.size // 20 + 1, 4), np.int64)
    count = _scan(
        frozen(chunk, np.uint8), ord(dialect.separator), ord(dialect.decimal), is_text, numbers, odd
    )
    if count < 0:
        return False
    labels[:] = ""
    for row, column, start, stop in odd[:count].tolist():
        cell = chunk[start:stop].tobytes().decode(errors="replace").strip()
        if column in texts:
            labels[row, texts.index(column)] = cell
        elif (value := dialect.number(cell)) is None or dialect.is_grouped(cell):
            return False
        else:
            numbers[row, column] = value
    return True


@kernel
def _scan(
    text: NDArray[np.uint8],
    separator: int,
    decimal: int,
    is_text: NDArray[np.bool_],
    numbers: NDArray[np.float64],
    odd: NDArray[np.int64],
) -> int:
    """The count of cells listed in `odd` (row, column, start, stop), or -1. Text ends in a line feed."""
    rows, width = numbers.shape
    at, count = 0, 0
    for row in range(rows):
        is_empty = True
        for column in range(width):
            while _is_blank(text[at], separator) or text[at] == separator == _SPACE:
                at += 1
            start = at
            value, at = _number(text, at, decimal)
            end = at
            while text[at] != separator and text[at] != _LINE_FEED:
                if text[at] == _QUOTE or (text[at] == _TAB and separator == _SPACE):
                    return -1
                at += 1
                end = end if _is_blank(text[at - 1], separator) else at
                value = value if end < at else np.nan
            if is_text[column] or value != value:
                value = np.nan
                if end > start:
                    if count == len(odd):
                        return -1
                    odd[count, 0], odd[count, 1], odd[count, 2], odd[count, 3] = row, column, start, end
                    count += 1
            else:
                is_empty = False
            numbers[row, column] = value
            while separator == _SPACE and column == width - 1 and (text[at] == _SPACE or text[at] == _RETURN):
                at += 1
            if (text[at] == _LINE_FEED) != (column == width - 1) or (separator == _SPACE and end == start):
                return -1
            at += 1
        if is_empty:
            return -1
    return count


@part
def _is_blank(byte: int, separator: int) -> bool:
    return byte != separator and (byte == _SPACE) | (byte == _RETURN)


@part
def _number(text: NDArray[np.uint8], at: int, decimal: int) -> tuple[float, int]:
    """The number that starts at an offset (NaN if none, or a hard one), and the offset after it."""
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += text[at] == _MINUS or text[at] == _PLUS
    first, point, digits, is_plain = at, -1, np.uint64(0), True
    while True:
        if _ZERO <= text[at] <= _NINE:
            is_plain &= bool(digits < _MOST_DIGITS)
            digits = digits * _TEN + np.uint64(text[at] - _ZERO)
        elif text[at] == decimal and point < 0:
            point = at
        else:
            break
        at += 1
    exponent = point + 1 - at if point >= 0 else 0
    is_plain &= at > first and point != first and point != at - 1
    if text[at] | _SPACE == _E:
        at += 1
        direction = -1 if text[at] == _MINUS else 1
        at += text[at] == _MINUS or text[at] == _PLUS
        first, stated = at, 0
        while _ZERO <= text[at] <= _NINE:
            stated = stated * 10 + text[at] - _ZERO
            at += 1
        is_plain &= 0 < at - first < 5
        exponent += direction * stated
    if not is_plain or abs(exponent) >= len(_POWERS):
        return np.nan, at
    high = np.float64(digits)
    if high < 2.0**53:  # both factors are exact, so the result is rounded only once
        return sign * (high / _POWERS[-exponent] if exponent < 0 else high * _POWERS[exponent]), at
    if exponent > 0:
        return np.nan, at
    return sign * _divide(high, np.float64(np.int64(digits - np.uint64(high))), _POWERS[-exponent]), at


@part
def _divide(high: float, low: float, divisor: float) -> float:
    """(high + low) / divisor, with the remainder found by Dekker's exact product."""
    quotient = high / divisor
    q_split, d_split = quotient * 134217729.0, divisor * 134217729.0
    q_top, d_top = q_split - (q_split - quotient), d_split - (d_split - divisor)
    q_rest, d_rest = quotient - q_top, divisor - d_top
    product = quotient * divisor
    error = ((q_top * d_top - product) + q_top * d_rest + q_rest * d_top) + q_rest * d_rest
    return quotient + ((high - product) - error + low) / divisor
