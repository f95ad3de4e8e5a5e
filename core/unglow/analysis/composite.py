"""Up to three images of one map as the colours of a single picture."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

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
    mixed = xr.concat(layers, "layer", join="exact").sum("layer", min_count=1).clip(0, 1)
    return mixed.drop_attrs(deep=False).rename("composite")
