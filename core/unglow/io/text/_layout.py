"""From a table to spectra: in columns, in pairs of columns, in rows or in one long column."""

import numpy as np

from unglow.errors import UnglowError
from unglow.io._axis import common_axis
from unglow.io.options import ReadOptions
from unglow.io.text import _long
from unglow.io.text._columns import LOOKED_AT, Columns, assign_columns, find_axis
from unglow.io.text._hints import Hints
from unglow.io.text._keys import describe
from unglow.io.text._names import AXES, POSITIONS, is_unit, refuse_foreign_unit, role_of, spectral_unit
from unglow.io.text._orientation import (
    Margin,
    choose_orientation,
    eem_orientation,
    find_margin,
    is_eem,
    lift_margin,
)
from unglow.io.text._shapes import excitations_in, is_regular
from unglow.io.text._spectra import Spectra, Values
from unglow.io.text._table import Table

_FEWEST_WITHOUT_AXIS = 16  # points; fewer are more likely a list in some notes


def interpret(table: Table, options: ReadOptions, hints: Hints) -> Spectra:
    """The spectra in a table, with a notice for everything that had to be assumed."""
    _refuse_infinity(table)
    orientation = options.orientation or hints.orientation
    table = lift_margin(table, orientation, find_axis(table))
    axis, margin = find_axis(table), find_margin(table)
    eem = hints.is_eem is not False and is_eem(table, axis, margin)
    if hints.is_eem and axis is not None and margin and margin.heads_all_after(table, axis):
        eem = True
    eem = eem and options.unit in (None, "nm")
    notices = []
    if orientation is None and options.columns and margin is None:
        orientation = "columns"
    if orientation is None and eem and axis is not None and margin:
        orientation = eem_orientation(table, axis, margin)
    elif orientation is None:
        orientation, assumed = choose_orientation(table, axis, margin)
        if assumed:
            notices.append(f"Spectra are taken to lie in {orientation}; set orientation if not.")

    if orientation == "rows":
        spectra = _from_rows(table, margin, options, hints, eem)
    elif options.columns is None and (pairs := _pairs(table)):
        spectra = _from_pairs(table, pairs, options, hints)
    else:
        columns = assign_columns(table, axis, options.columns, hints)
        if columns.axis is not None and not options.unit:
            refuse_foreign_unit(*table.heading(columns.axis))
        spectra = _from_columns(table, columns, hints)
        if eem and margin:
            spectra.excitations = margin.values[np.array(columns.spectra) - margin.columns[0]]
    if eem:
        spectra.unit, spectra.labels = "nm", None
        if not hints.is_eem:
            notices.append(
                f"Taken as an excitation-emission map in nm, with one excitation in each of the "
                f"{orientation}; set orientation or unit if it is not."
            )
    if (
        hints.is_eem
        and len(spectra.intensity) > 1
        and spectra.excitations is None
        and not options.excitations
    ):
        notices.append("The headings are not all excitation wavelengths; mend them or set excitations.")
    points = spectra.intensity.shape[1]
    if points < (_FEWEST_WITHOUT_AXIS if spectra.axis is None else 2):
        raise UnglowError(f"no spectrum was found: the table at line {table.line_of(0)} is too short for one")
    if spectra.axis is None:
        notices.append("The table has no spectral axis, so its points are counted as pixels.")
    spectra.notices = [*table.notices, *notices, *spectra.notices]
    spectra.used["orientation"] = orientation
    return spectra


def _refuse_infinity(table: Table) -> None:
    if (infinite := np.isinf(table.values)).any():
        row, column = np.argwhere(infinite)[0]
        line = table.line_of(int(row))
        if infinite[:, table.numeric[0]].any():
            raise UnglowError(f"line {line}, column {column + 1} is infinite; mend or remove it")
        table.values[infinite] = np.nan
        table.notices.append(f"Infinite values, first in line {line}, are taken as missing.")


def _unit(axis: Values, heading: list[str], hints: Hints) -> str | None:
    unit = spectral_unit(*heading) or hints.unit
    # Some programs head a calibrated axis "Pixel".
    known = axis[np.isfinite(axis)][:100]
    return None if unit == "pixel" and (known != np.round(known)).any() else unit


def _from_rows(table: Table, margin: Margin | None, options: ReadOptions, hints: Hints, eem: bool) -> Spectra:
    if options.columns:
        raise UnglowError("columns cannot be chosen when the spectra lie in rows; leave it out")
    named = (*POSITIONS, "index", "label")
    columns = margin.columns if margin else [c for c in table.numeric if table.roles[c] not in named]
    if not columns:
        raise UnglowError("the rows hold no intensities; check the separator and orientation")
    keys = sorted({*table.numeric, *table.texts} - {*columns})
    intensity = _take(table, columns)
    spectra = Spectra(intensity, None, None)
    if margin:
        corner = [cell for c in keys for cell in table.heading(c) if role_of(cell) in AXES]
        spectra.axis = margin.values
        spectra.unit = _unit(margin.values, [*table.heading(columns[0]), *corner], hints)
    if eem:
        spectra.excitations = table.values[:, table.numeric[0]]
    else:
        describe(spectra, table, keys, np.arange(len(intensity)), hints.unnamed)
        if spectra.labels and spectra.excitations is None:
            spectra.excitations = excitations_in(spectra.labels)
    return spectra


