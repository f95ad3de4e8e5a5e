"""Tells the headers of a table from the titles above it, and both from damaged rows."""

import re

import numpy as np

from unglow.errors import UnglowError
from unglow.io.text._body import Body, not_a_number
from unglow.io.text._decoding import line_number, lines_from
from unglow.io.text._dialect import SPACES
from unglow.io.text._names import AXES, is_unit, role_of
from unglow.io.text._shapes import is_axis

_MAX_HEADERS = 4


def take_headers(body: Body, above: list[tuple[int, str]]) -> list[list[str]]:
    """The header rows, top first, among the lines `above` the body (nearest first)."""
    lines = [(offset, line, body.dialect.split(line)) for offset, line in above[:50]]
    lines = [entry for entry in lines if any(entry[2])][:_MAX_HEADERS]
    rows = [_aligned(line, cells, body) for _, line, cells in lines]
    named = [i for i, row in enumerate(rows) if row and _names_axis(row, body)]
    headers: list[list[str]] = []
    for i, ((offset, _, cells), row) in enumerate(zip(lines, rows, strict=True)):
        within_table = bool(named) and i < named[0]
        if row is None and not within_table:
            if not headers:
                check_not_damaged(body, offset, cells, within_table=False)
            break
        if within_table or (i == 0 and not _heads_with_numbers(cells, body)):
            check_not_damaged(body, offset, cells, within_table=within_table or body.width > 4)
        if row is not None:
            _check_margin(body, offset, cells)
            body.headers.append(cells)
            headers.insert(0, [_with_point(cell, body) for cell in row])
    return headers


def check_not_damaged(body: Body, offset: int, cells: list[str], *, within_table: bool) -> None:
    """Refuse a spoilt row at the edge of the table, and report numbers that are left out."""
    filled = [cell for i, cell in enumerate(cells) if cell and i not in body.text_columns]
    numbers = [cell for cell in filled if body.dialect.is_number(cell)]
    words = [cell for cell in filled if body.dialect.number(cell) is None]
    if not numbers or cells[0].startswith("#"):
        return
    is_count = len(numbers) == 1 and re.fullmatch(r"[1-9]\d+", numbers[0])  # of the rows, or a year
    if not words and (within_table or not is_count):
        raise UnglowError(
            f"line {line_number(body.data, offset)} has {len(cells)} cells where the table has "
            f"{body.width}; the file is damaged: mend or remove that line"
        )
    if not words:
        body.notices.append(f"Line {line_number(body.data, offset)} ({numbers[0]}) is not taken as data.")
    if len(cells) != body.width or len(words) != 1:
        return
    has_digits = re.search(r"\d", words[0]) is not None
    is_first = words[0] == filled[0]
    if (
        is_garbled(words[0])
        or (has_digits and not is_first)
        or (within_table and (has_digits or not is_first))
    ):
        raise not_a_number(line_number(body.data, offset), cells.index(words[0]), words[0])
    if has_digits or not is_first or re.match(r"(?i)mean|average", words[0]):
        line = line_number(body.data, offset)
        body.notices.append(f"Line {line} ({words[0][:40]!r}) is not taken as data.")


def is_garbled(cell: str) -> bool:
    """Whether a text is a number with a flaw, rather than a word, a date or a time."""
    if re.search(r"\d[-/:]\d+[-/:]\d|\d\.\d+\.\d{4}|\d:\d\d", cell):
        return False
    return len(cell) > 2 and sum(map(str.isdigit, cell)) >= 0.6 * len(cell)


def _check_margin(body: Body, offset: int, cells: list[str]) -> None:
    """Refuse a header of numbers with a spoilt one, which would pass for the name of a label."""
    if len(cells) > 16 and sum(map(body.dialect.is_number, cells[:16])) > 8:
        for column, cell in enumerate(cells[1:], 1):
            if body.dialect.number(cell) is None and is_garbled(cell):
                raise not_a_number(line_number(body.data, offset), column, cell)


def _heads_with_numbers(cells: list[str], body: Body) -> bool:
    """Whether a line that is mostly numbers is a header, and not a spoilt first row."""
    if any(map(role_of, cells[:8])):
        return True
    numbers = np.array([body.dialect.number(cell) for cell in cells if body.dialect.is_number(cell)], float)
    return (
        numbers.size > 2
        and is_axis(numbers)
        and (body.dialect.number(cells[0]) is not None or not is_garbled(cells[0]))
    )


def _names_axis(row: list[str], body: Body) -> bool:
    roles = {role_of(cell) for cell in row[:16] if not is_unit(cell)}
    return bool(roles & {*AXES, "intensity"}) and not any(map(body.dialect.is_number, row[:16]))


def _with_point(cell: str, body: Body) -> str:
    if body.dialect.decimal == "," and body.dialect.is_number(cell):
        return repr(body.dialect.number(cell)).removesuffix(".0")
    return cell


def _aligned(line: str, cells: list[str], body: Body) -> list[str] | None:
    """The line's cells set over the columns, or None if it is no header."""
    width = body.width
    if re.match(r"\s*(#[^=\t]*=|sep=|\[.*\]\s*$|```)", line):
        return None
    filled = [cell for cell in cells if cell]
    if 1 < len(filled) < len(cells) and all(cell.startswith("#") for cell in filled):
        cells = filled + [""] * (width - len(filled))  # WiRE doubles the tabs of its header only
    for row in _splittings(line, cells, body):
        if len(row) == width or (len(row) > width and not any(row[width:])):
            return row[:width] if _is_header(row[:width], body) else None
    if not _is_header(cells, body):
        return None
    missing = width - len(cells)
    if not 0 < missing <= 8 or len(cells) < 2:
        return None
    _, first_row = next(lines_from(body.data, body.start, body.stop))
    is_text = all(column in body.text_columns for column in range(len(cells), width))
    if is_text or not any(body.dialect.split(first_row)[len(cells) :]):
        return cells + [""] * missing  # only the rows end in a separator or a note
    # An axis above spectra in rows, or R's names, leave the first columns without a heading.
    is_margin = len(cells) > 3 and all(map(body.dialect.is_number, cells[:64]))
    if is_margin or (missing == 1 and any(role_of(cell) in AXES for cell in cells[:8])):
        return [""] * missing + cells
    return None


def _splittings(line: str, cells: list[str], body: Body) -> list[list[str]]:
    """Ways to split a header, which people and programs space less strictly than the rows."""
    bare = re.sub(r"^\s*[#%]+\s+", "", line).strip()
    words = re.findall(r"(?i)(?:raman\s+)?\S+(?:\s+(?:[(\[][^)\]]{0,40}[)\]]|/\s+\S+))?", bare)
    if body.dialect.separator != SPACES:
        others = [re.split(r"\t+", bare), re.split(r"[;,]", bare), words]
        return [cells, *(row for row in others if any(map(role_of, row[:8])))]
    return [body.dialect.split(bare), re.split(r"\s{2,}|\t", bare), words]


def _is_header(row: list[str], body: Body) -> bool:
    filled = [cell for cell in row if cell]
    if body.dialect.separator == SPACES and not any(map(role_of, row[:8])):
        # Any title has as many words as some table has columns.
        return len(filled) > 3 or all(map(is_unit, filled)) or body.width > 2
    if len(filled) == 2 and body.dialect.is_number(filled[1]):
        return role_of(filled[0]) in (*AXES, "x")  # otherwise a setting, such as "Laser,785"
    return bool(filled) and not filled[0].endswith(":")
