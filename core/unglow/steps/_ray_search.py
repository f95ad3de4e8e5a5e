"""The compiled search for cosmic rays: find sharp peaks, and weigh the models of each.

It is written as plain loops, which numba compiles many times faster than array expressions.
"""

import numpy as np
from numpy.typing import NDArray

from unglow.compiled import kernel, part
from unglow.dataset import Flags, Floats
from unglow.steps._ray_models import HALF, SIZE, Models

_TRUST = 12.0  # degrees of freedom granted to the estimate of the noise
_LOG_ODDS = 3.0  # how much likelier than any band a ray must be
_SCALE_VARIANCE = 9.0  # of the factor between a band and the same band in the neighbours
_FEW = 4  # a spectrum with more sharp peaks of its own than this is no repeat of its neighbours
_BLOCK = 64  # points that share one estimate of the noise


@part
def _clipped_mean(values: Floats, first: int, last: int) -> float:
    limit = mean = np.inf
    for _ in range(9):
        total, count = 0.0, 0
        for i in range(first, last):
            kept = values[i] <= limit
            total += values[i] * kept
            count += kept
        settled, mean = total > 0.95 * mean * count, total / count
        if settled:
            break
        limit = 3.2 * mean
    return mean


@kernel
def _measure_noise(y: Floats, noise: Floats, glow: Floats) -> None:
    """For each point, the noise of the background, and the level of the background that has this noise."""
    points, low, high, step = y.size, y[0], y[0], np.inf
    for i in range(points - 1):
        low, high, change = min(low, y[i + 1]), max(high, y[i + 1]), abs(y[i + 1] - y[i])
        step = min(step, change if change > 0 else np.inf)
    for i in range(points - 3):
        noise[i] = abs(y[i + 3] - 3 * y[i + 2] + 3 * y[i + 1] - y[i]) / 3.45
    count = max(1, points // _BLOCK)
    blocks = np.empty(count)
    for k in range(count):
        blocks[k] = _clipped_mean(noise, k * (points - 3) // count, (k + 1) * (points - 3) // count)
    # Clipped, noiseless and sparsely counted stretches have no measurable noise.
    least = max(2e-5 * (high - low), 0.6 * step)
    for k in range(count):
        near = (blocks[max(k - 1, 0)] + blocks[min(k + 1, count - 1)]) / 2
        first, last, level = k * points // count, (k + 1) * points // count, high
        for i in range(first, last):
            level = min(level, y[i])
        for i in range(first, last):
            noise[i], glow[i] = max(min((blocks[k] + near) / 2, 1.5 * blocks[k]), least), level


@kernel
def _read_window(y: Floats, at: int, unit: float, window: Floats) -> None:
    """The points around `at` in units of the noise, less their mean; past an end, the level near it."""
    mean = 0.0
    for k in range(SIZE):
        i = at - HALF + k
        if 0 <= i < y.size:
            window[k] = y[i] / unit
        else:
            end, inward = (0, 1) if i < 0 else (y.size - 1, -1)
            a, b, c = y[end], y[end + 3 * inward], y[end + 6 * inward]
            window[k] = max(min(a, b), min(max(a, b), c)) / unit
        mean += window[k] / SIZE
    for k in range(SIZE):
        window[k] -= mean


@kernel
def _read_neighbours(rows: Floats, near: NDArray[np.intp], at: int, unit: float, median: Floats) -> None:
    """The median of the neighbours' windows; of two, the lower; of none, zero."""
    ordered, count = np.zeros((near.size, SIZE)), 0
    for other in near:
        if other < 0:
            continue
        _read_window(rows[other], at, unit, median)
        if abs(median[0]) < np.inf:
            for place in range(count):
                for k in range(SIZE):
                    a, b = ordered[place, k], median[k]
                    ordered[place, k], median[k] = min(a, b), max(a, b)
            for k in range(SIZE):
                ordered[count, k] = median[k]
            count += 1
    for k in range(SIZE):
        median[k] = (ordered[max(count - 1, 0) // 2, k] + ordered[count // 2 if count > 2 else 0, k]) / 2


@part
def _rise(y: Floats, i: int, gap: int) -> float:
    """How far a point stands above the two `gap` away; near an end, above the one that exists."""
    return y[i] - (y[i - gap if i >= gap else i + gap] + y[i + gap if i + gap < y.size else i - gap]) / 2


@part
def _is_peak(y: Floats, i: int, gap: int, least: float) -> bool:
    rise = _rise(y, i, gap)
    return rise >= least and rise >= max(_rise(y, max(i - 1, 0), gap), _rise(y, min(i + 1, y.size - 1), gap))


@kernel
def _likeliest(
    models: Models, own: Floats, shared: Floats, first: int, last: int
) -> tuple[int, float, float]:
    """The best model of `own` less any multiple of `shared`: number, minus log likelihood, chi-squared."""
    oo, os, ss = np.zeros(last - first), np.zeros(last - first), np.zeros(last - first)
    product = 0
    for i in range(SIZE):
        for j in range(i, SIZE):
            a, b, c = own[i] * own[j], (own[i] * shared[j] + own[j] * shared[i]) / 2, shared[i] * shared[j]
            form = models.forms[product, first:last]
            for m in range(form.size):
                oo[m] += a * form[m]
                os[m] += b * form[m]
                ss[m] += c * form[m]
            product += 1
    best, least, its_misfit = first, np.inf, np.inf
    for m in range(last - first):
        if models.costs[first + m] < least:
            spread = 1 + _SCALE_VARIANCE * max(ss[m], 0.0)
            misfit = max(oo[m] - _SCALE_VARIANCE * os[m] * os[m] / spread, 0.0)
            student = (_TRUST + SIZE - 3) * np.log1p(misfit / _TRUST)
            cost = models.costs[first + m] + (np.log(spread) + student) / 2
            if cost < least:
                best, least, its_misfit = first + m, cost, misfit
    return best, least, its_misfit


@kernel
def _fit_ray(models: Models, window: Floats, shared: Floats, ray: Floats) -> bool:
    """Whether a ray explains the centre of `window` far better than bands do; if so, put it in `ray`."""
    own, weighted, pull = np.empty(SIZE), np.zeros(SIZE), np.zeros(SIZE)
    for k in range(SIZE):
        own[k] = window[k] - shared[k]
    best, clean, misfit = _likeliest(models, own, shared, models.first, models.clean)
    if best < models.broad and misfit < 1.5 * SIZE:
        return False
    best, struck, _ = _likeliest(models, own, shared, models.clean, models.costs.size)
    if struck + _LOG_ODDS > clean:
        return False
    along, length = 0.0, 1 / _SCALE_VARIANCE
    for i in range(SIZE):
        for j in range(SIZE):
            weighted[i] += models.precisions[best, i, j] * own[j]
            pull[i] += models.precisions[best, i, j] * shared[j]
        along, length = along + pull[i] * own[i], length + pull[i] * shared[i]
    for i in range(SIZE):
        ray[i] = 0.0
        for j in range(SIZE):
            ray[i] += models.rays[best, i, j] * (weighted[j] - pull[j] * along / length)
    return True


@part
def _stands_out(window: Floats, ray: Floats, above: float, glow: float, least: float, cut: bool) -> bool:
    """Whether a fitted ray is positive, and beyond the shot noise of the band beneath it.

    The centre lies `above` the local background, and that lies `glow` above the darkest point.
    """
    top, dip, low, high, floor = HALF, 0.0, np.inf, -np.inf, np.inf
    for k in range(SIZE):
        top, dip = k if ray[k] > ray[top] else top, min(dip, ray[k])
        low, high = min(low, window[k] - ray[k]), max(high, window[k] - ray[k])
        floor = min(floor, window[k])
    if low < floor - 4:
        return False  # the fit would dig a hole at the foot of a tall band
    if cut and high - low > 6 + 0.15 * ray[top]:
        return False  # the tail of a line beyond an end or a gap looks the same
    band = max(above + window[top] - window[HALF] - ray[top] - 3, 0.0)
    # The light behind the local noise says how much a band adds to it; read noise is worth 25 counts.
    return ray[top] > least * np.sqrt(1 + band / max(glow, 5.0)) and dip > -max(3.0, 0.15 * ray[top])


@part
def _is_ray_shaped(models: Models, window: Floats, ray: Floats) -> bool:
    """Whether the fit is more than a correction to the shape of a band, which no model has exactly."""
    top = np.argmax(ray)
    jump = across = beneath = 0.0
    for k in range(SIZE - 1):
        low, high = min(ray[k], ray[k + 1]), max(ray[k], ray[k + 1])
        jump = max(jump, high - low)
        across += min(max((high - ray[top] / 2) / max(high - low, 1e-9), 0.0), 1.0)
    for k in range(HALF - 4, HALF + 5):
        beneath = max(beneath, _rise(window, k, 4) - _rise(ray, k, 4))
    if jump > 0.62 * ray[top] or (models.width > 3 and across <= models.width):
        return ray[top] > 0.1 * beneath
    return across <= models.width and ray[top] > beneath


@kernel
def _remove_rays(
    y: Floats, known: Flags, rows: Floats, near: NDArray[np.intp], least: float, unlike: Models, alike: Models
) -> None:
    points = y.size
    noise, glow, peaks, heights = np.empty(points), np.empty(points), np.empty(points), np.empty(points)
    window, shared, ray = np.empty(SIZE), np.empty(SIZE), np.empty(SIZE)
    _measure_noise(y, noise, glow)
    count, foreign, darkest = 0, 0, np.inf
    for at in range(points):
        darkest, height = min(darkest, glow[at]), 0.75 * least * noise[at]
        # The short gap finds a ray on the flank of a band.
        if _is_peak(y, at, 3, height) or _is_peak(y, at, 1, height):
            _read_neighbours(rows, near, at, noise[at], shared)
            rise = _rise(y, at, 3) / noise[at]
            left = max(rise - _rise(shared, HALF, 3), _rise(y, at, 1) / noise[at] - _rise(shared, HALF, 1))
            if left > 0.6 * least:
                peaks[count], heights[count] = at, rise
                count += 1
                foreign += left > 0.5 * rise > least
    models = alike if foreign <= _FEW else unlike
    for _ in range(8 * count):  # tallest first
        tallest = np.argmax(heights[:count])
        if heights[tallest] == -np.inf:
            break
        at, heights[tallest] = int(peaks[tallest]), -np.inf
        _read_window(y, at, noise[at], window)
        _read_neighbours(rows, near, at, noise[at], shared)
        cut = at < 3 or at >= points - 3
        for i in range(max(at - 3, 0), min(at + 4, points)):
            cut = cut or not known[i]
        above, light = (y[at] - glow[at]) / noise[at], (glow[at] - darkest) / noise[at]
        if (
            _fit_ray(models, window, shared, ray)
            and _stands_out(window, ray, above, light, least, cut)
            and _is_ray_shaped(models, window, ray)
        ):
            for i in range(max(at - HALF, 0), min(at + HALF + 1, points)):
                if ray[i - at + HALF] > 1.5:
                    y[i] -= ray[i - at + HALF] * noise[at]
            for k in range(count):  # another ray may have hidden behind this one
                if abs(peaks[k] - at) <= HALF:
                    heights[k] = max(heights[k], 0.0)


@kernel
def clean_rows(
    rows: Floats, near: NDArray[np.intp], start: int, out: Floats, least: float, unlike: Models, alike: Models
) -> None:
    """Write `rows[start:]` without rays into `out`. `near` lists their neighbours in `rows`, or -1."""
    points = rows.shape[1]
    y, known = np.empty(points), np.empty(points, np.bool_)
    for k in range(len(out)):
        last, count = -1, 0
        for i in range(points):
            y[i] = out[k, i] = rows[start + k, i]
            known[i] = abs(y[i]) < np.inf
            if known[i]:
                for gap in range(last + 1, i):
                    y[gap] = y[i] if last < 0 else y[last] + (y[i] - y[last]) * (gap - last) / (i - last)
                last, count = i, count + 1
        if count >= SIZE:
            for i in range(last + 1, points):
                y[i] = y[last]
            _remove_rays(y, known, rows, near[k], least, unlike, alike)
            for i in range(points):
                if known[i]:
                    out[k, i] = y[i]
