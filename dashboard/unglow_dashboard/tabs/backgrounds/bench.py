"""The test bench: the methods of the Compare tab, scored on a spectrum with a known background."""

import math
from typing import Any

import xarray as xr

from unglow.analysis.bench import BACKGROUNDS, NOISE, RATIO, mixture
from unglow.analysis.metrics import METRICS
from unglow.correction import compare
from unglow.errors import UnglowError
from unglow_dashboard.colours import INK, RAW_LINE, colours, labels
from unglow_dashboard.controls import Form, Html, Note, SettingsForm, fields
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.standings import Row, Standings
from unglow_dashboard.tabs.backgrounds.tool import SpectraPlot, Tool, one_spectrum
from unglow_dashboard.tabs.compare.metrics import metrics_html

_CLEAN = {
    "true_signal": "its simulated true signal",
    "corrected": "corrected by the method in use",
    "intensity": "the spectrum as it is",
}
_CAVEATS = {
    "true_signal": "",
    "corrected": "The method that made the clean spectrum has an advantage here. A sample that does not "
    "fluoresce makes a fairer test.",
    "intensity": "Any background that this spectrum has counts as Raman signal, and so against every method.",
}
_SCORES = [name for name, metric in METRICS.items() if metric.needs_truth]


class BenchTool(Tool):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._values: dict[str, Any] = {"ratio": RATIO.default, "noise": NOISE.default}
        self._picked: dict[str, Any] = {}
        self._form = Form([], self._pick)
        settings = SettingsForm(self._set)
        settings.set_settings({"ratio": RATIO, "noise": NOISE}, self._values)
        self._caveat, self._failures, self._table = Note(), Note(kind="error"), Html()
        self._mixed = SpectraPlot("bench", "Intensity", "clamp(170px, 27vh, 380px)")
        self._errors = SpectraPlot(
            "bench errors", "Baseline minus truth", "clamp(150px, 24vh, 340px)", beside=self._mixed
        )
        about = Note(
            "Hides the selected spectrum under a known background, and scores the methods and settings of "
            "the Compare tab against that truth. Any open file can be the background."
        )
        self.arrange(
            "Test the methods",
            [about, self._form, settings, self._caveat],
            [self._mixed, self._errors, self._failures, self._table],
        )
        scope.watch(self._update, "previews", "chosen", "files")

    def _pick(self, name: str, value: Any) -> None:
        self._picked[name] = self.store.files[value] if isinstance(value, int) else value
        self._update()

    def _set(self, name: str, value: Any) -> None:
        self._values[name] = value
        self._update()

    def _offer(self, simulated: bool) -> tuple[str, str | xr.Dataset]:
        """Fill the menus, and return what is chosen in them."""
        files, picked = self.store.files, self._picked
        cleans = {name: label for name, label in _CLEAN.items() if simulated or name != "true_signal"}
        clean = picked["clean"] if picked.get("clean") in cleans else next(iter(cleans))
        background = (
            picked["background"] if picked.get("background") in (*BACKGROUNDS, *files) else "aluminium"
        )
        options: list[dict[str, Any]] = [
            {"value": name, "label": name, "group": "Simulated"} for name in BACKGROUNDS
        ]
        options += [{"value": n, "label": file.name, "group": "Open files"} for n, file in enumerate(files)]
        shown = background if isinstance(background, str) else files.index(background)
        self._form.set_fields(
            [
                fields.choice("clean", "Clean spectrum", cleans, clean),
                fields.choice("background", "Background", options, shown),
            ]
        )
        self._caveat.say(_CAVEATS[clean])
        return clean, background if isinstance(background, str) else background.ds

    def _update(self) -> None:
        store = self.store
        selected, preview, columns, values = (
            store.selected,
            store.previews.get(store.chosen),
            store.columns,
            dict(self._values),
        )
        if selected is None or preview is None:
            return
        variable, background = self._offer("true_signal" in selected)
        names, worn = labels(columns), colours(columns)

        def work() -> tuple[xr.Dataset, dict[int, xr.Dataset], list[str]]:
            if variable == "corrected" and preview.problem:
                raise UnglowError(f"the method in use gives no clean spectrum: {preview.problem}")
            clean = (preview.fitted if variable == "corrected" else one_spectrum(selected))[variable]
            mixed = mixture(clean, background=background, **values)
            results, failures = {}, []
            for column in columns:
                try:
                    results[column.key] = compare(mixed, [(column.method, column.values)]).isel(method=0)
                except UnglowError as error:
                    failures.append(str(error))
            return mixed, results, failures

        def done(found: tuple[xr.Dataset, dict[int, xr.Dataset], list[str]]) -> None:
            mixed, results, failures = found
            truth = mixed["true_baseline"]
            self._mixed.show(
                mixed, {"test spectrum": (mixed["intensity"], RAW_LINE), "true background": (truth, INK)}
            )
            self._errors.show(mixed, {names[k]: (r["baseline"] - truth, worn[k]) for k, r in results.items()})
            self._failures.say("\n".join(failures))
            rows = [Row(k, names[k], {name: float(r[name]) for name in _SCORES}) for k, r in results.items()]
            rows.sort(key=lambda row: (math.isnan(row.values["baseline_rmse"]), row.values["baseline_rmse"]))
            verdict = f"{rows[0].label} comes closest to the true background." if len(rows) > 1 else ""
            self._table.html = metrics_html(Standings(rows, verdict), worn)

        self.compute(work, done)
