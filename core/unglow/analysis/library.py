"""Reference spectra for `mrf`: given by the user, or distilled from a map as in Barroso 2018."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import xarray as xr

from unglow.analysis.references import rows_of, spectra_onto
from unglow.analysis.water import CH_BAND
from unglow.baseline._polynomial import legendre_basis
from unglow.dataset import AXIS_UNITS, Floats, as_dataset, axis_of, spectra, spectral_dim, spectrum_count
from unglow.errors import UnglowError
from unglow.measured import Measured
from unglow.settings import Setting

MOST_REFERENCES = 200
# Ward's linkage holds every pairwise distance, so a larger map is sampled evenly.
_MOST_CLUSTERED = 4000

KEEP = Setting(
    name="keep",
    kind="number",
    default=0.25,
    bounds=(0.01, 1),
    help="The share of spectra to use, those with the clearest CH3 band first. 1 suits other ranges.",
)
CLUSTERS = Setting(
    name="clusters",
    kind="integer",
    default=25,
    bounds=(1, MOST_REFERENCES),
    help="How many groups of similar spectra to form.",
)
COVERAGE = Setting(
    name="coverage",
    kind="number",
    default=0.9,
    bounds=(0.1, 1),
    help="The largest groups that together hold this share of the spectra become the references.",
)


class Library(Measured):
    """Background-free reference spectra that span a sample's Raman signal, held in `ds`.

    `Library(ds)` takes every spectrum of `ds` as a reference, in its corrected form if it has one.
    `Library.build(ds)` finds the references in a map.
    """

    kind = "library"

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        ds = as_dataset(data)
        if (count := spectrum_count(ds)) > MOST_REFERENCES:
            raise UnglowError(
                f"a library holds at most {MOST_REFERENCES} references, got {count} spectra; "
                "distil them with Library.build(ds)"
            )
        x, rows = _complete(axis_of(ds), rows_of(ds))
        self.ds = spectra(x, rows, unit=AXIS_UNITS[spectral_dim(ds)])

    def __len__(self) -> int:
        return self.ds.sizes["sample"]

    def __repr__(self) -> str:
        x, unit = axis_of(self.ds), AXIS_UNITS[spectral_dim(self.ds)]
        return f"<Library: {len(self)} references, {x.min():g} to {x.max():g} {unit}>"

    def _onto(self, x: Floats, axis: str) -> Floats:
        return spectra_onto(self.ds, x, axis, "the library")

    def _to_table(self) -> dict[str, Any]:
        unit = AXIS_UNITS[spectral_dim(self.ds)]
        return {"unit": unit, "axis": axis_of(self.ds), "references": self.ds["intensity"].values}

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        return cls(spectra(table["axis"], table["references"], unit=table["unit"]))

    @classmethod
    def build(
        cls,
        ds: xr.Dataset | xr.DataArray,
        *,
        keep: float = KEEP.default,
        clusters: int = CLUSTERS.default,
        coverage: float = COVERAGE.default,
    ) -> Self:
        """Distil references from a map or a large set of spectra.

        The share `keep` of spectra with the clearest CH3 band is scaled by EMSC, denoised by PCA and
        split into `clusters` groups by Ward's method. The largest groups that together hold the share
        `coverage` are averaged, and a straight baseline is taken off each.
        """
        from unglow.correction import correct

        keep, clusters, coverage = KEEP.check(keep), CLUSTERS.check(clusters), COVERAGE.check(coverage)
        ds = as_dataset(ds)
        x, rows = _complete(axis_of(ds), rows_of(ds, at_most=min(round(_MOST_CLUSTERED / keep), 16_000)))
        if keep < 1:
            clearest = np.argsort(-_ch3_ratio(x, rows, spectral_dim(ds)), kind="stable")
            rows = rows[clearest[: round(keep * len(rows))]]
        if len(rows) < 2:
            raise UnglowError(
                f"building a library needs many spectra, and keep={keep:g} leaves {len(rows)}; "
                "use a map, or take spectra as they are with Library(ds)"
            )
        rows = _denoised(_scaled_to_mean(x, rows))
        means = [rows[members].mean(axis=0) for members in _largest_groups(rows, clusters, coverage)]
        return cls(correct(spectra(x, means, unit=AXIS_UNITS[spectral_dim(ds)]), "pbf", order=1))


def _complete(x: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The spectra that hold a signal, at the points where all of them have a value, ascending."""
    finite = np.isfinite(rows)
    varies = rows.min(axis=1, where=finite, initial=np.inf) < rows.max(axis=1, where=finite, initial=-np.inf)
    rows, finite = rows[varies], finite[varies]
    if len(rows) > MOST_REFERENCES:  # in a map, a spectrum with gaps of its own is spared more easily
        whole = finite[:, finite.mean(axis=0) > 0.9].all(axis=1)
        rows, finite = rows[whole], finite[whole]
    shared = np.flatnonzero(finite.all(axis=0))
    if not len(rows) or np.unique(x[shared]).size < 5:
        raise UnglowError("these spectra are empty or constant, or share under 5 points; use others")
    shared = shared[np.argsort(x[shared], kind="stable")]
    return x[shared], rows[:, shared]


