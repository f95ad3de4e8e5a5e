"""The Quality tab: how the spectra score, what each tier looks like, and a filter."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.models import Span

from unglow.analysis.quality import TIERS, quality
from unglow.dataset import AXIS_TITLES, axis_of, leading_dims, spectral_dim
from unglow.steps.filter_quality import FilterQuality
from unglow_dashboard.colours import BLUE, GREEN, INK, VERMILION
from unglow_dashboard.controls import Form, Note, fields, panel_box, row, stack
from unglow_dashboard.plots.figures import Curves, SteadyRange, hover, new_figure, pane
from unglow_dashboard.scope import Scope

_COLOURS = {"": "#b9c2cc", "low": VERMILION, "average": GREEN, "high": BLUE}
_SHARES = {"high": "best fifth", "average": "middle fifth", "low": "worst fifth"}
_ABOUT = (
    "ASSI, the average signed squared intensity, is 0 for noise and nears 1 for sharp bands. Broad bands "
    "score lower and a cosmic ray scores highest, so compare only spectra of one kind, after despiking."
)


class QualityTab(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._scored: xr.Dataset | None = None
        self._scores = np.empty(0)
        self._status, self._kept = Note(kind=""), Note(kind="")
        self._filter = Form([], self._set_filter, look="inline")
        self._bars = Curves("left", "right", *(f"{tier or 'other'}_top" for tier in _COLOURS))
        self._bars.source.name = "assi histogram"
        self._ranges = {name: SteadyRange(0.03) for name in ("assi", "count", "x", "mean")}
        self._cut = Span(dimension="height", location=0, line_color=INK, line_dash="dashed", visible=False)
        self._means = Curves("x", *TIERS)
        self._means.source.name = "tier means"
        self._captions = {tier: Note() for tier in TIERS}
        self._plots = {tier: self._mean_plot(tier) for tier in reversed(TIERS)}
        tiers = [
            panel_box(f"{t.capitalize()} tier", self._captions[t], pane(p)) for t, p in self._plots.items()
        ]
        histogram = panel_box("ASSI of each spectrum", self._filter, self._kept, pane(self._histogram()))
        self._body = stack(histogram, row(*tiers))
        scope.watch(self._score, "wholes", "chosen", "prepared", "previews")
        scope.watch(self._show_filter, "finishing")

    def __panel__(self) -> pn.Column:
        return stack(panel_box("", self._status, Note(_ABOUT)), self._body)

    def _histogram(self) -> Any:
        plot = new_figure(
            "ASSI", "Spectra", x_range=self._ranges["assi"].model, y_range=self._ranges["count"].model
        )
        # Tallest first, so that each tier covers the foot of the one before.
        for tier, colour in reversed(_COLOURS.items()):
            look = {"color": colour, "line_color": "white", "legend_label": tier or "no tier"}
            plot.quad(
                left="left",
                right="right",
                bottom=0,
                top=f"{tier or 'other'}_top",
                source=self._bars.source,
                **look,
            )
        plot.legend.update(
            location="top_left", orientation="horizontal", label_text_font_size="11px", padding=3
        )
        plot.add_layout(self._cut)
        return plot

    def _mean_plot(self, tier: str) -> Any:
        plot = new_figure(
            "", "Mean corrected", x_range=self._ranges["x"].model, y_range=self._ranges["mean"].model
        )
        line = plot.line("x", tier, source=self._means.source, color=_COLOURS[tier], line_width=1.3)
        hover(plot, line, x="Position", **{tier: "Mean"})
        return plot

    def _score(self) -> None:
        store = self._store
        whole, preview = store.wholes.get(store.chosen), store.previews.get(store.chosen)
        if whole and whole.complete:
            if whole.fitted is not self._scored:
                self._scored = fitted = whole.fitted
                done = partial(self._show, fitted, whole.column.declaration.title)
                store.jobs.submit("quality", lambda: quality(fitted).compute(), done, heavy=True)
            return
        self._scored = None
        if preview and preview.problem:
            self._status.say(f"The method in use fails: {preview.problem}")
        elif leading_dims(store.prepared):
            self._status.say("Waiting until every spectrum is corrected…")
        else:
            score = f"This spectrum has an ASSI of {preview.metrics['assi']:.3f}. " if preview else ""
            self._status.say(
                f"{score}Tiers need several spectra: open a series or a map, or leave repeats uncombined."
            )
        self._body.visible = False

    def _show(self, fitted: xr.Dataset, method: str, found: xr.Dataset) -> None:
        if fitted is not self._scored:
            return
        scores, tiers = found["assi"].values.ravel(), found["tier"].values.ravel()
        self._scores = np.sort(scores[np.isfinite(scores)])
        self._status.say(f"{self._scores.size:,} spectra, corrected with {method}, the method in use.")
        edges = np.histogram_bin_edges(self._scores, int(np.clip(2 * np.sqrt(self._scores.size), 8, 60)))
        tops = np.cumsum([np.histogram(scores[tiers == tier], edges)[0] for tier in _COLOURS], axis=0)
        named = {f"{tier or 'other'}_top": top for tier, top in zip(_COLOURS, tops, strict=True)}
        self._bars.set(left=edges[:-1], right=edges[1:], **named)
        means = found["tier_mean"].sortby(spectral_dim(fitted))
        self._means.set(x=axis_of(means), **{tier: means.sel(grade=tier).values for tier in TIERS})
        covered = {
            "assi": edges,
            "count": np.array([0, 1.25 * tops.max()]),
            "x": axis_of(means),
            "mean": means.values,
        }
        for name, values in covered.items():
            self._ranges[name].cover(values, afresh=True)
        for tier, plot in self._plots.items():
            plot.xaxis.axis_label, own = AXIS_TITLES[spectral_dim(fitted)], scores[tiers == tier]
            held = f"{own.size:,}, ASSI {own.min():.3f} to {own.max():.3f}" if own.size else "too few spectra"
            self._captions[tier].say(f"The {_SHARES[tier]}: {held}")
        self._body.visible = True
        self._show_filter()

    def _show_filter(self) -> None:
        values, settings = self._store.step_values(FilterQuality.name), FilterQuality.settings
        least, best = ((values or {}).get(name) for name in ("min_assi", "best"))
        look: dict[str, Any] = {"default": None, "placeholder": "any"}
        self._filter.set_fields(
            [
                fields.flag("on", "Filter on quality", values is not None, help=FilterQuality.summary),
                fields.number("min_assi", "Least ASSI", least, settings["min_assi"].bounds, **look),
                fields.number("best", "Keep the best", best, settings["best"].bounds, unit="%", **look),
            ]
        )
        count = self._scores.size
        passes = FilterQuality(min_assi=least, best=best).passes(
            self._scores, (np.arange(count) + 0.5) / max(count, 1)
        )
        kept = self._scores[passes]
        self._cut.update(visible=values is not None and bool(kept.size), location=float(kept.min(initial=1)))
        self._kept.say(
            "The filter is off."
            if values is None
            else f"The filter keeps {kept.size:,} of {count:,} spectra, and leaves the rest empty."
        )

    def _set_filter(self, name: str, value: Any) -> None:
        values = self._store.step_values(FilterQuality.name) or {}
        changed = ({"best": 80} if value else None) if name == "on" else {**values, name: value}
        self._store.set_step(FilterQuality.name, changed)
