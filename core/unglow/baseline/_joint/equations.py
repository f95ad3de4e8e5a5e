"""Least squares for the bands with the surface eliminated, so that the two never have to take turns."""

import numpy as np
from scipy.linalg import block_diag

from unglow.baseline._joint.bands import SHAPE_TERMS, Bands
from unglow.baseline._joint.surface import Surface
from unglow.dataset import Floats

# In standard errors. The gap between them keeps a band from being added and dropped for ever.
_TO_ENTER, _TO_STAY = 4.5, 3.0
_DAMPING = 1 / 0.25**2  # of a step in shape
_ROUNDING = 3e-5  # of a normal equation's own size
_FIRMEST = 5e3  # a stronger pull to zero would show in noise-free data


def _reduced(
    surface: Surface, profiles: Floats, free: Floats, fixed: Floats, weights: Floats, y: Floats
) -> tuple[Floats, Floats]:
    """Normal equations for the `free` functions times every profile, then for the `fixed` ones as they are.

    Both are of shape (row, point, function).
    """
    (rows, count), bands = profiles.shape, free.shape[2]
    root = np.sqrt(weights)[:, :, None]
    columns = np.concatenate([free, fixed, y[:, :, None]], axis=2)
    columns *= root
    gram = columns.mT @ columns
    columns *= root
    along = surface.project(columns)
    rest, size = gram.shape[1] - bands, bands * count

    def summed(first: Floats, second: Floats, values: Floats) -> Floats:
        pairs = (first[:, :, None] * second[:, None, :]).reshape(rows, -1)
        total = (pairs.T @ values.reshape(rows, -1)).reshape(
            first.shape[1], second.shape[1], *values.shape[1:]
        )
        return total.transpose(2, 0, 3, 1).reshape(values.shape[1] * first.shape[1], -1)

    one = np.ones((rows, 1))
    matrix = np.empty((size + rest, size + rest))
    matrix[size:, size:] = gram[:, bands:, bands:].sum(axis=0)
    shared = summed(surface.profiles, one, along[:, :, bands:])
    if bands:
        matrix[:size, :size] = summed(profiles, profiles, gram[:, :bands, :bands])
        matrix[:size, size:] = summed(profiles, one, gram[:, :bands, bands:])
        matrix[size:, :size] = matrix[:size, size:].T
        shared = np.hstack([summed(surface.profiles, profiles, along[:, :, :bands]), shared])
    shared = surface.factor.forward(shared)
    # The surface can explain nearly all of a broad band, and rounding must not pass for the rest.
    diagonal = np.einsum("ii->i", matrix)
    diagonal += np.clip(_ROUNDING * diagonal, None, _FIRMEST + _ROUNDING / 100 * diagonal)
    matrix -= shared.T @ shared
    return matrix[:-1, :-1], matrix[:-1, -1]


def _with_priors(matrix: Floats, bands: Bands, shape_terms: int) -> Floats:
    size = bands.amounts.size
    if size:
        matrix[:size, :size] += block_diag(*bands.precisions())
    diagonal = np.einsum("ii->i", matrix)
    diagonal[size : size + shape_terms] += _DAMPING
    diagonal *= 1 + 1e-8
    return matrix


def settle(bands: Bands, surface: Surface, weights: Floats, y: Floats) -> float:
    """Fit the heights of the bands as they are shaped. Returns their part of minus twice the log evidence."""
    if not len(bands):
        return 0.0
    free = bands.on_points(bands.shapes)
    matrix, right = _reduced(surface, bands.profiles, free, free[:, :, :0], weights, y)
    precisions = bands.precisions()
    matrix = _with_priors(matrix, bands, 0)
    bands.amounts = np.linalg.solve(matrix, right).astype(float).reshape(bands.amounts.shape)
    prior = np.einsum("pm,pmn,pn", bands.amounts, precisions, bands.amounts)
    shapes = SHAPE_TERMS * np.log(1 + bands.certainty**2).sum()
    return float(prior + np.linalg.slogdet(matrix)[1] - np.linalg.slogdet(precisions)[1].sum() + shapes)


