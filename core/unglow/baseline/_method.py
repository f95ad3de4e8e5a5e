"""What a baseline method receives, returns and declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import Flags, Floats
from unglow.noise import noise_level
from unglow.registry import Declared
from unglow.settings import POSITION, setting


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Spectra as a kernel sees them: float64, finite, not constant, on a strictly ascending axis."""

    x: Floats  # (points,), at least 5; evenly spaced if the method asks for that
    y: Floats  # (spectra, points), C order; may be the user's own memory, so never write to it
    valid: Flags | None = None  # shaped as y; False where a missing or excluded point was bridged by a line
    axis: str = "wavenumber"
    rows: Floats | None = None  # the coordinate of the spectra, for a method that fits `across` them
    measure_noise: Callable[[], Floats] | None = None

    @property
    def spacing(self) -> float:
        return float(self.x[-1] - self.x[0]) / (self.x.size - 1)

    @cached_property
    def noise(self) -> Floats:
        """The noise of each spectrum, measured before any resampling or bridging."""
        return self.measure_noise() if self.measure_noise else noise_level(self.y)


@dataclass(frozen=True, kw_only=True)
class Fit:
    baseline: Floats  # (spectra, points)
    converged: Flags | bool = True  # (spectra,)
    iterations: NDArray[np.integer[Any]] | int = 1  # (spectra,)
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # as declared by `Method.outputs`


@dataclass(frozen=True)
class Output:
    """A variable of the result: a value for each point, each spectrum, or each step of (dimension, size)."""

    per: Literal["point", "spectrum"] | tuple[str, int]
    help: str
    dtype: type = float  # float, int or bool


@dataclass(frozen=True)
class Guide:
    """Something that shaped a fit, to be drawn on it: a range, or a line where start equals stop."""

    start: float
    stop: float
    label: str


@dataclass(frozen=True, kw_only=True)
class Method(Declared):
    role = "method"
    use_when: ClassVar[str]
    fails_when: ClassVar[str]
    even_grid: ClassVar[bool] = True  # uneven axes are resampled for the kernel, and its result back
    across: ClassVar[str | None] = None  # a dimension whose spectra must arrive in one batch
    block_values: ClassVar[int] = 2**18  # values in a batch; slow methods take fewer, to cancel promptly

    exclude: tuple[tuple[float, float], ...] = setting(
        (),
        columns=("from", "to"),
        unit=POSITION,
        advanced=True,
        help="Ranges left out of the fit. The baseline bridges them.",
    )
    anchors: tuple[float, ...] = setting(
        (),
        unit=POSITION,
        advanced=True,
        help="Positions known to hold no Raman signal. The baseline passes through the data there.",
    )

    def fit(self, batch: Batch) -> Fit:
        """Estimate baselines. Called from several threads; no spectrum may affect another."""
        raise NotImplementedError

    def check(self, ds: xr.Dataset) -> None:
        """Raise `UnglowError` if these settings cannot work on this data. Must not load it."""

    def outputs(self) -> dict[str, Output]:
        """The extras that `fit` returns."""
        return {}

    def guides(self, batch: Batch) -> list[Guide]:
        """What the method chose for itself on a batch of one spectrum, such as segments and masks."""
        return []

    def cautions(self, result: xr.Dataset) -> list[str]:
        """Sentences about a loaded result that should not be trusted as it stands."""
        return []
