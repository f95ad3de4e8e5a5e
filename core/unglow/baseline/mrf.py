"""Multiple regression fitting."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.analysis.library import Library
from unglow.analysis.references import rows_of
from unglow.baseline._method import Batch, Fit, Method, Output
from unglow.baseline._polynomial import legendre_basis
from unglow.dataset import Flags, Floats, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.noise import noise_level
from unglow.registry import register
from unglow.settings import setting


@register("mrf")
@dataclass(frozen=True, kw_only=True)
class MultipleRegression(Method):
    """Fits your reference spectra and a polynomial together; the polynomial is the baseline.

    The references' coefficients cannot be negative, while the polynomial's can. The result is the
    spectrum minus the polynomial, not the fit of the library. `fit_residual` holds what neither explains.
    """

    title = "MRF"
    citation = "Barroso et al. 2018, J. Raman Spectrosc."
    use_when = "Broad CH and OH bands fill the range and leave no point of bare background, as in tissue."
    fails_when = "A component missing from the library leaks into the baseline. Look at the fit residual."
    even_grid = False

    library: Library | None = setting(
        None, holds=Library, help="Background-free spectra that together span the sample's Raman signal."
    )
    order: int = setting(3, bounds=(0, 10), help="Order of the background polynomial. 2 to 5 do alike.")

    def check(self, ds: xr.Dataset) -> None:
        x = axis_of(ds)
        for low, high in self.exclude:
            x = x[(x < low) | (x > high)]
        if x.size:
            self._references(x, spectral_dim(ds))

    def _references(self, x: Floats, axis: str) -> Floats:
        if self.library is None:
            raise UnglowError(
                "mrf needs a library of background-free reference spectra; set library to a file or Dataset "
                "of them, or build one from a map (Library.build, or the Backgrounds tab)"
            )
        return self.library._onto(x, axis)

    def outputs(self) -> dict[str, Output]:
        return {"fit_residual": Output("point", "what neither the library nor the polynomial explains")}

    def fit(self, batch: Batch) -> Fit:
        references = self._references(batch.x, batch.axis).T
        references = references / np.maximum(np.linalg.norm(references, axis=0), np.finfo(float).tiny)
        basis = legendre_basis(batch.x, self.order)
        if batch.valid is None:
            baseline, residual = _regress(batch.y, references, basis, np.full(batch.x.size, True))
        else:  # a bridged point follows neither the library nor the polynomial, so it must not count
            baseline, residual = np.empty_like(batch.y), np.empty_like(batch.y)
            for points in np.unique(batch.valid, axis=0):
                rows = (batch.valid == points).all(axis=1)
                baseline[rows], residual[rows] = _regress(batch.y[rows], references, basis, points)
            residual[~batch.valid] = np.nan
        return Fit(baseline=baseline, extras={"fit_residual": residual})

    def cautions(self, result: xr.Dataset) -> list[str]:
        signal = rows_of(result, at_most=200)
        left = rows_of(result.assign(corrected=result["fit_residual"]), at_most=200)
        known = np.isfinite(left)
        misfit = np.sqrt(np.sum(left**2, axis=1, where=known) / np.maximum(known.sum(axis=1), 1))
        height = np.abs(signal).max(axis=1, where=known, initial=0)
        share = np.mean((misfit > 3 * noise_level(left)) & (misfit > 0.01 * height))
        if share < 0.05:
            return []
        which = "this spectrum" if len(left) == 1 else f"{share:.0%} of the spectra"
        return [
            f"the library and polynomial do not explain {which}; look at fit_residual and add references."
        ]


def _regress(y: Floats, references: Floats, basis: Floats, used: Flags) -> tuple[Floats, Floats]:
    """Project the polynomials out, solve for the references alone, then fit the polynomial to the rest."""
    from scipy.optimize import nnls

    to_terms = np.linalg.pinv(basis[used])
    distinct = references[used] - basis[used] @ (to_terms @ references[used])
    distinct[:, np.linalg.norm(distinct, axis=0) < 1e-9] = 0  # such a reference is itself a background
    frame, triangle = np.linalg.qr(distinct)
    targets = (y[:, used] - y[:, used] @ to_terms.T @ basis[used].T) @ frame
    sizes = np.maximum(np.abs(targets).max(axis=1, keepdims=True), np.finfo(float).tiny)
    amounts = sizes * [
        nnls(triangle, target, maxiter=100 * len(references.T))[0] for target in targets / sizes
    ]
    rest = y - amounts @ references.T
    baseline = rest[:, used] @ to_terms.T @ basis.T
    return baseline, rest - baseline
