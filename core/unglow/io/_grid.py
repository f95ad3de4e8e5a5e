"""Find the grid that stage positions lie on, whatever their order and despite jitter."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Levels:
    """The grid lines of one axis, each position's line, and the farthest any lies from its own."""

    centres: Values
    of: NDArray[np.intp]
    jitter: float

    @property
    def step(self) -> float:
        """The smallest distance between lines."""
        return float(np.diff(self.centres).min(initial=np.inf))


def find_grid(axes: Sequence[Values]) -> tuple[Levels, ...] | None:
    """The fullest grid on which every position has a cell of its own, if there is one."""
    count = axes[0].size
    grids = sorted(
        itertools.product(*map(_groupings, axes)),
        key=lambda grid: math.prod(sizes(grid)),
    )
    for grid in grids:
        shape = sizes(grid)
        cells = math.prod(shape)
        # A line fills few cells, and so does a map of an odd outline, but it has many per row.
        full = count > cells / 2 or (count >= cells / 5 and count >= 3 * max(shape))
        # Any few points can be nudged onto a grid, so they must lie closer to it.
        slack = 0.35 if count >= 16 else 0.15 if count >= 6 else 0.05 if count >= 4 else 1e-6
        step = min(levels.step for levels in grid)
        tight = all(
            levels.jitter <= slack * (levels.step if levels.centres.size > 1 else step) for levels in grid
        )
        if count <= cells and full and tight and np.unique(cell_numbers(grid)).size == count:
            return grid
    return None


def has_stray_lines(grid: Sequence[Levels]) -> bool:
    """Whether a grid only comes about by giving stray positions nearly empty lines of their own."""
    for levels in grid:
        members, steps = np.bincount(levels.of), np.diff(levels.centres)
        stray = np.count_nonzero(members < members.max() / 3)
        # The first and last lines of a round or aborted map are short too, but in step.
        if stray > 1 and steps.min() < 0.5 * np.median(steps):
            return True
    return False


def find_partial_grid(axes: Sequence[Values]) -> tuple[tuple[Levels, ...], NDArray[np.bool_]] | None:
    """The map that nearly all positions make, and which of them lie on it."""
    kept = np.ones(axes[0].size, bool)
    for values in axes:
        _, line, members = np.unique(values, return_inverse=True, return_counts=True)
        kept &= members[line] >= max(2, members.max() / 3)
    grid = find_grid([values[kept] for values in axes]) if 0.8 <= kept.mean() < 1 else None
    return (grid, kept) if grid and min(sizes(grid)) > 1 else None


def sizes(grid: Sequence[Levels]) -> tuple[int, ...]:
    """Lines along each axis."""
    return tuple(levels.centres.size for levels in grid)


def cell_numbers(grid: Sequence[Levels]) -> NDArray[np.intp]:
    """Each position's cell, counted row by row."""
    return np.ravel_multi_index([levels.of for levels in grid], sizes(grid))


def _groupings(values: Values) -> Iterator[Levels]:
    """Ways to group positions into lines: exactly, as one, or where the gaps jump in size."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    gaps = np.diff(ordered)
    widths = np.unique(gaps[gaps > 0])
    jumps = widths[1:] / widths[:-1]
    # Tiny gaps differ by large factors by chance, so weigh each jump by the gap it leads to.
    likely = np.argsort(np.log(jumps) * widths[1:])[-3:]
    for widest_inside in (0.0, *widths[-1:], *widths[likely][jumps[likely] > 1.2]):
        splits = gaps > widest_inside
        starts = np.flatnonzero(np.append(True, splits))
        ends = np.append(starts[1:], values.size) - 1
        centres = (ordered[(starts + ends) // 2] + ordered[(starts + ends + 1) // 2]) / 2
        of = np.empty(values.size, np.intp)
        of[order] = np.append(0, np.cumsum(splits))
        yield Levels(centres, of, float(np.abs(values - centres[of]).max()))
