"""Where the rows of a table start and end, and whether its end is whole."""

import re
from itertools import islice

from unglow.errors import UnglowError
from unglow.io.text._body import Body, not_a_number
from unglow.io.text._decoding import line_number, lines_back, lines_from
from unglow.io.text._dialect import MISSING, SPACES
from unglow.io.text._headers import check_not_damaged, is_garbled

_MOST_NOTES = 100_000  # lines above or below a table


def _number_columns(body: Body) -> int:
    return body.width - len(body.text_columns)


def _fits(cells: list[str], body: Body) -> bool:
    """Whether a line is a row of the table."""
    if any(cells[body.width :]):
        return False
    rest = [cell for i, cell in enumerate(cells) if i not in body.text_columns]
    enough = len(rest) >= max(_number_columns(body) - (body.dialect.separator != SPACES), 2)
    return (
        (enough or len(cells) >= body.width)
        and all(body.dialect.number(cell) is not None for cell in rest)
        and any(map(body.dialect.is_number, rest))
    )


def first_row(body: Body) -> int:
    """Where the rows start."""
    nearly = gaps_from = None
    for offset, line in islice(lines_from(body.data, body.start, body.stop), _MOST_NOTES):
        cells = body.dialect.split(line)
        # Beside a column of labels, "Laser,785,,," would pass for a row with gaps.
        sparse = 0 in body.text_columns and sum(map(bool, cells)) <= 2 < _number_columns(body)
        lone = _number_columns(body) > 2 and sum(map(bool, cells)) == 1
        fits = _fits(cells, body) and not sparse
        if fits and not lone:
            return offset if gaps_from is None else gaps_from
        # A lone number is a row with gaps if rows follow at once, and otherwise a title.
        gaps_from = None if not fits else offset if gaps_from is None else gaps_from
        if nearly is None and len(cells) == body.width and any(map(body.dialect.is_number, cells)):
            nearly = offset, cells
    for column, cell in enumerate(nearly[1] if nearly else []):
        if nearly and column not in body.text_columns and body.dialect.number(cell) is None:
            raise not_a_number(line_number(body.data, nearly[0]), column, cell)
    raise UnglowError("no complete row of numbers was found; set the separator and decimal mark")


def end_of_rows(body: Body) -> int:
    """Where the footer starts. A damaged last row is left in, for the parser to name."""
    stop = body.stop
    for offset, line in islice(lines_back(body.data, body.start, body.stop), _MOST_NOTES):
        cells = body.dialect.split(line)
        rest = [cell for i, cell in enumerate(cells) if cell and i not in body.text_columns]
        if rest and re.fullmatch(r"(?i)total|sum|summe", cells[0]):
            body.notices.append(f"Line {line_number(body.data, offset)} ({cells[0]!r}) is not taken as data.")
            stop = offset
            continue
        starts_with_number = bool(rest) and body.dialect.is_number(rest[0])
        is_sentence = starts_with_number and len(rest) > 1 and all(map(str.isalpha, rest[1:]))
        is_setting = 0 in body.text_columns and len(rest) == 1 < _number_columns(body) - 1
        is_cut = stop == len(body.data) and not body.data.endswith(b"\n")
        if starts_with_number and not is_sentence and (not is_setting or is_cut):
            return stop
        is_unmeasured = len(rest) == _number_columns(body) > 2 and set(rest) <= MISSING
        if is_unmeasured or (_fits(cells, body) and not is_setting):
            return stop
        check_not_damaged(body, offset, cells, within_table=False)
        if len(rest) > 1 and len(cells) == body.width and is_garbled(rest[0]):
            raise not_a_number(line_number(body.data, offset), cells.index(rest[0]), rest[0])
        stop = offset
    return stop


def check_last_value(body: Body) -> None:
    """A file cut within its last number shows only in that number's missing decimals."""
    if body.stop < len(body.data) or body.data.endswith(b"\n"):
        return
    lines = [line for _, line in islice(lines_back(body.data, body.start, body.stop), 31)]
    ends = [(body.dialect.split(line[-200:]) or [""])[-1] for line in lines]
    if len(ends) < 31 or not all(ends[1:]):
        return
    last, *others = (len(end.partition(body.dialect.decimal)[2]) for end in ends)
    if not ends[0] or (len(set(others)) == 1 and last < others[0] and others[0] > 1):
        raise UnglowError(
            f"line {line_number(body.data, body.stop)} stops short at {lines[0][-20:]!r}; the "
            "file is cut: export it again or remove that line"
        )
    if len(ends[0]) < min(map(len, ends[1:])):
        body.notices.append(
            f"The last value, {ends[0]}, is shorter than those before it; the file may be cut."
        )


def report_tables_above(body: Body, above: list[tuple[int, str]]) -> None:
    """Rows of another width before the table are not mistaken for its title."""
    rows = [
        offset for offset, line in above if re.fullmatch(r'[-+\d\s.,;|"eE]*', line) and re.search(r"\d", line)
    ]
    if len(rows) > len(body.headers) + 1:
        first, last = (line_number(body.data, offset) for offset in (rows[-1], rows[0]))
        body.notices.append(
            f"The numbers in lines {first} to {last} are not part of the table and were left out."
        )
