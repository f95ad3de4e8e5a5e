"""Random excitation-emission maps with known truth, for judging `multi_excitation`."""

import numpy as np
import xarray as xr

from unglow.dataset import Floats
from unglow.excitation import converted
from unglow.simulate.examples import detected
from unglow.simulate.shapes import gaussian, lorentzian

# First and last excitation (nm), their number, and the range of shifts (1/cm).
_INSTRUMENTS = (
    (455, 499, 45, 592, 2161),
    (500, 560, 21, 400, 3600),
    (770, 800, 16, 300, 1900),
    (420, 480, 31, 500, 2400),
)


def random_eem(
    seed: int, *, hard: bool = True, lasers: Floats | None = None, axis: str = "wavenumber", points: int = 800
) -> xr.Dataset:
    """An easy map has narrow lines on one or two broad fluorophores.

    A hard one adds fluorophores, narrow fluorescence features, broad Raman bands and resonance; some
    also have laser power that jumps between rows, or emission that creeps with the excitation.
    """
    rng = np.random.default_rng([seed, hard])
    first, last, count, low, high = _INSTRUMENTS[seed % len(_INSTRUMENTS)]
    lasers = np.linspace(first, last, count) if lasers is None else np.asarray(lasers, dtype=float)
    laser, x = lasers[:, None], np.linspace(low, high, points)
    shift = np.broadcast_to(x, (lasers.size, points))
    if axis == "wavelength":
        reached = converted(shift, laser, "wavenumber")
        x = np.arange(reached.min(), reached.max(), np.diff(reached).mean())
        shift = converted(x, laser, axis)
    inside = (shift >= low) & (shift <= high)
    energy = 1e7 / laser - shift

    def profile(narrowest: float, widest: float) -> Floats:
        span = max(np.ptp(lasers), 20)
        return gaussian(
            laser, lasers.mean() + span * rng.uniform(-0.6, 0.6), span * rng.uniform(narrowest, widest)
        )

    def anywhere(margin: float) -> float:
        return float(np.quantile(energy[inside], rng.uniform(margin, 1 - margin)))

    baseline = np.zeros(shift.shape)
    for index in range(rng.integers(2, 5) if hard else rng.integers(1, 3)):
        seen = energy - (0.04 * (1e7 / laser - 1e7 / lasers.mean()) if hard and seed % 5 == 4 else 0)
        centre, width = anywhere(0), rng.uniform(700, 2200) if hard else rng.uniform(2000, 4000)
        glow = gaussian(seen, centre, width) + gaussian(
            seen, centre - 0.7 * width, 1.3 * width, rng.uniform(0, 0.6)
        )
        if hard and (index == 0 or rng.random() < 0.6):
            shape = gaussian if rng.random() < 0.6 else lorentzian
            glow += shape(seen, anywhere(0.15), rng.uniform(50, 250), rng.uniform(0.08, 0.4))
        baseline += rng.uniform(0.4, 1) * glow * (profile(0.5, 2) if hard else profile(1.5, 3))
    baseline = 100 + baseline * 10 ** rng.uniform(3.6, 4.6) / baseline[inside].max()

    profiles = [(lasers.mean() / laser) ** 4, *(0.15 + profile(0.25, 0.8) for _ in range(3 * hard))]
    widths = [*rng.uniform(8, 28, rng.integers(6, 20)), *rng.uniform(120, 380, hard * rng.integers(1, 3))]
    signal = np.zeros(shift.shape)
    for width in widths:
        centre, fraction = rng.uniform(low + width, high - width), rng.choice([0, 0.5, 1, 1])
        line = lorentzian(shift, centre, width, fraction) + gaussian(shift, centre, width, 1 - fraction)
        height = rng.uniform(200, 700) if width > 100 else 10 ** rng.uniform(2, 3.2)
        signal += height * line * profiles[rng.integers(len(profiles))]
    power = 1 + 0.03 * rng.standard_normal(laser.shape) * (hard and seed % 3 == 2)
    ds = detected(power * signal, power * baseline, {"excitation": lasers, axis: x}, seed=seed)
    return ds.where(xr.DataArray(inside, dims=ds["intensity"].dims))
