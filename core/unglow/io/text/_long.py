"""Long tables: one row for each point of each spectrum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._axis import common_axis
from unglow.io.text._shapes import is_regular
from unglow.io.text._spectra import Values
from unglow.io.text._table import Table


@dataclass
class Blocks:
    """The spectra of a long table, and the row at which each is first seen."""

    axis: Values
    intensity: Values
    rows: NDArray[np.intp]
    notices: list[str]


def separating(table: Table, axis: int, keys: list[int]) -> list[int]:
    """The keys that tell spectra apart, without the columns of remarks on single rows."""
    x = table.values[:, axis]
    is_interleaved = x.size > 1 and x[0] == x[1]
    kept = []
    for key in keys:
        column = table.texts.get(key)
        if column is not None:
            runs = 1 + np.count_nonzero(column[1:] != column[:-1])
            is_named = table.roles[key] == "label" or key < axis
            is_alone = len(keys) == 1 and runs <= x.size / 8 and (column != "").all()
            if not (is_named or is_alone) or (runs > x.size / 2 and not is_interleaved):
                continue
            if runs > 1 and not is_named and is_regular(x):
                continue
        kept.append(key)
    return kept


def repeats(table: Table, column: int, starts: NDArray[np.intp]) -> bool:
    """Whether a column holds the same values for each spectrum."""
    values = table.values[:, column]
    return np.array_equal(values[starts[1] :], values[: -starts[1]]) and starts[1] > 1


def spectrum_starts(table: Table, axis: int, keys: list[int]) -> NDArray[np.intp]:
    """The rows at which a key changes or the whole axis starts again."""
    x = table.values[:, axis]
    changed = np.zeros(x.size, bool)
    changed[0] = True
    for key in keys:
        column = table.texts[key] if key in table.texts else table.values[:, key]
        changed[1:] |= column[1:] != column[:-1]
    again = np.flatnonzero(x == x[0])
    if again.size > 1 and again[1] > 2:
        shown = min(again[1], x.size - again[1])
        if shown > 1 and np.array_equal(x[:shown], x[again[1] :][:shown], equal_nan=True):
            changed[again] = True
    return np.flatnonzero(changed)


def split(table: Table, axis: int, column: int, keys: list[int], starts: NDArray[np.intp]) -> Blocks:
    """Cut a column into its spectra."""
    x, y = table.values[:, axis], table.values[:, column]
    if starts.size > x.size / 2:
        return _pivot(table, x, y, keys)
    lengths = np.diff(starts, append=x.size)
    if (lengths == lengths[0]).all():
        axes = x.reshape(starts.size, -1)
        if (axes == axes[0]).all():
            return Blocks(axes[0].copy(), y.reshape(axes.shape), starts, [])
    parts = np.split(x, starts[1:])
    is_eem = any(table.roles[key] == "excitation" for key in keys)
    if not is_eem:
        _refuse_lost_rows(table, parts, starts)
    shared, rows, notices = common_axis(parts, np.split(y, starts[1:]), cover=is_eem)
    return Blocks(shared, rows, starts, notices)


def _refuse_lost_rows(table: Table, axes: list[Values], starts: NDArray[np.intp]) -> None:
    """A spectrum with only some points of the others is damage, not an axis of its own."""
    whole = max(axes, key=len)
    for axis, start in zip(axes, starts, strict=True):
        if axis.size < 2 or (axis.size < whole.size and np.isin(axis, whole).all()):
            raise UnglowError(
                f"the spectrum from line {table.line_of(int(start))} on has {axis.size} of "
                f"{whole.size} points; the file is cut or damaged: mend or remove that spectrum"
            )


def _pivot(table: Table, x: Values, y: Values, keys: list[int]) -> Blocks:
    """Gather spectra whose rows are interleaved."""
    frame = pd.DataFrame({k: table.texts.get(k, table.values[:, k]) for k in keys})
    spectrum = frame.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    point, axis = pd.factorize(x, use_na_sentinel=False)
    count = int(spectrum.max()) + 1
    cells = spectrum * axis.size + point
    repeated = np.flatnonzero(pd.Series(cells).duplicated())
    if repeated.size:
        raise UnglowError(
            f"line {table.line_of(int(repeated[0]))} repeats a point of an earlier row; "
            "give each spectrum its own position or label"
        )
    if x.size != count * axis.size:
        raise UnglowError(
            f"{count} spectra of {axis.size} points need {count * axis.size} rows, but the table "
            f"ends with row {x.size} in line {table.line_of(x.size - 1)}; the file is cut or damaged"
        )
    intensity = np.empty(x.size)
    intensity[cells] = y
    rows = np.unique(spectrum, return_index=True)[1]
    return Blocks(np.asarray(axis), intensity.reshape(count, -1), rows, [])