def _from_columns(table: Table, columns: Columns, hints: Hints) -> Spectra:
    taken = columns.spectra
    spectra = Spectra(_take(table, taken).T, None, None, notices=columns.notices)
    keys, starts = [], np.zeros(1, np.intp)
    if columns.axis is not None:
        spectra.axis = table.values[:, columns.axis]
        spectra.unit = _unit(spectra.axis, table.heading(columns.axis), hints)
        keys = _long.separating(table, columns.axis, columns.keys)
        starts = _long.spectrum_starts(table, columns.axis, keys)
    if starts.size > 1 and columns.axis is not None:
        if len(taken) > 1:
            columns.offered, taken = columns.offered or taken, taken[:1]
        blocks = _long.split(table, columns.axis, taken[0], keys, starts)
        spectra.axis, spectra.intensity, starts = blocks.axis, blocks.intensity, blocks.rows
        spectra.notices += blocks.notices
        if not keys:
            spectra.notices.append(
                f"The axis repeats, so the table is taken as {starts.size} spectra; set "
                "excitations if they form an excitation-emission map."
            )
    if len(taken) > 1:
        _label(spectra, table, taken, hints)
    else:
        describe(spectra, table, keys, starts, hints.unnamed)
    unused = [table.title(key) for key in columns.keys if key not in keys or len(taken) > 1]
    unused += [table.names[c] for c in sorted({*range(table.width)} - {*table.numeric, *table.texts})]
    if unused := list(filter(None, unused)):
        spectra.notices.append(f"Columns that hold no spectrum were left out: {', '.join(unused[:8])}.")
    if columns.dark is not None and (starts.size == 1 or _long.repeats(table, columns.dark, starts)):
        spectra.dark = table.values[: spectra.intensity.shape[1], columns.dark]
    if columns.offered:
        spectra.choices["columns"] = list(dict.fromkeys(map(table.title, columns.offered)))
        spectra.used["columns"] = ",".join(dict.fromkeys(map(table.title, taken)))
    return spectra


def _take(table: Table, columns: list[int]) -> Values:
    """Some columns, without a copy if they stand side by side."""
    is_run = columns == list(range(columns[0], columns[-1] + 1))
    return table.values[:, slice(columns[0], columns[-1] + 1) if is_run else columns]


def _label(spectra: Spectra, table: Table, columns: list[int], hints: Hints) -> None:
    """Name the spectra by the lowest header that tells them apart."""
    for header in reversed(table.headers):
        # A name over a pair of columns stands over the first of them.
        cells = [header[c] or (header[c - 1] if c - 1 not in columns else "") for c in columns]
        if hints.is_eem is not False and (excitations := excitations_in(cells)) is not None:
            spectra.excitations = excitations
            return
        if spectra.labels is None and len(set(cells)) > 1 and not all(map(is_unit, cells)):
            spectra.labels = [cell or str(c) for cell, c in zip(cells, columns, strict=True)]


def _pairs(table: Table) -> list[tuple[int, int]]:
    """(axis, intensity) columns, if each spectrum brings its own axis."""
    axes, spectra = table.numeric[::2], table.numeric[1::2]
    if len(axes) != len(spectra) or len(axes) < 2:
        return []
    roles = {table.roles[column] for column in axes}
    named = len(roles) == 1 and roles <= {*AXES, "x"} and not roles & {table.roles[spectra[0]]}
    if not named:
        seen = table.values[:LOOKED_AT]
        if len(seen) < _FEWEST_WITHOUT_AXIS or is_regular(seen[:, spectra[0]]):
            return []
        if not all(is_regular(seen[:, column]) for column in axes):
            return []
        ranges = np.array([[f(table.values[:, c]) for f in (np.nanmin, np.nanmax)] for c in axes])
        shared = ranges[:, 1].min() - ranges[:, 0].max()
        if any(table.roles[c] == "pixel" for c in axes) or shared < 0.6 * np.ptp(ranges):
            return []
    return list(zip(axes, spectra, strict=True))


def _from_pairs(table: Table, pairs: list[tuple[int, int]], options: ReadOptions, hints: Hints) -> Spectra:
    axes = [table.values[:, axis] for axis, _ in pairs]
    rows = [table.values[:, column] for _, column in pairs]
    # Shorter spectra leave both of their cells empty.
    filled = [~(np.isnan(x) & np.isnan(y)) for x, y in zip(axes, rows, strict=True)]
    spectra = Spectra(np.empty(0), None, _unit(axes[0], table.heading(pairs[0][0]), hints))
    _label(spectra, table, [column for _, column in pairs], hints)
    spectra.axis, spectra.intensity, spectra.notices = common_axis(
        [x[kept] for x, kept in zip(axes, filled, strict=True)],
        [y[kept] for y, kept in zip(rows, filled, strict=True)],
        cover=bool(hints.is_eem or options.excitations) or spectra.excitations is not None,
    )
    if not table.headers:
        spectra.notices.append("The columns are taken as pairs of axis and intensity.")
    return spectra
