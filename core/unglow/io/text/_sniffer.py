"""The one sniffer: finds the table in a text from a sample of its lines, then has it parsed."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from unglow.errors import UnglowError
from unglow.io.text._body import Body, not_a_number
from unglow.io.text._decoding import line_number, lines_back, lines_from
from unglow.io.text._dialect import SPACES, Dialect, detect_dialect
from unglow.io.text._headers import check_not_damaged, is_garbled, take_headers
from unglow.io.text._names import role_of
from unglow.io.text._table import Table

_SAMPLED_LINES = 100
_SAMPLED_BYTES = 60_000
_MAX_NOTE_LINES = 100_000
_NO_TABLE = "no table of numbers was found; if there is one, set its separator and decimal mark"


def find_table(
    data: bytes, separator: str | None = None, decimal: str | None = None, start: int = 0
) -> Table:
    """The table in a decoded text, at or after the offset `start`."""
    if not separator and (declared := re.match(rb'"?sep=([^\r\n])"?\r?\n', data)):
        separator = declared[1].decode(errors="replace")
    sample = _sample(data, start)
    dialect = detect_dialect(sample, separator, decimal)
    rows = [dialect.split(line) for line in sample]
    width, text_columns = _usual_row(rows, dialect)
    body = Body(data, start, len(data), dialect, width, text_columns, headers=[])
    body.start = _first_row(body)
    above = list(islice(lines_back(data, start, body.start), _MAX_NOTE_LINES))
    if joined := _join_decimal_commas(body, rows, above):
        table = find_table(joined, ",", ".", start)
        notice = "Commas were taken as decimal marks and separators in turn."
        return replace(table, notices=[notice, *table.notices])
    headers = take_headers(body, above)
    body.stop = _end_of_rows(body)
    if body.stop <= body.start:
        raise UnglowError(_NO_TABLE)
    _check_last_value(body)
    if headers and body.width > 2:
        named = {i for i, name in enumerate(headers[-1][:8]) if role_of(name) == "label"}
        body.text_columns = sorted({*text_columns, *named})
    values, texts = body.parse()
    around = data[: body.start] + data[body.stop :]
    return Table(
        values=values,
        texts={column: texts[:, i] for i, column in enumerate(body.text_columns)},
        headers=headers,
        notes=around.decode(errors="replace").splitlines()[:_MAX_NOTE_LINES],
        dialect=dialect,
        line_of=body.line_of,
        notices=body.notices,
    )


def _sample(data: bytes, start: int) -> list[str]:
    """Lines with digits from all over the text, so that no title or footer prevails."""
    first = data.find(b"\n", start + (len(data) - start) // 2)
    length = data.find(b"\n", first + 1) - first
    count = max(12, min(_SAMPLED_LINES, _SAMPLED_BYTES // max(length, 1)))
    step = max((len(data) - start) // count, 1)
    offsets = {
        max(data.rfind(b"\n", max(start, at - 64 * step), at) + 1, start)
        for at in range(start, len(data), step)
    }
    lines = [next(lines_from(data, offset, len(data)))[1] for offset in sorted(offsets)]
    return [line for line in lines if re.search(r"\d", line)]


def _usual_row(rows: list[list[str]], dialect: Dialect) -> tuple[int, list[int]]:
    """The width and the text columns of the rows that hold most numbers."""
    votes: Counter[tuple[int, tuple[int, ...]]] = Counter()
    kinds = []
    for cells in rows:
        # Labels stand at the ends, so the middle of a very wide row need not be looked at.
        seen = {*range(min(len(cells), 32)), *range(max(len(cells) - 32, 0), len(cells))}
        values = {i: dialect.number(cells[i]) for i in sorted(seen)}
        texts = tuple(i for i, value in values.items() if value is None)
        numbers = {i for i, value in values.items() if value is not None and value == value}
        if numbers:
            # Settings such as "Laser,785" may outnumber the rows of a short table.
            votes[len(cells), texts] += len(numbers) ** 3
            kinds.append((len(cells), texts, numbers))
    if not votes:
        raise UnglowError(
            "no table of numbers was found; if there is one, set its separator and decimal mark"
        )
    (width, usual), _ = votes.most_common(1)[0]
    alike = [(texts, numbers) for length, texts, numbers in kinds if length == width]
    remarks = {i for texts, _ in alike for i in texts} - {i for _, found in alike for i in found}
    return width, sorted({*usual, *remarks})


def _fits(cells: list[str], body: Body) -> bool:
    """Whether a line is a row of the table."""
    if any(cells[body.width :]):
        return False
    rest = [cell for i, cell in enumerate(cells) if i not in body.text_columns]
    enough = len(cells) >= body.width - 1 and len(rest) >= min(2, body.width)
    if body.dialect.separator == SPACES:
        enough = len(cells) == body.width
    return (
        (enough or len(cells) >= body.width)
        and all(body.dialect.number(cell) is not None for cell in rest)
        and sum(map(body.dialect.is_number, rest[:64])) >= 1
    )


def _first_row(body: Body) -> int:
    for offset, line in lines_from(body.data, body.start, body.stop):
        cells = body.dialect.split(line)
        # Beside a column of labels, "Laser,785,,," would pass for a row with gaps.
        sparse = 0 in body.text_columns and 2 * sum(map(bool, cells)) <= body.width
        lone = body.width > 2 and sum(map(bool, cells)) == 1
        if _fits(cells, body) and not sparse and not lone:
            return offset
    raise UnglowError("no complete row of numbers was found; set the separator and decimal mark")


def _end_of_rows(body: Body) -> int:
    """Where the footer starts. A damaged last row is left in, for the parser to name."""
    stop = body.stop
    for offset, line in lines_back(body.data, body.start, body.stop):
        cells = body.dialect.split(line)
        rest = [cell for i, cell in enumerate(cells) if cell and i not in body.text_columns]
        starts_with_number = bool(rest) and body.dialect.is_number(rest[0])
        is_sentence = starts_with_number and len(rest) > 1 and all(map(str.isalpha, rest[1:]))
        is_setting = 0 in body.text_columns and len(rest) == 1 < body.width - 2
        is_cut = stop == len(body.data) and not body.data.endswith(b"\n")
        if starts_with_number and not is_sentence and (not is_setting or is_cut):
            return stop
        if _fits(cells, body) and not is_setting:
            return stop
        check_not_damaged(body, offset, cells, within_table=False)
        if len(rest) > 1 and len(cells) == body.width and is_garbled(rest[0]):
            raise not_a_number(line_number(body.data, offset), cells.index(rest[0]), rest[0])
        stop = offset
    return stop


def _check_last_value(body: Body) -> None:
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


def _join_decimal_commas(body: Body, rows: list[list[str]], above: list[tuple[int, str]]) -> bytes | None:
    """The text with decimal points, if unquoted commas served as decimal marks too."""
    if body.dialect != Dialect(",", ".") or body.text_columns:
        return None
    numeric = [row for row in rows if all(body.dialect.number(c) is not None for c in row[:64])]
    if not numeric or any("." in cell or "," in cell for row in numeric for cell in row[:64]):
        return None
    names = next((body.dialect.split(line) for _, line in above if line.strip()), [])
    named = sum(map(bool, names)) if any(map(role_of, names[:8])) else 0
    # A cell such as "04" can only be the end of a number.
    ends = {i for row in numeric for i, c in enumerate(row[:64]) if re.fullmatch(r"0\d+", c)}
    width = sum(map(bool, numeric[0]))
    if (not ends - {0} and (not named or 2 * named != width)) or named == width:
        return None
    if width % 2 or any(sum(map(bool, row)) != width for row in numeric) or ends & {0, 2}:
        raise UnglowError(
            f"from line {line_number(body.data, body.start)} on, commas seem to mark both "
            "decimals and columns; save the file with semicolons or tabs"
        )
    joined = re.sub(rb"(\d+),(\d+(?:[eE][-+]?\d+)?)", rb"\1.\2", body.data[body.start :])
    return body.data[: body.start] + joined
