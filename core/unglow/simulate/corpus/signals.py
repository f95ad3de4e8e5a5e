"""Raman signals, from a few mineral lines to crowded tissue and broad glass."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from unglow.dataset import Floats
from unglow.simulate.corpus.draws import blurred, log_uniform, pick, wander
from unglow.simulate.corpus.tables import GLASSES, INORGANIC, ORGANIC, WATER_IN_GLASS

_KINDS = {
    "compound": 30,
    "mixture": 25,
    "lines": 20,
    "glass": 7,
    "inorganic": 5,
    "wet": 2,
    "broad": 3,
    "none": 3,
}
_COMPOUNDS = dict.fromkeys(ORGANIC, 1.0) | {
    "helical protein": 2.5,
    "sheet protein": 2.0,
    "mixed protein": 2.5,
    "solid lipid": 2.5,
    "liquid lipid": 2.0,
    "sugar": 2.0,
    "carotenoid": 0.5,
    "aromatic polymer": 0.4,
    "bone": 0.3,
    "crystal": 6.0,
}


def draw_kind(rng: Generator, axis: Floats) -> str:
    """A kind of sample, as likely as it is to be measured over this range."""
    if axis[-1] > 3200:
        return pick(rng, _KINDS | {"wet": 24, "glass": 24})
    return pick(rng, (_KINDS | {"glass": 30, "inorganic": 12}) if axis[-1] < 1550 else _KINDS)


def draw_signal(rng: Generator, axis: Floats, kind: str) -> tuple[Floats, float]:
    """A signal of height 1 (or none at all) on an even axis in 1/cm, and its widest band's width."""
    if kind == "none":
        return np.zeros(axis.size), 0.0
    if kind in ("compound", "mixture", "wet"):
        count = 1 if kind == "compound" else int(rng.integers(2, 6))
        parts = [_compound(rng, axis) for _ in range(count)]
        signal = rng.dirichlet(np.full(count, 1.5)) @ np.array([curve for curve, _ in parts])
        widest = max(width for _, width in parts)
        if kind == "wet":
            water, width = _render(axis, _perturbed(rng, INORGANIC["water"], 0.6), 0.1)
            signal, widest = signal + log_uniform(rng, 0.15, 30) * water, max(widest, width)
    elif kind == "glass":
        bands = _perturbed(rng, INORGANIC[GLASSES[rng.integers(len(GLASSES))]], rng.uniform(0.6, 1.6))
        if rng.random() < 0.8:
            bands = np.vstack(
                [bands, _perturbed(rng, WATER_IN_GLASS, 0.7) * [1, log_uniform(rng, 0.08, 2), 1]]
            )
        signal, widest = _render(axis, bands, rng.uniform(0, 0.5))
    elif kind == "inorganic":
        table = INORGANIC[pick(rng, {"carbon": 3, "graphite": 2, "oxide": 3, "silicon": 1})]
        bands = _perturbed(rng, table, rng.uniform(0.4, 1.6))
        if rng.random() < 0.25:
            bands = np.vstack([bands, _lines(rng, axis) * [1, rng.random(), 1]])
        signal, widest = _render(axis, bands, rng.uniform(0.3, 1))
    elif kind == "broad":
        count = int(rng.integers(1, 7))
        widths = min(log_uniform(rng, 40, 160), np.ptp(axis) / 8) * rng.lognormal(0, 0.35, count)
        bands = np.column_stack([rng.uniform(axis[0], axis[-1], count), rng.random(count), widths])
        signal, widest = _render(axis, bands, rng.random())
    else:
        signal, widest = _render(axis, _lines(rng, axis), rng.choice([0, 1, 1, rng.random(), rng.random()]))
    if not widest:  # the material has no band in this range
        return draw_signal(rng, axis, "lines")
    return signal / signal.max(), widest


def _render(axis: Floats, bands: Floats, lorentzian: float) -> tuple[Floats, float]:
    """Pseudo-Voigt bands scaled to height 1, and the widest width; zeros when none is in view."""
    near = bands[(bands[:, 0] > axis[0] - 3 * bands[:, 2]) & (bands[:, 0] < axis[-1] + 3 * bands[:, 2])]
    inside = near[(near[:, 0] > axis[0]) & (near[:, 0] < axis[-1])]
    if not inside.size:
        return np.zeros(axis.size), 0.0
    centre, height, width = near.T.astype(np.float32)
    seen = np.hypot(width, np.float32(1.2 * (axis[1] - axis[0])))  # no line is narrower than a pixel
    squared = ((axis.astype(np.float32) - centre[:, None]) * (2 / seen[:, None])) ** 2
    height = height * width / seen
    gaussian = np.exp(np.float32(-np.log(2)) * np.minimum(squared, 60))
    curve = lorentzian * (height @ (1 / (1 + squared))) + (1 - lorentzian) * (height @ gaussian)
    widest = inside[inside[:, 1] >= 0.1 * inside[:, 1].max(), 2].max()
    return np.asarray(curve / curve.max(), dtype=np.float64), float(widest)