def _ch3_ratio(x: Floats, rows: Floats, axis: str) -> Floats:
    """The area of the CH3 band above its chord, over the area below the chord."""
    inside = (x >= CH_BAND[0]) & (x <= CH_BAND[1])
    if axis != "wavenumber" or inside.sum() < 3:
        raise UnglowError(
            f"choosing spectra by their CH3 band needs {CH_BAND[0]:g} to {CH_BAND[1]:g} 1/cm, but the data "
            f"runs from {x[0]:g} to {x[-1]:g} {AXIS_UNITS[axis]}; set keep to 1 to use all spectra"
        )
    band = rows[:, inside]
    below = (band[:, 0] + band[:, -1]) / 2 * np.ptp(x[inside])
    above = np.trapezoid(band, x[inside]) - below
    return np.divide(above, below, out=np.full(len(rows), -np.inf), where=below > 0)


def _scaled_to_mean(x: Floats, rows: Floats) -> Floats:
    """Extended multiplicative signal correction of order 1."""
    line = legendre_basis(x, 1)
    mean = rows.mean(axis=0)
    terms = rows @ np.linalg.pinv(np.column_stack([mean / np.abs(mean).max(), line])).T
    scale = terms[:, 0] / np.abs(mean).max()
    # Dividing by a scale near zero would blow an empty pixel's noise up into a reference.
    alike = scale > 0.05
    if alike.sum() < 2:
        raise UnglowError("these spectra share no Raman signal to build a library from; use another map")
    return (rows - terms[:, 1:] @ line.T)[alike] / scale[alike, None]


def _denoised(rows: Floats) -> Floats:
    """Rebuilt from the principal components that hold 99.9% of the variance, 20 at most."""
    from sklearn.utils.extmath import randomized_svd

    centred = rows - rows.mean(axis=0)
    scores, strength, loadings = randomized_svd(centred, min(20, *rows.shape), random_state=0)
    count = np.searchsorted(np.cumsum(strength**2), 0.999 * np.sum(centred**2)) + 1
    return rows.mean(axis=0) + (scores * strength)[:, :count] @ loadings[:count]


def _largest_groups(rows: Floats, clusters: int, coverage: float) -> list[Any]:
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    # Ward's linkage squares its input, so this clusters on 1 - R².
    distance = np.sqrt(np.maximum(1 - squareform(np.corrcoef(rows), checks=False) ** 2, 0))
    labels = fcluster(linkage(distance, "ward"), clusters, "maxclust")
    sizes = np.bincount(labels)
    largest = np.argsort(-sizes, kind="stable")
    count = np.searchsorted(np.cumsum(sizes[largest]), coverage * len(rows)) + 1
    return [labels == label for label in largest[:count]]
