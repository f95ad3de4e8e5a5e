"""One method's column: its menu and sliders, and its plots."""

from functools import partial
from typing import Any

from unglow.analysis.ranking import is_ranked
from unglow.analysis.tuning import suggest, tunable
from unglow.dataset import axis_of
from unglow.registry import methods
from unglow_dashboard.colours import RAW_LINE, colours
from unglow_dashboard.controls import Form, Note, SettingsForm, StoredPicker, fields, stack
from unglow_dashboard.plots import Curves, hover, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Column, Preview
from unglow_dashboard.store.choices import MOST_COLUMNS
from unglow_dashboard.tabs.compare.band_images import BandImages
from unglow_dashboard.tabs.compare.insight import Insight
from unglow_dashboard.tabs.compare.linked import LinkedSpectra
from unglow_dashboard.tabs.compare.marks import ColumnMarks, legend

_CELL = {
    "background": "#fff",
    "border": "1px solid #d5dbe2",
    "flex": "1 1 0",
    "align-self": "stretch",
    "height": "auto",
}
_TOP = _CELL | {"border-bottom": "0", "border-radius": "6px 6px 0 0", "padding": "6px 8px 2px"}
_BOTTOM = _CELL | {"border-top": "0", "border-radius": "0 0 6px 6px", "padding": "0 2px 4px"}


