"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each matrix's gradient covariances.

On a network this small it needs several times fewer steps than Adam, at little cost per step.
"""

from collections.abc import Mapping

import torch
from torch import Tensor

_MOMENTUM = 0.95
_MEMORY = 0.99
_REFRESH_EVERY = 40


class _Parameter:
    def __init__(self, value: Tensor, rotated: bool) -> None:
        self.value = value
        self.mean = torch.zeros_like(value)
        self.square = torch.zeros_like(value)
        self.covariances = [torch.zeros(n, n) for n in value.shape] if rotated else []
        self.bases = [torch.eye(len(covariance)) for covariance in self.covariances]

    def direction(self, gradient: Tensor, step: int) -> Tensor:
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        mean = self.mean
        if self.bases:
            if step % 4 == 1:
                self.covariances[0].addmm_(gradient, gradient.T, beta=0.98)
                self.covariances[1].addmm_(gradient.T, gradient, beta=0.98)
            if step % _REFRESH_EVERY == 1:
                self._refresh(first=step == 1)
            left, right = self.bases
            gradient, mean = left.T @ gradient @ right, left.T @ mean @ right
        self.square.mul_(_MEMORY).addcmul_(gradient, gradient, value=1 - _MEMORY)
        change = mean / self.square.sqrt().add_(1e-10)
        return left @ change @ right.T if self.bases else change

    def _refresh(self, first: bool) -> None:
        for side, covariance in enumerate(self.covariances):
            steadied = covariance / (covariance.trace() + 1e-30) + 1e-7 * torch.eye(len(covariance))
            if first:
                self.bases[side] = torch.linalg.eigh(steadied).eigenvectors.flip(1)
                continue
            # One power iteration, with the directions kept in order of their variance.
            pushed = steadied @ self.bases[side]
            order = (pushed * self.bases[side]).sum(0).argsort(descending=True)
            self.square = self.square.index_select(side, order)
            self.bases[side] = torch.linalg.qr(pushed[:, order]).Q


class Soap:
    """Steps every weight against its gradient."""

    def __init__(self, weights: Mapping[str, Tensor], decay: float) -> None:
        self._parameters = [
            _Parameter(value, value.ndim == 2 and not name.endswith("shifts"))
            for name, value in weights.items()
        ]
        self._decay = decay
        self._step = 0

    def step(self, rate: float) -> None:
        """Apply and clear the gradients."""
        self._step += 1
        unbiased = (1 - _MEMORY**self._step) ** 0.5 / (1 - _MOMENTUM**self._step)
        with torch.no_grad():
            for parameter in self._parameters:
                value = parameter.value
                assert value.grad is not None
                change = parameter.direction(value.grad, self._step)
                value.mul_(1 - rate * self._decay).sub_(change, alpha=rate * unbiased)
                value.grad = None
