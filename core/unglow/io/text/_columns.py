"""Tables whose spectral axis runs down a column: which columns are axis, keys and spectra."""

import re
from dataclasses import dataclass, field

import numpy as np

from unglow.errors import UnglowError, did_you_mean
from unglow.io.text._hints import Hints
from unglow.io.text._names import AXES, PIXEL, POSITIONS, plain
from unglow.io.text._shapes import is_axis, is_counter, is_regular
from unglow.io.text._table import Table

LOOKED_AT = 20_000  # rows; enough to see what a column is


@dataclass
class Columns:
    """The part that each column plays."""

    axis: int | None
    spectra: list[int]
    keys: list[int] = field(default_factory=list)
    dark: int | None = None
    offered: list[int] = field(default_factory=list)  # what else could be the intensity
    notices: list[str] = field(default_factory=list)


def find_axis(table: Table) -> int | None:
    """The column that holds the spectral axis, by its name or else by its values."""
    named = [c for role in AXES for c in table.numeric if table.roles[c] == role]
    if named:
        return named[0]
    candidates = [c for c in table.numeric if table.roles[c] not in ("intensity", "dark")]
    if len(table.numeric) < 2 or not candidates:
        return None
    first = candidates[0]
    seen = table.values[:LOOKED_AT]
    rest = table.numeric[table.numeric.index(first) + 1 :]
    if len(rest) > 1 and is_counter(seen[:, first]) and is_regular(seen[:, rest[0]]):
        return rest[0]  # after an index
    for column in candidates[:5]:
        if is_axis(seen[:, column]) or _is_repeated_axis(table, column):
            return column
        is_key = table.roles[column] in (*POSITIONS, "index") or _holds_still(table, column)
        if not is_key and len(table.numeric) > 2:
            break
    if [table.roles[column] for column in table.numeric] == ["x", "y"]:
        return first
    return None


def assign_columns(
    table: Table, axis: int | None, wanted: tuple[str | int, ...] | None, hints: Hints
) -> Columns:
    """Sort the other columns into keys, dark frame and spectra, or follow the user's choice."""
    picked = [find_column(table, item) for item in wanted or ()]
    if picked and (len(picked) > 1 or table.roles[picked[0]] in AXES):
        first = picked[0]
        if axis in (first, None) or table.roles[first] in AXES or is_axis(table.values[:, first]):
            axis = picked.pop(0)
    columns = Columns(axis, [])
    for column in sorted({*table.numeric, *table.texts} - {axis}):
        role = table.roles[column]
        if column in table.texts or (axis is not None and _is_key(table, column, axis)):
            columns.keys.append(column)
        elif role == "dark":
            columns.dark = column
        elif role in AXES or (axis is not None and _is_index(table, column, axis)):
            if not table.headers:
                columns.notices.append(f"Column {column} counts the rows and was left out.")
        else:
            columns.spectra.append(column)
    candidates = columns.spectra or [c for c in (columns.dark,) if c is not None]
    columns.spectra = picked or _preferred(table, candidates, hints)
    columns.keys = [column for column in columns.keys if column not in picked]
    if len(columns.spectra) < len(candidates):
        columns.offered = candidates
    if not columns.spectra:
        raise UnglowError(
            "the table has an axis but no column of numbers beside it; check its separator and decimal mark"
        )
    names = [plain(table.names[column]) for column in columns.spectra]
    if columns.dark in columns.spectra or any(re.search(hints.dark_removed, n) for n in names):
        columns.dark = None
    return columns


def find_column(table: Table, wanted: str | int) -> int:
    """The column that the user names, or numbers from 0."""
    names = [plain(name) for name in table.names]
    if isinstance(wanted, int) and wanted < table.width:
        column = wanted
    elif plain(str(wanted)) in names:
        column = names.index(plain(str(wanted)))
    else:
        known = map(table.title, table.numeric[:1000])
        raise UnglowError(f"there is no column {wanted!r}; {did_you_mean(wanted, known)}")
    if column not in table.numeric:
        raise UnglowError(f"column {wanted!r} holds no numbers; choose another")
    return column


def _preferred(table: Table, candidates: list[int], hints: Hints) -> list[int]:
    for pattern in hints.intensity:
        if found := [c for c in candidates if re.fullmatch(pattern, plain(table.names[c]))]:
            return found
    named = [column for column in candidates if table.roles[column] == "intensity"]
    return named or candidates


def _holds_still(table: Table, column: int) -> bool:
    """Whether a column keeps its value from row to row, as a position does in a long table."""
    values = table.values[:LOOKED_AT, column]
    return values.size > 3 and int(np.count_nonzero(np.diff(values))) <= values.size / 2


def _is_repeated_axis(table: Table, column: int) -> bool:
    values = table.values[:LOOKED_AT, column]
    again = np.flatnonzero(values == values[0])
    if again.size < 2 or again[1] < 3 or not is_axis(values[: again[1]]):
        return False
    return np.array_equal(values[again[1] :], values[: -again[1]])


def _is_key(table: Table, column: int, axis: int) -> bool:
    """A spectrum may be called "sample" or "x" too, but it does not repeat its values as a key does."""
    role = table.roles[column]
    if len(table.numeric) < 3 or (role not in (*POSITIONS, "label") and (role or column > axis)):
        return False
    if role == "y" and not any(table.roles[c] == "x" and c != axis for c in table.numeric[:8]):
        return "intensity" in table.roles  # otherwise y is the intensity
    return _holds_still(table, column) or (role is not None and _holds_still(table, axis))


def _is_index(table: Table, column: int, axis: int) -> bool:
    if len(table.numeric) < 3:
        return False
    if table.roles[column] in ("index", "label") or (
        column < axis and table.roles[axis] and not table.names[column]
    ):
        return is_axis(table.values[:LOOKED_AT, column]) or _is_repeated_axis(table, column)
    is_first = column == table.numeric[0] and table.roles[axis] != PIXEL
    return is_first and is_counter(table.values[:LOOKED_AT, column])
