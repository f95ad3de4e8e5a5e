"""Whether the spectra of a table lie in its rows or in its columns."""

import re
from dataclasses import dataclass

import numpy as np

from unglow.errors import UnglowError
from unglow.io.text._names import AXES, POSITIONS, plain, role_of, spectral_unit
from unglow.io.text._shapes import (
    is_axis,
    is_counter,
    is_optical,
    numbers_in,
    starts_with_filler,
)
from unglow.io.text._spectra import Values
from unglow.io.text._table import Table

_MAX_KEYS = 8


@dataclass(frozen=True)
class Margin:
    """Numbers that head the columns: an axis, or the times or excitations of spectra."""

    columns: list[int]
    values: Values
    header: list[str]

    @property
    def is_bare(self) -> bool:
        """Whether the headings are numbers and nothing else."""
        return re.fullmatch(r"[-+\d.eE]+", self.header[self.columns[0]]) is not None

    def heads_all_after(self, table: Table, axis: int) -> bool:
        """Whether the table is a matrix: one column, and the rest under this margin."""
        return axis == table.numeric[0] < self.columns[0] and {*table.numeric[1:]} <= {*self.columns}


def lift_margin(table: Table, orientation: str | None, axis: int | None) -> Table:
    """Make the first row a header if it holds an axis, or heads the spectra with numbers."""
    if len(table.values) < 2 or len(table.numeric) < 2 or find_margin(table, bare=True):
        return table
    row, first = table.values[0, table.numeric], table.values[:, table.numeric[0]]
    known = row[np.argmax(np.isfinite(row)) :]
    if any(role in AXES for role in table.roles[:_MAX_KEYS]) and orientation != "rows":
        lift = known.size < row.size and is_optical(known)
    elif known.size < row.size:
        lift = known.size > 1 and is_axis(known)
    elif (starts_with_filler(first) and (is_axis(row[1:]) or is_counter(row))) or (
        row.size > 8 and starts_with_filler(row) and is_axis(first[1:])
    ):
        lifted = table.with_first_row_as_header()
        lifted.headers[-1][table.numeric[0]] = ""
        lifted.notices.append("The first row, with 0 in its corner, is taken as a header.")
        return lifted
    elif orientation:
        lift = orientation == "rows" and is_axis(row)
    else:
        corner = str(table.texts[0][0]) if 0 in table.texts else ""
        longer = axis is None or row.size > first.size or role_of(corner) in AXES
        lift = row.size > 2 and is_axis(row) and longer
    return table.with_first_row_as_header() if lift else table


def find_margin(table: Table, *, bare: bool = False) -> Margin | None:
    """The lowest header that has ordered numbers over all but a few columns at the ends."""
    for header in reversed(table.headers):
        last = max((i for i, cell in enumerate(header) if cell), default=-1)
        stop = max([last, *table.numeric[-1:]]) + 1
        for start, end in ((s, stop - e) for e in range(3) for s in range(_MAX_KEYS)):
            if end - start < (2 if end == stop else 16) or start in table.texts:
                continue
            left_out = header[:start] + header[end:stop]
            if any(re.fullmatch(r"[-+\d.]+", cell) for cell in left_out):
                continue
            if numbers_in([*header[start : start + 2], header[end - 1]]) is None:
                continue
            values = numbers_in(header[start:end])
            if values is not None and is_axis(values):
                margin = Margin(list(range(start, end)), values, header)
                if margin.is_bare or not bare:
                    return margin
    return None


def is_eem(table: Table, axis: int | None, margin: Margin | None) -> bool:
    """Whether a table looks like a matrix with wavelengths along both margins."""
    if axis is None or margin is None or not margin.heads_all_after(table, axis):
        return False
    corner = table.heading(axis)
    if spectral_unit(*corner, margin.header[margin.columns[0]]) not in (None, "nm"):
        return False
    if table.roles[axis] in ("x", "y", "z", "time", "index", "label"):
        return False
    if not (margin.is_bare and is_optical(margin.values) and is_optical(table.values[:, axis])):
        return False
    # A few numbered samples on a Raman axis look alike, but would have far more excitations than points.
    excitations, points = margin.values.size, len(table.values)
    if eem_orientation(table, axis, margin) == "rows":
        excitations, points = points, excitations
    return excitations <= 2 * points


def eem_orientation(table: Table, axis: int, margin: Margin) -> str:
    """Emission is named in the corner, or else lies at the longer wavelengths."""
    corner = plain(table.names[axis])
    if corner.startswith("ex"):
        return "rows"
    down = table.values[:, axis]
    longer_across = margin.values.min() >= down.min() and margin.values.max() > down.max()
    return "rows" if longer_across and table.roles[axis] not in AXES else "columns"


def choose_orientation(table: Table, axis: int | None, margin: Margin | None) -> tuple[str, bool]:
    """ "rows" or "columns", and whether that is only the likelier of the two."""
    if axis is None:
        if (
            margin
            and not margin.is_bare
            and is_counter(margin.values)
            and margin.values.size < len(table.values)
        ):
            return "columns", True  # spectrum_1, spectrum_2, ...
        # A header would be an axis that is out of order, and must not pass for a spectrum.
        is_headed = bool(table.headers) or any(role_of(cells[0]) for cells in table.texts.values())
        is_listed = bool(table.texts) or len(table.values) == 1
        if is_listed and not is_headed and len(table.numeric) > len(table.values):
            return "rows", False
        if margin is None and len(table.numeric) > 1:
            raise UnglowError(
                "no row or column runs in order as a spectral axis does; name it with columns, "
                "or set orientation if the table holds intensities only"
            )
        return "columns" if margin is None else "rows", False
    if margin is None or (not margin.is_bare and margin.values.size <= len(table.values)):
        return "columns", False
    down = table.values[:, axis]
    if axis in margin.columns:  # the first column holds intensities that happen to be in order
        return ("rows", False) if margin.values.size > down.size else ("columns", True)
    role = table.roles[axis]
    is_key = role in (*POSITIONS, "index", "label") and (role != "x" or "y" in table.roles[:_MAX_KEYS])
    if is_key and margin.values.size > 8:
        return "rows", False
    if role in AXES and not (is_counter(down) and margin.values.size > down.size and role != "pixel"):
        return "columns", False
    if margin.columns[0] > table.numeric[0] + 1 and not any(table.names[: margin.columns[0]]):
        return "rows", False
    # Times and counters start at 0 or 1, which a spectral axis seldom does.
    across = margin.values
    counts_down, counts_across = (v[0] == 0 or is_counter(v) for v in (down, across))
    if counts_down != counts_across and (across if counts_down else down).size >= 64:
        return "rows" if counts_down else "columns", True
    if max(across.size, down.size) < 2 * min(across.size, down.size):
        raise UnglowError(
            f"both the header and the first column, from line {table.line_of(0)} on, could be the "
            "spectral axis; set orientation to rows or columns"
        )
    return "rows" if across.size > down.size else "columns", True
