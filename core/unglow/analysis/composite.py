"""Up to three images of one map as the colours of a single picture."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from unglow.analysis.unmixing import sample_spectra
from unglow.dataset import axis_of, spectral_dim, width_scale
from unglow.errors import UnglowError

# Orange, sky blue and purple stay apart under colour blindness, as red and green do not.
COLOURS = ("#ff9d00", "#00b4ff", "#d24bd2")


def composite(images: Sequence[xr.DataArray], colours: Sequence[str] = COLOURS) -> xr.DataArray:
    """Add the images as light of the given "#rrggbb" colours: values from 0 to 1 along `channel`.

    Each is stretched on its own, from its 2nd to its 99.8th percentile, so brightness does not
    compare between them. A position that all of them lack is NaN.
    """
    if not 1 <= len(images) <= len(colours):
        raise UnglowError(f"a composite takes 1 to {len(colours)} images, got {len(images)}")
    layers = []
    for image, colour in zip(images, colours, strict=False):
        known = image.values[np.isfinite(image.values)]
        low, high = np.percentile(known, [2, 99.8]) if known.size else (0, 1)
        light = xr.DataArray(np.array(list(bytes.fromhex(colour[1:]))) / 255, {"channel": list("rgb")})
        layers.append(((image - low) / (high - low or 1)).clip(0, 1) * light)
    mixed = xr.concat(layers, "layer", join="exact").sum("layer", min_count=1)
    mixed = mixed / mixed.max("channel").clip(1)  # clipping each channel would bleach every overlap to white
    return mixed.drop_attrs(deep=False).rename("composite")


def distinct_bands(corrected: xr.DataArray, count: int = 3) -> list[tuple[float, float]]:
    """Bands that vary most between the spectra, each in a way that the earlier ones do not explain."""
    from scipy.ndimage import uniform_filter1d

    ordered = corrected.sortby(spectral_dim(corrected))
    x = axis_of(ordered)
    step = np.ptp(x) / x.size
    half = max(8 * width_scale(corrected.to_dataset(name="intensity")), 2 * step)
    rows = np.nan_to_num(sample_spectra(ordered), posinf=0, neginf=0)
    rows = np.minimum(rows, np.percentile(rows, 99.8, axis=0, method="lower"))  # no cosmic ray may choose
    size = int(half / step) | 1
    rows = uniform_filter1d(rows, size) - uniform_filter1d(rows, 5 * size)
    rows = np.maximum(rows, 0) - np.maximum(rows, 0).mean(axis=0)
    free, bands = np.abs(x - x.mean()) < 0.48 * np.ptp(x), []
    for _ in range(count):
        at = int(np.argmax((rows**2).sum(axis=0) * free))
        bands.append((float(x[at] - half), float(x[at] + half)))
        free &= np.abs(x - x[at]) > 2 * half
        image = rows[:, at] / (np.linalg.norm(rows[:, at]) or 1)
        rows = rows - np.outer(image, image @ rows)
    return bands
