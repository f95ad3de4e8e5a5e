"""For one spectrum: where along the axis its correction can be trusted."""

import numpy as np
import panel as pn

from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow.noise import noise_level
from unglow_dashboard.colours import INK, RAW_LINE, SKY
from unglow_dashboard.controls import Form, Html, Note, fields, panel_box, row, stack
from unglow_dashboard.plots import Curves, hover, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots, key_line

_HEIGHT = "clamp(150px, calc(50vh - 150px), 380px)"
_LINES = {
    "gap": ("Gap between the highest and lowest baseline", INK),
    "sd": ("Standard uncertainty of Auto's baseline", SKY),
    "noise": ("Noise", RAW_LINE),
}
_EXAMPLES = {
    "map": "Open the example map",
    "series": "Example series",
    "eem": "Example excitation–emission map",
}


class SingleView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = store = scope.store
        spectrum = SpectrumPlots(scope, _HEIGHT)
        self._curves = Curves("x", *_LINES)
        self._curves.source.name = "doubt"
        plot = new_figure(AXIS_TITLES[spectral_dim(store.prepared)], x_range=spectrum.x_range.model)
        plot.y_range.start = 0
        for name, (_, colour) in _LINES.items():
            dash = "dashed" if name == "noise" else "solid"
            line = plot.line(
                "x", name, source=self._curves.source, color=colour, line_width=1.6, line_dash=dash
            )
        hover(plot, line, x="x", gap="gap", sd="uncertainty", noise="noise")
        self._key, self._verdict = Html(), Note(kind="")
        examples = Form(
            [fields.button(name, label) for name, label in _EXAMPLES.items()],
            lambda name, _: store.open_example(name),
            look="inline",
        )
        self._layout = stack(
            panel_box("", row(stack(*spectrum.raw), stack(*spectrum.corrected))),
            panel_box("Where the baseline is in doubt", self._verdict, self._key, pane(plot, _HEIGHT)),
            row(
                Note("Maps and series add trust maps, composites and unmixing.", sizing_mode=None),
                examples,
                styles={"align-items": "center"},
            ),
        )
        scope.watch(self._draw, "previews")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _draw(self) -> None:
        store = self._store
        fits = {
            k: p.fitted for k, p in store.previews.items() if not p.problem and p.selected is store.selected
        }
        if not fits:
            self._curves.set(x=[])
            self._verdict.say("")
            return
        first = next(iter(fits.values()))
        order = np.argsort(axis_of(first))
        x, said = axis_of(first)[order], []
        noise = float(noise_level(np.asarray(first["intensity"].values, dtype=float)[order]))
        curves = {"noise": np.full(x.size, noise)}
        if len(fits) > 1:
            curves["gap"] = gap = np.ptp([fit["baseline"].values[order] for fit in fits.values()], axis=0)
            if noise > 0 and np.isfinite(gap).any():
                at = np.nanargmax(gap)
                said.append(
                    f"The methods differ most at {x[at]:.5g}, by {gap[at] / noise:.1f} times the noise."
                )
        for fit in fits.values():
            if "baseline_sd" in fit:
                curves["sd"] = fit["baseline_sd"].values[order]
        self._curves.set(x=x, **curves)
        self._key.html = key_line(dict(line for name, line in _LINES.items() if name in curves))
        self._verdict.say(" ".join(said))
