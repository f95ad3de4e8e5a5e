"""Every 1-D method of pybaselines, as `pybaselines.<name>`."""

import inspect
from dataclasses import dataclass, make_dataclass
from typing import Any

import numpy as np

from unglow.analysis.references import spectra_onto
from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._pybaselines_table import FAMILIES, SETTINGS, Family
from unglow.dataset import Floats
from unglow.errors import UnglowError
from unglow.parallel import check_cancelled
from unglow.registry import register
from unglow.settings import WIDTH, setting


@dataclass(frozen=True, kw_only=True)
class Wrapped(Method):
    citation = "Erb, pybaselines, doi:10.5281/zenodo.5608581"
    block_values = 2**14

    def fit(self, batch: Batch) -> Fit:
        from pybaselines import Baseline

        function = getattr(Baseline(batch.x, assume_sorted=True), self.name.partition(".")[2])
        parameter = inspect.signature(function).parameters.get("tol")
        tolerance = parameter and parameter.default
        keywords = self._keywords(batch)
        baseline = np.empty_like(batch.y)
        converged, iterations = np.full(len(baseline), True), np.ones(len(baseline), int)
        for row, y in enumerate(batch.y):
            check_cancelled()
            baseline[row], report = self._call(function, batch, y.copy(), keywords)
            history = report.get("tol_history")
            if tolerance and np.ndim(history) == 1 and len(history):
                converged[row], iterations[row] = history[-1] < tolerance, len(history)
        return Fit(baseline=baseline, converged=converged, iterations=iterations)

    def _keywords(self, batch: Batch) -> dict[str, Any]:
        """The settings as pybaselines takes them."""
        keywords = {}
        for name, value in self.values().items():
            if name in SETTINGS and value is not None:
                if self.settings[name].unit == WIDTH:
                    value = min(max(1, round(value / batch.spacing)), (batch.x.size - 1) // 2)
                elif name == "partners":
                    value = spectra_onto(value.ds, batch.x, batch.axis, "the partners' file").mean(axis=0)
                keywords["method" if name == "inner" else name] = value
        return keywords

    def _call(self, function: Any, batch: Batch, y: Floats, keywords: dict[str, Any]) -> tuple[Floats, Any]:
        keywords, data = dict(keywords), y
        if "points" in keywords:
            places = np.unique(np.clip([batch.x[0], *keywords.pop("points"), batch.x[-1]], *batch.x[[0, -1]]))
            keywords["baseline_points"] = np.column_stack([places, np.interp(places, batch.x, y)])
        if "partners" in self.settings:
            data = np.stack([keywords.pop("partners", y), y])
        try:
            with np.errstate(all="ignore"):
                baseline, report = function(data, **keywords)
            if not np.isfinite(baseline).all():
                raise ArithmeticError("its baseline is not finite")
        except Exception as error:  # from pybaselines, NumPy, SciPy or Qhull, which share no base class
            cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
            raise UnglowError(
                f"{self.name} failed on this data ({cause}); change its settings or choose another method"
            ) from error
        return np.atleast_2d(baseline)[-1], report


def _declare(name: str, family: Family) -> None:
    summary, own = family.members[name]
    fields = [
        (key, Any, setting(**SETTINGS[key] | (value if isinstance(value, dict) else {"default": value})))
        for key, value in own.items()
    ]
    namespace = {
        "__doc__": f"{summary}.",
        "__module__": __name__,
        "title": f"{name} (pybaselines)",
        "use_when": family.use_when,
        "fails_when": family.fails_when,
    }
    declared = make_dataclass(name, fields, bases=(Wrapped,), namespace=namespace, frozen=True, kw_only=True)
    register(f"pybaselines.{name}")(declared)


for _family in FAMILIES:
    for _name in _family.members:
        _declare(_name, _family)
