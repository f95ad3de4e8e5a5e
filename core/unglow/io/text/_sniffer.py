"""The one sniffer: finds the table in a text from a sample of its lines, then has it parsed."""

import re
from collections import Counter
from dataclasses import replace

from unglow.errors import UnglowError
from unglow.io.text._body import Body
from unglow.io.text._decoding import line_number, lines_back, lines_from
from unglow.io.text._dialect import MISSING, Dialect, detect_dialect
from unglow.io.text._edges import check_last_value, end_of_rows, first_row, report_tables_above
from unglow.io.text._headers import take_headers
from unglow.io.text._names import AXES, is_unit, role_of
from unglow.io.text._table import Table

_SAMPLED_LINES = 100
_SAMPLED_BYTES = 60_000
_FEWEST_POINTS = 16  # in a column beside the table, to be a spectrum and not a note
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
    width, text_columns, sparse = _usual_row(rows, dialect)
    body = Body(data, start, len(data), dialect, width, text_columns, headers=[])
    body.start = first_row(body)
    above = list(lines_back(data, start, body.start))
    if joined := _join_decimal_commas(body, rows, above):
        table = find_table(joined, ",", ".", start)
        notice = "Commas were taken as decimal marks and separators in turn."
        return replace(table, notices=[notice, *table.notices])
    headers = take_headers(body, above)
    report_tables_above(body, above)
    body.stop = end_of_rows(body)
    if body.stop <= body.start:
        raise UnglowError(_NO_TABLE)
    check_last_value(body)
    body.text_columns = sorted({*text_columns, *_label_columns(body, headers)})
    values, cells = body.parse()
    texts = {column: cells[:, i] for i, column in enumerate(body.text_columns)}
    for column in sparse & {*texts}:
        filled = texts[column] != ""
        numbers = [dialect.number(cell) for cell in texts[column][filled]]
        if None not in numbers and not 0 < len(numbers) < min(_FEWEST_POINTS, len(values) / 4):
            values[filled, column] = numbers
            del texts[column]
    # The line that names the columns is no setting.
    notes = [line for _, line in reversed(above) if not _names_columns(line, body)]
    notes += [line for _, line in lines_from(data, body.stop, len(data))]
    return Table(
        values=values,
        texts=texts,
        headers=headers,
        notes=notes,
        dialect=dialect,
        line_of=body.line_of,
        notices=body.notices,
    )


def _names_columns(line: str, body: Body) -> bool:
    cells = body.dialect.split(line)
    is_units = all(is_unit(cell) for cell in cells if cell)
    return cells in body.headers and (
        is_units or any(role_of(cell) in (*AXES, "intensity") for cell in cells[:8])
    )


def _label_columns(body: Body, headers: list[list[str]]) -> list[int]:
    """Columns of labels that look like numbers, but would lose zeros or be taken for an axis."""
    names = headers[-1][:8] if headers and body.width > 2 else []
    top = body.dialect.split(next(lines_from(body.data, body.start, body.stop))[1])
    has_axis = any(role_of(name) in (*AXES, "x") for name in names)
    return [
        column
        for column, (name, cell) in enumerate(zip(names, top, strict=False))
        if role_of(name) == "label" and ((column == 0 and not has_axis) or re.match(r"0\d", cell))
    ]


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


def _usual_row(rows: list[list[str]], dialect: Dialect) -> tuple[int, list[int], set[int]]:
    """The width of most rows, their text columns, and those of them that are nearly empty."""
    votes: Counter[tuple[int, tuple[int, ...]]] = Counter()
    kinds = []
    for cells in rows:
        # Labels stand at the ends, so the middle of a very wide row need not be looked at.
        seen = {*range(min(len(cells), 32)), *range(max(len(cells) - 32, 0), len(cells))}
        numbers = {i for i in seen if dialect.is_number(cells[i]) or (i and _is_misspelt(cells[i]))}
        texts = tuple(i for i in sorted(seen - numbers) if cells[i] not in MISSING)
        if numbers:
            # Settings such as "Laser,785" may outnumber the rows of a short table.
            votes[len(cells), texts] += min(len(numbers), 3) ** 3
            kinds.append((cells, texts, numbers))
    if not votes:
        raise UnglowError(_NO_TABLE)
    (width, usual), _ = votes.most_common(1)[0]
    alike = [kind for kind in kinds if len(kind[0]) == width]
    counts = Counter(i for _, _, numbers in alike for i in numbers)
    remarks = {i for _, texts, _ in alike for i in texts if not counts[i]}
    # People keep notes beside a table, in cells that the sample may have missed.
    last = max(i for i, count in counts.items() if count >= 0.2 * max(counts.values()))
    sparse = {i for i in range(last + 1, width) if 2 * sum(not row[i] for row, *_ in alike) > len(alike)}
    return width, sorted({*usual, *remarks, *sparse}), sparse


def _is_misspelt(cell: str) -> bool:
    """A number with the other decimal mark is an error to report, and no label."""
    return re.fullmatch(r"-?\d+[.,]\d+", cell) is not None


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