class ColumnView:
    def __init__(
        self, scope: Scope, key: int, linked: LinkedSpectra, images: BandImages, insight: Insight
    ) -> None:
        self.scope, self._store, self._key, self._insight = scope, scope.store, key, insight
        self._shown: Preview | None = None
        self._colour = ""
        self._heading = Form([], self._pressed, look="inline tight heading")
        self._settings = SettingsForm(self._set)
        self._pickers: dict[str, StoredPicker] = {}
        self._picker_scope, self._picker_place = scope.child(), stack(visible=False)
        self._about = Note(visible=False)
        self._status = Note(styles={"padding": "0 6px"})
        self.controls = stack(
            self._heading, self._about, self._picker_place, self._settings, gap=3, styles=_TOP
        )

        self._upper = Curves("x", "raw", "baseline")
        self._lower = Curves("x", "corrected")
        self._spreads = [Curves("x", "low", "high") for _ in range(2)]
        raw = linked.new_figure(scope, "Raw and baseline", linked.raw_y, key=key, x_label=False)
        corrected = linked.new_figure(scope, "Corrected", linked.corrected_y, key=key)
        self._areas = [
            plot.varea("x", "low", "high", source=spread.source, fill_alpha=0.25)
            for plot, spread in zip((raw, corrected), self._spreads, strict=True)
        ]
        data = raw.line("x", "raw", source=self._upper.source, color=RAW_LINE)
        self._lines = [
            raw.line("x", "baseline", source=self._upper.source, line_width=2),
            # A noisy line any wider than one pixel takes several times as long to paint.
            corrected.line("x", "corrected", source=self._lower.source),
        ]
        self._upper.source.name, self._lower.source.name = f"fit {key}", f"corrected {key}"
        hover(raw, data, x="position", raw="raw", baseline="baseline")
        hover(corrected, self._lines[1], x="position", corrected="corrected")
        self._marks = ColumnMarks(self._store, key, (raw, corrected))
        self.plots = stack(
            images.image_for(scope, key),
            pane(raw, "clamp(125px, 19vh, 260px)"),
            pane(corrected, "clamp(140px, 21vh, 280px)"),
            self._status,
            gap=0,
            styles=_BOTTOM,
        )
        scope.watch(self._show_choice, "columns", "chosen", "prepared")
        scope.watch(self._show_curves, "previews")

    def _column(self) -> Column | None:
        return next((column for column in self._store.columns if column.key == self._key), None)

    def _show_choice(self) -> None:
        if (column := self._column()) is None:
            return
        store, declaration = self._store, column.declaration
        settings = declaration.settings_for(store.prepared)
        self._heading.set_fields(self._heading_fields(column))
        self._settings.set_settings(settings, column.values)
        plain = any(not setting.advanced for setting in settings.values())
        self._about.say("" if plain else declaration.summary)
        self._about.visible = not plain
        stored = {name: setting for name, setting in settings.items() if setting.kind == "stored"}
        if stored.keys() != self._pickers.keys():
            self._picker_scope.close()
            self._picker_scope = self.scope.child()
            self._pickers = {
                n: StoredPicker(self._picker_scope, s, partial(self._set, n)) for n, s in stored.items()
            }
            self._picker_place.param.update(objects=list(self._pickers.values()), visible=bool(stored))
        for name, picker in self._pickers.items():
            picker.show(column.values.get(name))
        self._marks.show_settings(column)
        if (colour := colours(store.columns)[self._key]) != self._colour:
            self._colour = colour
            self.controls.styles = self.controls.styles | {"border-top": f"4px solid {colour}"}
            for line, area in zip(self._lines, self._areas, strict=True):
                line.glyph.line_color = area.glyph.fill_color = colour
        self._show_status()

    def _heading_fields(self, column: Column) -> list[fields.Field]:
        store, declaration = self._store, column.declaration
        menu = [
            {
                "value": name,
                "label": method.title,
                "group": "pybaselines" if "." in name else "Unglow",
                "help": method.summary,
            }
            for name, method in methods().items()
            if method.across in (None, *store.prepared.dims) or name == column.method
        ]
        about = (
            f"{declaration.summary}\n\nUse it: {declaration.use_when}\n\nIt fails: {declaration.fails_when}"
        )
        chosen = store.chosen == self._key
        heading = [fields.choice("method", "Method", menu, column.method, bare=True, grow=True, help=about)]
        if is_ranked(column.method) and tunable(store.prepared, column.method):
            heading.append(fields.button("suggest", "Suggest", help="Find the settings that suit this data."))
        heading.append(
            fields.button(
                "use",
                "✓ In use" if chosen else "Use this",
                look="primary" * chosen,
                help="The column in use is the one that is exported.",
            )
        )
        if len(store.columns) < MOST_COLUMNS and store.columns[-1] is column:
            heading.append(fields.button("add", "Add a method", caption="+", help="Add a method"))
        if len(store.columns) > 1:
            heading.append(
                fields.button(
                    "remove", "Remove this method", caption="✕", look="quiet", help="Remove this method"
                )
            )
        return heading

    def _pressed(self, name: str, value: Any) -> None:
        store = self._store
        match name:
            case "method":
                store.set_method(self._key, value)
            case "use":
                store.chosen = self._key
            case "add":
                store.add_column()
            case "remove":
                store.remove_column(self._key)
            case "suggest":
                self._suggest(store.column(self._key))

    def _suggest(self, column: Column) -> None:
        store, ds = self._store, self._store.prepared
        fixed = {
            name: value for name, value in column.values.items() if name not in tunable(ds, column.method)
        }

        def done(values: dict[str, Any]) -> None:
            if self._column() is column and store.prepared is ds:
                store.set_method(self._key, column.method, values)
                self._insight.show_sweep(self._key)

        work = partial(suggest, ds, column.method, **fixed)
        store.wait_for(f"Tuning {column.declaration.title}", ("suggest", self._key), work, done)

    def _set(self, name: str, value: Any) -> None:
        self._store.set_values(self._key, {name: value})

    def _show_curves(self) -> None:
        preview = self._store.previews.get(self._key)
        if preview is self._shown:
            return
        self._shown = preview
        self._show_status()
        self._marks.show_guides(preview.guides if preview else ())
        if preview is None or preview.problem:
            for curves in (self._upper, self._lower, *self._spreads):
                curves.set()
            return
        fit, result = preview.fitted.variables, preview.result.variables
        x, final_x = axis_of(preview.fitted), axis_of(preview.result)
        self._upper.set(x=x, raw=fit["intensity"].values, baseline=fit["baseline"].values)
        self._lower.set(x=final_x, corrected=result["corrected"].values)
        for spread, (places, low, high) in zip(self._spreads, preview.bands(), strict=True):
            spread.set(x=places, low=low, high=high)

    def _show_status(self) -> None:
        preview, column = self._store.previews.get(self._key), self._column()
        if column is None:
            return
        if preview is None or preview.column.method != column.method:
            self._status.say("Computing… A method's first use takes a few seconds.", "hint")
        elif preview.problem:
            self._status.say(preview.problem, "error")
        elif preview.column is not column and preview.metrics["seconds"] > 0.3:
            self._status.say("Computing…", "hint")
        elif doubts := [*preview.cautions, *(stage.problem for stage in preview.stages if stage.problem)]:
            self._status.say("\n".join(doubts), "notice")
        elif "baseline_sd" in preview.fitted and preview.spread is None:
            self._status.say("Shaded: where the true baseline lies, at 90%.", "hint")
        else:
            self._status.say(legend(preview.guides), "hint")
