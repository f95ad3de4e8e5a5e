"""Columns that say which spectrum a row belongs to: position, time, excitation or label."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io.text._names import POSITIONS, position_unit
from unglow.io.text._shapes import is_axis, is_counter
from unglow.io.text._spectra import Spectra, Values
from unglow.io.text._table import Table

_MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3}
_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}


def describe(
    spectra: Spectra,
    table: Table,
    keys: Sequence[int],
    rows: NDArray[np.intp],
    unnamed: Sequence[str] = (),
) -> None:
    """Give the spectra what the columns `keys` say in `rows`, one row for each spectrum.

    `unnamed` is what a format knows of its columns without a heading, as in "Z (µm)".
    """
    numeric = [column for column in keys if column not in table.texts]
    bare = [column for column in numeric if not table.names[column]]
    if len(bare) != len(unnamed):
        unnamed = _assume(spectra, [table.values[rows, column] for column in bare])
    headings = {column: table.heading(column) for column in numeric}
    headings |= {column: [name] for column, name in zip(bare, unnamed, strict=False)}
    parts = []
    for column in keys:
        if column in table.texts:
            parts.append([str(cell) for cell in table.texts[column][rows]])
            continue
        values = table.values[rows, column]
        role = table.roles[column] or headings[column][0].partition(" ")[0].lower()
        if role in POSITIONS and (column in bare or table.roles[column]):
            place(spectra, role, values, position_unit(*headings[column]))
        elif not (is_counter(values) and (len(keys) > 1 or role in ("", "index"))):
            parts.append([f"{value:.12g}" for value in values])
            if role != "label" and len(rows) > 1:
                spectra.notices.append(f"The numbers in column {table.title(column)!r} are taken as labels.")
    if parts and not (len(parts) == 1 and _counts(parts[0]) and spectra.positions):
        spectra.labels = [" ".join(filter(None, words)) for words in zip(*parts, strict=True)]


def place(spectra: Spectra, role: str, values: Values, unit: str | None) -> None:
    """Store one value per spectrum under its role, in µm, seconds or nm."""
    if role == "excitation":
        spectra.excitations = values
    elif role == "time":
        spectra.times = values * _SECONDS.get(unit or "s", 1.0)
    else:
        spectra.positions[role] = values * _MICROMETRES.get(unit or "µm", 1.0)
    if unit is None and role != "excitation":
        notice = "Times are taken as seconds." if role == "time" else "Positions are taken as µm."
        spectra.notices += [notice] * (notice not in spectra.notices)


def _counts(labels: list[str]) -> bool:
    return all(map(str.isdecimal, labels)) and is_counter(np.array(labels, float))


def _assume(spectra: Spectra, columns: list[Values]) -> list[str]:
    """Headings for columns that have none."""
    if len(columns) > 3:
        raise UnglowError(
            f"{len(columns)} columns without a heading stand before the spectra; name them x, y, z or time"
        )
    if len(columns) > 1:
        names = ["z", "y", "x"][-len(columns) :]
        spectra.notices.append(
            f"The columns without a heading are taken as {', '.join(names)} in µm; "
            "head them x and y to say otherwise."
        )
        return [f"{name} (µm)" for name in names]
    if columns and columns[0][0] == 0 and is_axis(columns[0]) and not is_counter(columns[0]):
        spectra.notices.append("The column without a heading is taken as time in seconds.")
        return ["time (s)"]
    return [""] * len(columns)
