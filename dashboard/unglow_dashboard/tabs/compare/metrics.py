"""The metrics table, best method first, and the sentence that names it."""

import math
from html import escape

import panel as pn

from unglow.analysis.metrics import METRICS
from unglow_dashboard.colours import colours, labels
from unglow_dashboard.controls import Html
from unglow_dashboard.painting import at_last
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.standings import ESTIMATED_ERROR, Standings, standings

_FAR_OFF = 4  # times the lowest estimated error


class MetricsTable(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._html = Html()
        scope.watch(lambda: at_last(self._show), "previews")
        # A new selection withdraws the judge; the table stays as it is until the plots change too.
        scope.watch(lambda: None if scope.store.judge is None else at_last(self._show), "judge")

    def __panel__(self) -> Html:
        return self._html

    def _show(self) -> None:
        store = self._store
        found = standings(store.previews, labels(store.columns), store.selected, store.judge)
        self._html.html = metrics_html(found, colours(store.columns))


def metrics_html(found: Standings, worn: dict[int, str]) -> str:
    every = {"estimated_error": ESTIMATED_ERROR, **METRICS}
    shown = {name: metric for name, metric in every.items() if any(name in row.values for row in found.rows)}
    head = "".join(
        f'<th title="{escape(metric.help)}">{escape(metric.title)}</th>' for metric in shown.values()
    )
    # A baseline that is far off leaves a huge false band, which flatters several metrics.
    errors = [row.values.get("estimated_error", math.nan) for row in found.rows]
    far_off = [error > _FAR_OFF * min(filter(math.isfinite, errors), default=0) for error in errors]
    cells: dict[str, list[str]] = {}
    for name, metric in shown.items():
        values = [row.values.get(name, math.nan) for row in found.rows]
        texts = ["–" if math.isnan(value) else format(value, metric.format) for value in values]
        known = [value for value, out in zip(values, far_off, strict=True) if not (out or math.isnan(value))]
        best = format((min if metric.better == "lower" else max)(known), metric.format) if known else None
        decided = len(set(texts) - {"–"}) > 1
        cells[name] = [
            f'<td class="best">{text}</td>' if decided and text == best else f"<td>{text}</td>"
            for text in texts
        ]
    body = "".join(
        f'<tr><td><span class="swatch" style="background: {worn[row.key]}"></span>{escape(row.label)}</td>'
        + "".join(column[number] for column in cells.values())
        + "</tr>"
        for number, row in enumerate(found.rows)
    )
    meanings = "".join(
        f"<p><b>{escape(m.title)}</b> ({m.better} is better). {escape(m.help)}</p>" for m in shown.values()
    )
    return (
        f'<p class="verdict">{escape(found.verdict)}</p>'
        f'<div class="scroll"><table><tr><th>Method</th>{head}</tr>{body}</table></div>'
        f'<details><summary>What the metrics mean</summary><div class="hint">{meanings}</div></details>'
    )