def _perturbed(rng: Generator, table: Floats, freedom: float) -> Floats:
    """A relative of a tabulated material: each band moved, rescaled and rewidened."""
    centre, height, width = table.T
    move, scale, widen = freedom * rng.standard_normal((3, len(table)))
    return np.column_stack([
        centre + move * (2 + 0.1 * width) + rng.normal(0, 3),
        height * np.exp(0.35 * scale),
        width * np.exp(0.18 * widen + rng.normal(0, 0.16)),
    ])  # fmt: skip


def _lines(rng: Generator, axis: Floats) -> Floats:
    count = round(log_uniform(rng, 1, 45) if rng.random() < 0.35 else rng.uniform(4, 30))
    typical = log_uniform(rng, 4, 36)
    heights = rng.uniform(0.05, 1, count) if rng.random() < 0.55 else rng.lognormal(0, 1, count)
    widths = typical * rng.lognormal(0, rng.uniform(0.1, 0.65), count)
    margin = rng.uniform(0, 0.04) * np.ptp(axis)
    return np.column_stack([rng.uniform(axis[0] + margin, axis[-1] - margin, count), heights, widths])


def _crystal(rng: Generator) -> Floats:
    """A small molecule: sharp lines all over the fingerprint region, and C-H stretches."""
    count = int(rng.integers(15, 65))
    centre = rng.uniform(100, 1500, count) if rng.random() < 0.6 else rng.triangular(100, 1380, 1520, count)
    centre = np.concatenate([centre, rng.uniform(1500, 1740, rng.integers(0, 6)), rng.uniform(2840, 3120, 5)])
    height = rng.lognormal(0, rng.uniform(0.7, 1.3), centre.size)
    return np.column_stack([centre, height, log_uniform(rng, 6, 20) * rng.lognormal(0, 0.35, centre.size)])


def _compound(rng: Generator, axis: Floats) -> tuple[Floats, float]:
    name = pick(rng, _COMPOUNDS)
    if name == "crystal":
        bands = _crystal(rng)
    else:
        bands = _perturbed(
            rng, ORGANIC[name], rng.uniform(1.5, 3) if name == "sugar" else rng.uniform(0.4, 1.5)
        )
        extra = int(rng.integers(0, 25))
        weak = rng.exponential(log_uniform(rng, 0.015, 0.1), extra)
        widths = np.median(bands[:, 2]) * rng.lognormal(-0.1, 0.4, extra)
        bands = np.vstack([bands, np.column_stack([rng.uniform(200, 1700, extra), weak, widths])])
    bands[:, 1] *= np.exp(rng.normal(0, 0.3) * np.clip(bands[:, 0] - 1200, -900, 900) / 600)
    bands[:, 1] *= np.where(bands[:, 0] > 2600, log_uniform(rng, 0.15, 2), 1)  # detectors fade or not
    bands[:, 2] = np.hypot(bands[:, 2] * rng.uniform(0.8, 1.05), rng.exponential(4))
    curve, widest = _render(axis, bands, rng.uniform(0.3, 1))
    return (_as_published(rng, axis, curve) if widest else curve), widest


def _as_published(rng: Generator, axis: Floats, curve: Floats) -> Floats:
    """Reference spectra often have part of their floor removed, or a little left over."""
    step = axis[1] - axis[0]
    if rng.random() < 0.55:
        size = int(np.clip(log_uniform(rng, 110, 600) / step, 9, axis.size))
        floor = maximum_filter1d(minimum_filter1d(curve, size), size)
        curve = curve - rng.uniform(0.7, 1) * blurred(np.minimum(floor, curve), size / 5, "edge")
        curve = np.maximum(curve, 0.3 * curve)
    if rng.random() < 0.4:
        leftover = wander(rng, axis.size, min(log_uniform(rng, 60, 500) / np.ptp(axis), 0.5), 2.0)
        curve = curve + log_uniform(rng, 0.002, 0.03) * (leftover - leftover.min())
    if rng.random() < 0.8:
        curve = curve - curve.min()
    return np.asarray(curve / curve.max())
