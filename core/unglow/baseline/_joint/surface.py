"""The fluorescence: cubic splines along the emission, times polynomials in the excitation.

Third differences along the emission have a Gaussian prior with two parts, each a covariance between the
polynomials: one the same everywhere, and one that rises only where there are narrow features. The
evidence sets both, so the surface comes down to the few excitation profiles its fluorophores have.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import block_diag
from scipy.ndimage import gaussian_filter1d

from unglow.baseline._joint.tridiagonal import Factor
from unglow.dataset import Floats

_THIRD = np.array([-1.0, 3.0, -3.0, 1.0])
_REACH = 3  # splines and differences both couple a knot with the next three
_MOST_KNOTS = 330
_STIFFEST = 3e6  # times the weight of the data; beyond it the factorisation loses its digits


class Surface:
    def __init__(self, place: Floats, spacing: float, profiles: Floats) -> None:
        """`place` is the coordinate that the surface keeps, for every point of the map."""
        self.ends = float(place.min()), float(place.max())
        self.knots = _REACH * int(np.clip(np.ptp(place) / spacing / _REACH + 1, 2, _MOST_KNOTS // _REACH))
        self.profiles, self._splines = profiles, self._design(place)
        count = profiles.shape[1]
        self.coefficients = np.zeros((self.knots, count))
        self._roots = np.stack([np.diag(0.7 ** np.arange(count))] * 2)  # of the two covariances
        self._shares = np.ones((2, self.knots - _REACH))  # of each covariance, at each difference
        self._size = np.eye(count) * self.knots  # summed squares of the coefficients

    def _design(self, place: Floats) -> sparse.csr_array:
        """From coefficients (row, knot) to points (row, point)."""
        rows, points = place.shape
        scaled = np.interp(place.ravel(), self.ends, (0, self.knots - _REACH))
        own = BSpline.design_matrix(scaled, np.arange(-_REACH, self.knots + 1.0), _REACH)
        columns = own.indices + np.repeat(np.arange(rows) * self.knots, points * (_REACH + 1))
        return sparse.csr_array((own.data, columns, own.indptr), (place.size, rows * self.knots))

    def values(self, place: Floats | None = None) -> Floats:
        splines = self._splines if place is None else self._design(place)
        return (splines @ (self.profiles @ self.coefficients.T).ravel()).reshape(len(self.profiles), -1)

    def project(self, weighted: Floats) -> Floats:
        """Sum (row, point, ...) against each spline, to (row, knot, ...)."""
        rows, points, *rest = weighted.shape
        return (self._splines.T @ weighted.reshape(rows * points, -1)).reshape(rows, self.knots, *rest)

    def right_side(self, weighted: Floats) -> Floats:
        return (self.project(weighted).T @ self.profiles).ravel()

    def weigh(self, weights: Floats) -> None:
        rows, count = self.profiles.shape
        gram = self._splines.T @ (self._splines * weights.reshape(-1, 1))
        bands = np.stack([np.pad(gram.diagonal(k), (0, k)) for k in range(_REACH + 1)])
        pairs = np.einsum("em,en->emn", self.profiles, self.profiles).reshape(rows, -1)
        self._data = (bands.reshape(-1, rows, self.knots).mT @ pairs).reshape(-1, self.knots, count, count)
        self._weight = float(weights.sum()) / self.knots
        self._factorise()

    def start_loose(self) -> None:
        """Begin with a surface that could follow anything; bands then have to earn their place."""
        self._roots /= np.sqrt(self._weight)
        self._factorise()

    def extend(self, profiles: Floats) -> None:
        """Take more profiles, stiff at first. Call `weigh` next."""
        more = profiles.shape[1]
        self.profiles = np.hstack([self.profiles, profiles])
        self.coefficients = np.pad(self.coefficients, [(0, 0), (0, more)])
        stiff = np.eye(more) * np.sqrt(100 / (_STIFFEST * self._weight))
        self._roots = np.stack([block_diag(root, stiff) for root in self._roots])
        self._size = block_diag(self._size, np.eye(more) * self.knots * 1e-4)

    def _factorise(self) -> None:
        for caution in (1, 30, 1e3):
            with suppress(np.linalg.LinAlgError):  # rounding made it indefinite; a looser prior cures that
                return self._factorise_with(caution)
        return self._factorise_with(1e5)

    def _factorise_with(self, caution: float) -> None:
        count = self.profiles.shape[1]
        variances = np.tensordot(self._shares, self._roots @ self._roots.mT, (0, 0))
        least = 1 / (_STIFFEST * self._weight) + 1e-13 * np.einsum("kmm->k", variances)
        variances += caution * least[:, None, None] * np.eye(count)
        whiten = np.linalg.inv(np.linalg.cholesky(variances))
        self._stiffness = whiten.mT @ whiten
        bands = self._data.copy()
        for i in range(_REACH + 1):
            for j in range(i, _REACH + 1):
                bands[j - i, i : i + len(whiten)] += _THIRD[i] * _THIRD[j] * self._stiffness
        # Even the stiffest profile keeps some slow terms. A pull to zero removes those not needed.
        slow = _REACH + self.knots / 25
        pull = np.linalg.inv(np.linalg.cholesky(self._size))  # a plain inverse may come out indefinite
        bands[0] += slow * (pull.T @ pull)
        blocks = np.zeros((2, self.knots // _REACH, _REACH, count, _REACH, count))
        for i in range(_REACH):
            for k in range(_REACH + 1):
                side, j = divmod(i + k, _REACH)
                blocks[side, :, j, :, i] = bands[k, i::_REACH]
                if not side:
                    blocks[0, :, i, :, j] = bands[k, i::_REACH]
        self.factor = Factor(*blocks.reshape(2, -1, _REACH * count, _REACH * count))
        self._log_prior = 2 * np.log(np.einsum("kmm->km", whiten)).sum()
        # The determinant of the difference operator, and the prior on the quadratics that it leaves free.
        self._log_prior += count * np.log(self.knots**9 / 8640) - _REACH * np.linalg.slogdet(self._size)[1]

    def fit(self, weighted: Floats) -> None:
        solved = self.factor.backward(self.factor.forward(self.right_side(weighted)))
        self.coefficients = solved.reshape(self.knots, -1)

    @property
    def cost(self) -> float:
        """The surface's part of minus twice the log evidence."""
        bends = np.diff(self.coefficients, _REACH, axis=0)
        penalty = np.einsum("km,kmn,kn", bends, self._stiffness, bends)
        return float(penalty + self.factor.log_determinant - self._log_prior)

    def learn(self, *, locally: bool) -> None:
        """One fixed-point step (MacKay 1992) of the prior towards the greatest evidence."""
        count, first = self.profiles.shape[1], np.arange(self.knots - _REACH)
        inverse = np.reshape(self.factor.inverse_blocks(), (2, -1, _REACH, count, _REACH, count))
        unsure = np.zeros_like(self._stiffness)
        for i in range(_REACH + 1):
            for j in range(i, _REACH + 1):
                block, column = np.divmod(first + i, _REACH)
                later, row = np.divmod(first + j, _REACH)
                part = _THIRD[i] * _THIRD[j] * inverse[later - block, block, row, :, column]
                unsure += part if i == j else part + part.mT
        size = self.coefficients.T @ self.coefficients + np.einsum("bimin->mn", inverse[0])
        self._size = (size + size.T) / 2 + 1e-12 * np.trace(size) * np.eye(count)
        bends = np.diff(self.coefficients, _REACH, axis=0)[:, None, :]
        for part in (1,) if locally else (0, 1):
            root, shares = self._roots[part], self._shares[part]
            scaled = self._stiffness @ root
            # The freedom that this part gave each difference, and how much of it the fit took.
            given = shares[:, None, None] * (root.T @ scaled - scaled.mT @ unsure @ scaled)
            taken = np.sqrt(shares)[:, None] * (bends @ scaled)[:, 0]
            if locally:
                totals = np.einsum("kmm->k", given).clip(0), (taken**2).sum(axis=1)
                offered, used = gaussian_filter1d(totals, 2.5) + 0.003
                shares *= np.clip(used / offered, 0.05, 20)
                root *= np.sqrt(shares.max())
                shares[:] = np.maximum(shares / shares.max(), 1e-8)
            else:
                sizes, turn = np.linalg.eigh(given.sum(axis=0))
                scale = turn / np.sqrt(sizes.clip(0) + 0.1) @ turn.T
                sizes, turn = np.linalg.eigh(scale @ (taken.T @ taken + 0.1 * np.eye(count)) @ scale)
                root[:] = root @ turn * np.sqrt(sizes.clip(0.05, 20))
        self._factorise()
