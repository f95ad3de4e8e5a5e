"""The PyTorch side of the network: its starting weights, and the gradient of the spline fit."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from unglow.baseline._auto import spline
from unglow.baseline._auto.features import FACTS, FIRST_CHANNELS, LATER_CHANNELS, SHIFT_ROWS
from unglow.baseline._auto.network import LEVELS, OUTPUTS, neighbourhoods
from unglow.baseline._auto.spline import INTERVALS, ORDERS, PER_INTERVAL

_SUMS = [np.eye(INTERVALS)[spline.intervals_of(order)] for order in range(1, ORDERS + 1)]


def initial_weights(stages: int, channels: tuple[int, ...], taps: tuple[int, ...]) -> dict[str, Tensor]:
    """Random weights; a matrix is (inputs, outputs), and a kernel's inputs are its taps in turn."""

    def matrix(inputs: int, outputs: int, gain: float = 1.0) -> Tensor:
        return torch.randn(inputs, outputs) * gain / inputs**0.5

    weights = {}
    for stage in range(stages):
        inner = channels[-1]
        own = {
            "stem": matrix(PER_INTERVAL * (LATER_CHANNELS if stage else FIRST_CHANNELS), channels[0]),
            "facts": matrix(FACTS, channels[0], 0.3),
            "whole.in": matrix(inner, inner),
            "whole.facts": matrix(FACTS, inner),
            "whole.out": matrix(inner, inner, 0.1),
            "head": matrix(3 * channels[0], OUTPUTS, 0.02),
            "head.bias": torch.zeros(OUTPUTS),
        }
        if stage == 0:
            own["shifts"] = torch.zeros(SHIFT_ROWS, channels[1])
        blocks = {f"{way}{level}": level for way in ("down", "up") for level in range(LEVELS)}
        for name, level in (blocks | {"middle": LEVELS - 1}).items():
            width = channels[level]
            own[f"{name}.in"] = matrix(taps[level] * width, width, 1.2)
            own[f"{name}.bias"] = torch.zeros(width)
            own[f"{name}.out"] = matrix(width, width, 0.3)
        for level in range(LEVELS):
            if stage:
                own[f"keep{level}"] = torch.full((channels[level],), 0.5)
            if level:
                own[f"shrink{level}"] = matrix(2 * channels[level - 1], channels[level], 0.8)
                own[f"grow{level - 1}"] = matrix(channels[level], 2 * channels[level - 1], 0.5)
        weights |= {f"{stage}.{name}": value.requires_grad_() for name, value in own.items()}
    return weights


class _Spline(torch.autograd.Function):
    """Differentiates the normal equations implicitly: one more solve with the same factors."""

    @staticmethod
    def forward(ctx: Any, targets: Tensor, weights: Tensor, stiffness: Tensor) -> tuple[Tensor, Tensor]:
        y, w, s = (tensor.detach().numpy() for tensor in (targets, weights, stiffness))
        factors = spline.factorise(w, spline.penalty(s))
        curves, coefficients = spline.solve(factors, w * y)
        ctx.kept = (y - curves, w, coefficients, factors)
        return torch.from_numpy(curves), torch.from_numpy(coefficients)

    @staticmethod
    def backward(ctx: Any, *upstream: Tensor) -> tuple[Tensor, ...]:
        residuals, weights, coefficients, factors = ctx.kept
        pulls, adjoint = spline.solve(factors, upstream[0].numpy())
        by_stiffness = np.empty((len(pulls), INTERVALS, ORDERS))
        for order in range(1, ORDERS + 1):
            coefficients, adjoint = np.diff(coefficients), np.diff(adjoint)
            by_stiffness[..., order - 1] = -(coefficients * adjoint) @ _SUMS[order - 1]
        return tuple(map(torch.from_numpy, (pulls * weights, pulls * residuals, by_stiffness)))


class _Convolution(torch.autograd.Function):
    """As plain matrix products, which at these sizes run twice as fast as PyTorch's own convolution."""

    @staticmethod
    def forward(ctx: Any, tensor: Tensor, kernel: Tensor, bias: Tensor) -> Tensor:
        ctx.taps = len(kernel) // tensor.shape[2]
        ctx.save_for_backward(tensor, kernel)
        columns = torch.from_numpy(neighbourhoods(tensor.detach().contiguous().numpy(), ctx.taps))
        return (columns @ kernel).add_(bias)

    @staticmethod
    def backward(ctx: Any, *upstream: Tensor) -> tuple[Tensor, ...]:
        tensor, kernel = ctx.saved_tensors
        count, places, width = tensor.shape
        columns = torch.from_numpy(neighbourhoods(upstream[0].contiguous().numpy(), ctx.taps)).flatten(0, 1)
        mirrored = kernel.view(ctx.taps, width, -1).flip(0).transpose(1, 2).reshape(-1, width)
        by_kernel = (tensor.reshape(-1, width).T @ columns).view(width, ctx.taps, -1).transpose(0, 1).flip(0)
        by_tensor = (columns @ mirrored).view(count, places, width)
        return by_tensor, by_kernel.reshape(kernel.shape), upstream[0].sum((0, 1))


class TorchBackend:
    """The network's operations, with gradients."""

    def tensor(self, array: Any) -> Tensor:
        return torch.from_numpy(array)

    def array(self, tensor: Tensor) -> Any:
        return tensor.detach().numpy()

    def exp(self, tensor: Tensor) -> Tensor:
        return tensor.exp()

    def rectify(self, tensor: Tensor) -> Tensor:
        return tensor.relu_()

    def convolve(self, tensor: Tensor, kernel: Tensor, bias: Tensor) -> Tensor:
        return _Convolution.apply(tensor, kernel, bias)  # type: ignore[no-untyped-call, no-any-return]

    def spline(self, targets: Tensor, weights: Tensor, stiffness: Tensor) -> tuple[Tensor, Tensor]:
        curves, coefficients = _Spline.apply(targets, weights, stiffness)  # type: ignore[no-untyped-call]
        return curves, coefficients
