"""Remove fluorescence from Raman spectra, and learn which correction is right.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Loaded on first use, so that `unglow --help` does not wait for numba and xarray.
_HOMES = {
    "UnglowError": "errors",
    "UnglowWarning": "errors",
    "read": "io.reading",
    "write": "io.writing",
    "spectra": "dataset",
    "example": "simulate.examples",
    "methods": "registry",
    "correct": "correction",
    "compare": "correction",
    "Recipe": "recipe",
    "rank": "analysis.ranking",
    "suggest": "analysis.tuning",
    "sweep": "analysis.tuning",
    "band": "analysis.bands",
    "unmix": "analysis.unmixing",
    "quality": "analysis.quality",
    "water_content": "analysis.water",
    "bleaching_background": "analysis.backgrounds",
    "background_order": "analysis.backgrounds",
    "bench": "analysis.bench",
    "Library": "analysis.library",
    "ShiftCalibration": "calibration.shift",
    "IntensityCalibration": "calibration.intensity",
    "trim": "steps.trim",
    "fix_pixels": "steps.fix_pixels",
    "flag_saturated": "steps.flag_saturated",
    "despike": "steps.despike",
    "subtract_dark": "steps.subtract_dark",
    "combine": "steps.combine",
    "to_shift": "steps.to_shift",
    "calibrate_shift": "steps.calibrate_shift",
    "calibrate_intensity": "steps.calibrate_intensity",
    "resample": "steps.resample",
    "smooth": "steps.smooth",
    "normalise": "steps.normalise",
    "filter_quality": "steps.filter_quality",
    "mask_rayleigh": "steps.mask_rayleigh",
    "subtract_blank": "steps.subtract_blank",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'unglow' has no attribute {name!r}")
    return getattr(import_module(f"unglow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
