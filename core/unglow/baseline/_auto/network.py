"""The network, written once for NumPy (use) and PyTorch (training).

Each stage is a small U-Net. It says which cells show the background, how much Raman signal lies on
them, and how stiff the background is along the axis; a penalised spline turns that into a baseline.
The next stage looks at what that baseline leaves, and tries again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from unglow.baseline._auto.features import Single, Spectra, noise_levels, observe, shift_rows
from unglow.baseline._auto.spline import CELLS, INTERVALS, ORDERS, PER_INTERVAL

Tensor = Any  # an array of whichever library is in use

LEVELS = 4
OUTPUTS = 2 * PER_INTERVAL + ORDERS + 1
_USUAL_LOG_STIFFNESS = np.array([-9.0, -4.0, 2.0, 4.0], dtype=np.float32)
# However the network decides, the spline stays too stiff to follow a narrow band.
_LEAST_STIFFNESS = np.array([1e-8, 1e-6, 0.01, 0.01], dtype=np.float32)


class Backend(Protocol):
    """The few operations that the two libraries spell differently."""

    def tensor(self, array: Any) -> Tensor: ...
    def array(self, tensor: Tensor) -> Any: ...
    def exp(self, tensor: Tensor) -> Tensor: ...
    def rectify(self, tensor: Tensor) -> Tensor: ...
    def convolve(self, tensor: Tensor, kernel: Tensor, bias: Tensor) -> Tensor: ...
    def spline(self, targets: Tensor, weights: Tensor, stiffness: Tensor) -> tuple[Tensor, Tensor]: ...


@dataclass(frozen=True)
class Estimate:
    """What the network makes of a batch."""

    baselines: list[Tensor]
    """On the grid, one per stage."""
    coefficients: Tensor
    log_margin: Tensor
    """Per interval: the logarithm of the error that nine baselines in ten stay within."""
    summary: Tensor
    """The innermost activations, by which an unfamiliar spectrum is recognised."""


def neighbourhoods(activations: Single, taps: int) -> Single:
    """The channels of each place beside those of its neighbours, with zeros beyond the ends."""
    count, places, width = activations.shape
    padded = np.empty((count, places + taps - 1, width), dtype=np.float32)
    padded[:, : taps // 2] = padded[:, places + taps // 2 :] = 0
    padded[:, taps // 2 : places + taps // 2] = activations
    return np.ndarray((count, places, taps * width), np.float32, padded, strides=padded.strides).copy()


def estimate(weights: Mapping[str, Tensor], batch: Spectra, ops: Backend) -> Estimate:
    """Run every stage on a batch."""
    count = len(batch.cells)
    noise = noise_levels(batch.cells, batch.present)
    cells, present = ops.tensor(batch.cells), ops.tensor(batch.present.astype(np.float32))
    shifts = ops.tensor(shift_rows(batch, INTERVALS // 2))
    baselines: list[Tensor] = []
    memory: list[Tensor] = []
    while f"{len(baselines)}.stem" in weights:
        prefix = f"{len(baselines)}."
        own = {name.removeprefix(prefix): value for name, value in weights.items() if name.startswith(prefix)}
        seen, facts, scale = observe(batch, noise, ops.array(baselines[-1]) if baselines else None)
        memory = _u_net(own, ops.tensor(seen), ops.tensor(facts[:, None]), shifts, memory, ops)
        said = ops.convolve(memory[0], own["head"], own["head.bias"])
        doubt = said[..., :PER_INTERVAL].reshape(count, CELLS)
        signal = said[..., PER_INTERVAL : 2 * PER_INTERVAL].reshape(count, CELLS)
        log_stiffness = 3 * said[..., 2 * PER_INTERVAL : -1] + ops.tensor(_USUAL_LOG_STIFFNESS)
        baseline, coefficients = ops.spline(
            cells - 0.3 * signal * ops.tensor(scale[:, None].astype(np.float32)),
            present * (1e-4 + 1 / (1 + ops.exp((3 * doubt).clip(-20, 20)))),
            ops.exp(log_stiffness.clip(-25, 18)) + ops.tensor(_LEAST_STIFFNESS),
        )
        baselines.append(baseline)
    log_margin = said[..., -1] + ops.tensor(np.log(0.3 * scale[:, None]).astype(np.float32))
    return Estimate(baselines, coefficients, log_margin, memory[-1].mean(1))


def _u_net(
    weights: Mapping[str, Tensor],
    seen: Tensor,
    facts: Tensor,
    shifts: Tensor,
    memory: list[Tensor],
    ops: Backend,
) -> list[Tensor]:
    """Activations shaped (spectra, places, channels) at each resolution, finest first."""

    def block(name: str, x: Tensor) -> Tensor:
        if f"{name}.in" not in weights:
            return x
        hidden = ops.rectify(ops.convolve(x, weights[f"{name}.in"], weights[f"{name}.bias"]))
        return x + hidden @ weights[f"{name}.out"]

    count = len(seen)
    x = seen @ weights["stem"] + facts @ weights["facts"]
    levels = []
    for level in range(LEVELS):
        if level:
            x = x.reshape(count, x.shape[1] // 2, -1) @ weights[f"shrink{level}"]
        if level == 1 and "shifts" in weights:
            x = x + weights["shifts"][shifts]
        if memory:
            x = x + memory[level] * weights[f"keep{level}"]
        x = block(f"down{level}", x)
        levels.append(x)
    whole = ops.rectify(x.mean(1)[:, None] @ weights["whole.in"] + facts @ weights["whole.facts"])
    x = block("middle", x + whole @ weights["whole.out"])
    for level in reversed(range(LEVELS)):
        if level < LEVELS - 1:
            x = levels[level] + (x @ weights[f"grow{level}"]).reshape(levels[level].shape)
        x = levels[level] = block(f"up{level}", x)
    return levels
