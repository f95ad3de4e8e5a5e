"""What was found in a table, while a format may still add to it."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.io._assemble import assemble
from unglow.io.options import ReadOptions

Values = NDArray[np.float64]


@dataclass
class Spectra:
    """The arguments of `assemble`."""

    intensity: NDArray[Any]  # (spectra, points)
    axis: Values | None
    unit: str | None
    positions: dict[str, Values] = field(default_factory=dict)
    position_unit: str = "µm"
    times: Values | None = None
    labels: list[str] | None = None
    excitations: Values | None = None
    shape: tuple[int, ...] | None = None
    series: str = "sample"
    dark: Values | None = None
    dark_exposure_s: float | None = None
    laser_nm: float | None = None
    exposure_s: float | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)

    def assemble(self, options: ReadOptions) -> xr.Dataset:
        """The Dataset, with the user's options applied."""
        return assemble(options=options, **{f.name: getattr(self, f.name) for f in fields(self)})
