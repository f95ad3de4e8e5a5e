"""A calibration holds only for the detector that it was measured on."""

import xarray as xr

from unglow.dataset import axis_of
from unglow.errors import UnglowError
from unglow.steps._spectra import detector_pixels


def check_detector(ds: xr.Dataset, pixels: int | None, kind: str) -> None:
    found = detector_pixels(ds)
    if pixels is None or found == pixels or (found is None and axis_of(ds).max() <= pixels):
        return
    raise UnglowError(
        f"this {kind} belongs to a detector of {pixels} pixels, but the data has "
        f"{found or f'at least {axis_of(ds).max():g}'}; measure the standard with the same detector, "
        "and cut data only with trim"
    )
