"""What methods report beside their baseline, such as the change in each round or the fit's residual."""

from typing import Any

import panel as pn

from unglow.dataset import spectral_dim
from unglow_dashboard.colours import colours, labels
from unglow_dashboard.controls import Html, Note, row, stack, table
from unglow_dashboard.plots import Curves, SteadyRange, hover, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.compare.linked import LinkedSpectra


class Diagnostics(pn.viewable.Viewer):
    def __init__(self, scope: Scope, linked: LinkedSpectra) -> None:
        super().__init__()
        self._scope, self._store, self._linked = scope, scope.store, linked
        self._drawn = scope.child()
        self._plots: dict[tuple[Any, ...], tuple[Curves, SteadyRange]] = {}
        self._row, self._facts = row(), Html()
        scope.watch(self._show, "previews")

    def __panel__(self) -> pn.Column:
        return stack(self._row, self._facts)

    def _show(self) -> None:
        names, worn = labels(self._store.columns), colours(self._store.columns)
        series, facts = {}, []
        for key, label in names.items():
            if (preview := self._store.previews.get(key)) is None:
                continue
            for name, values in preview.fitted.data_vars.items():
                if "made_by" not in values.attrs or name in ("baseline", "corrected"):
                    continue
                if values.dims:
                    series[key, label, worn[key], name] = values
                else:
                    number = values.item()
                    said = ("no", "yes")[number] if isinstance(number, bool) else f"{number:.4g}"
                    facts.append((f"{label}: {values.attrs['long_name']}", said))
        if series.keys() != self._plots.keys():
            self._drawn.close()
            self._drawn, self._plots = self._scope.child(), {}
            self._row.objects = [self._new_plot(which, values) for which, values in series.items()]
        for which, values in series.items():
            curves, extent = self._plots[which]
            curves.set(x=values[values.dims[0]].values, y=values.values)
            extent.cover(values.values, [0.0])
        self._facts.html = table(("Reported", "Value"), facts)

    def _new_plot(self, which: tuple[Any, ...], values: Any) -> pn.Column:
        key, label, colour, name = which
        curves, extent = self._plots[which] = Curves("x", "y"), SteadyRange()
        title = name.replace("_", " ").capitalize()
        if values.dims[0] == spectral_dim(self._store.previews[key].fitted):
            plot = self._linked.new_figure(self._drawn, title, extent, key=key)
        else:
            plot = new_figure(values.dims[0].capitalize(), title, y_range=extent.model)
            plot.xaxis.ticker.min_interval = 1
            plot.scatter("x", "y", source=curves.source, color=colour, size=7)
        hover(plot, plot.line("x", "y", source=curves.source, color=colour), x=values.dims[0], y=title)
        return stack(
            Note(f"{label}: {values.attrs['long_name']}"), pane(plot, "clamp(160px, 24vh, 300px)"), gap=0
        )