def improve(bands: Bands, surface: Surface, weights: Floats, y: Floats, candidates: Floats, room: int) -> int:
    """One Gauss-Newton step, in which up to `room` candidates may join and weak bands leave.

    Returns how many joined.
    """
    count, size = len(bands), bands.amounts.size
    known = size + SHAPE_TERMS * count
    slopes = (
        bands.on_points(bands.shapes, slopes=True) * np.repeat(bands.heights, SHAPE_TERMS, axis=1)[:, None]
    )
    trials = bands.on_points(candidates) * (bands.profiles @ bands.usual_profile())[:, None, None]
    fixed = np.concatenate([slopes, trials], axis=2)
    matrix, right = _reduced(surface, bands.profiles, bands.on_points(bands.shapes), fixed, weights, y)
    matrix = _with_priors(matrix, bands, known - size)
    used = np.concatenate([np.arange(known), known + _choose(matrix, right, known, room)])
    covariance = np.linalg.inv(matrix[np.ix_(used, used)])
    solution = covariance @ right[used]

    def hold(places: np.ndarray) -> None:
        """Condition on these unknowns being zero."""
        gain = np.linalg.solve(covariance[np.ix_(places, places)], covariance[places]).T
        solution[:] -= gain @ solution[places]
        covariance[:] -= gain @ covariance[places]

    steps = solution[size:known].reshape(-1, SHAPE_TERMS)
    pinned = (bands.shapes <= bands.lowest) & (steps < 0) | (bands.shapes >= bands.highest) & (steps > 0)
    if pinned.any():
        hold(size + np.flatnonzero(pinned))
    own = np.arange(size).reshape(bands.amounts.shape)
    along = np.maximum(bands.heights, 0).T @ bands.profiles + 1e-12 * bands.profiles.sum(axis=0)
    alive = np.ones(count, dtype=bool)
    while alive.any():
        variance = np.einsum("pm,pmn,pn->p", along, covariance[own[:, :, None], own[:, None]], along)
        bands.certainty = np.vecdot(along, solution[own]) / np.sqrt(np.maximum(variance, 1e-300))
        weakest = int(np.argmin(np.where(alive, bands.certainty, np.inf)))
        if bands.certainty[weakest] >= _TO_STAY:
            break
        alive[weakest] = False
        hold(np.append(own[weakest], size + SHAPE_TERMS * weakest + np.flatnonzero(~pinned[weakest])))
    bands.amounts = solution[own]
    bands.move(steps)
    bands.keep(alive)
    joined = solution[known:] > 0
    bands.add(candidates[used[known:][joined] - known], solution[known:][joined])
    return int(joined.sum())


def _choose(matrix: Floats, right: Floats, known: int, room: int) -> np.ndarray:
    """Forward selection among the unknowns after the first `known`, of those that come out positive."""
    rest, pull = matrix[known:, known:].copy(), right[known:].copy()
    floor = 1e-6 * np.diag(rest) + 1e-300
    if known and pull.size:
        explained = np.linalg.solve(matrix[:known, :known], matrix[:known, known:])
        rest -= matrix[known:, :known] @ explained
        pull -= right[:known] @ explained
    chosen: list[int] = []
    least = _TO_ENTER
    while len(chosen) < min(room, pull.size):
        score = pull / np.sqrt(np.maximum(np.diag(rest), floor))
        best = int(score.argmax())
        if score[best] < least:
            break
        # What is far weaker than the first may only be the misfit of its shape, so it waits a round.
        least = max(least, score[best] / 8)
        chosen.append(best)
        share = rest[best] / max(rest[best, best], floor[best])
        pull -= share * pull[best]
        rest -= np.outer(share, rest[best])
    return np.array(chosen, dtype=int)
