"""A positive definite matrix of square blocks on three diagonals.

LAPACK's banded routines solve one column at a time and offer no part of the inverse; both are needed here.
"""

import numpy as np
from scipy.linalg.lapack import dtrtri

from unglow.dataset import Floats


class Factor:
    """The Cholesky factor L, from blocks `diagonal[i]` at (i, i) and `below[i]` at (i + 1, i)."""

    def __init__(self, diagonal: Floats, below: Floats) -> None:
        self._inverse, self._below = np.empty_like(diagonal), np.zeros_like(diagonal)
        for i, block in enumerate(diagonal):
            rest = block - self._below[i - 1] @ self._below[i - 1].T if i else block
            self._inverse[i] = dtrtri(np.linalg.cholesky(rest), lower=True)[0]
            self._below[i] = below[i] @ self._inverse[i].T
        self.log_determinant = -2 * float(np.log(np.einsum("ijj->ij", self._inverse)).sum())

    def forward(self, columns: Floats) -> Floats:
        """Solve L z = columns."""
        z = columns.reshape(*self._inverse.shape[:2], -1).copy()
        for i, inverse in enumerate(self._inverse):
            z[i] = inverse @ (z[i] - self._below[i - 1] @ z[i - 1] if i else z[i])
        return z.reshape(columns.shape)

    def backward(self, column: Floats) -> Floats:
        """Solve L' x = column."""
        x = column.reshape(self._inverse.shape[:2]).copy()
        following = np.zeros_like(x[0])
        for i in reversed(range(len(x))):
            following = x[i] = (x[i] - following @ self._below[i]) @ self._inverse[i]
        return x.reshape(column.shape)

    def inverse_blocks(self) -> tuple[Floats, Floats]:
        """The blocks of the matrix's inverse on and below the diagonal (Takahashi's recursion)."""
        diagonal, below = self._inverse.mT @ self._inverse, np.zeros_like(self._below)
        carry = self._below @ self._inverse
        for i in reversed(range(len(diagonal) - 1)):
            below[i] = -diagonal[i + 1] @ carry[i]
            gained = carry[i].T @ below[i]
            diagonal[i] -= (gained + gained.T) / 2
        return diagonal, below
