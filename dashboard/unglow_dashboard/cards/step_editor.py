"""The inside of a step's card: its settings, and the selected spectrum before and after it."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unglow.dataset import AXIS_TITLES, axis_of, notices, spectral_dim
from unglow.measured import Measured
from unglow.registry import find
from unglow.settings import Setting
from unglow.steps._step import Step
from unglow.steps.despike import Despike, Ray, replaced_rays
from unglow_dashboard.colours import BLUE, ORANGE
from unglow_dashboard.controls import Form, Html, Note, SettingsForm, StoredPicker, fields, stack
from unglow_dashboard.painting import together
from unglow_dashboard.plots.figures import Curves, SteadyRange, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Stage, Store
from unglow_dashboard.store.choices import BASELINE_PLACE
from unglow_dashboard.store.sampling import within
from unglow_dashboard.transfer import DropZone

_KEY = f'<b style="color: {ORANGE}">━</b> before &ensp; <b style="color: {BLUE}">━</b> after'
_MOST_RAYS = 200


def input_of(store: Store, step: type[Step]) -> xr.Dataset:
    """The data that reaches `step`, or would if it were on."""
    own = (stage for stage in store.stages if stage.entry[0] == step.name)
    later = (s for s in store.stages if getattr(find(s.entry[0]), "place", BASELINE_PLACE) > step.place)
    stage = next(own, None) or next(later, None)
    return stage.before if stage else store.prepared


class StepEditor:
    def __init__(self, scope: Scope, step: type[Step]) -> None:
        self.scope, self._store, self._step = scope, scope.store, step
        self._form = SettingsForm(self._set, styles={"--label": "64px"})
        self._said, self._plots = Note(), BeforeAndAfter(step.name)
        self._pickers: dict[str, StoredPicker] = {}
        files = [self._file_control(s) for s in step.settings.values() if s.kind == "stored"]
        rays = [RayList(scope).form] if step is Despike else []
        parts = Note(step.summary), *files, self._form, self._said, *rays, self._plots.layout
        self.layout = stack(*parts, gap=4, styles={"padding": "0 0 8px 4px"})
        scope.watch(self._show_settings, "steps", "finishing", "stages")
        scope.watch(self._show_effect, "stages", "previews", "selection", "chosen")

    def _file_control(self, setting: Setting) -> Any:
        holds = setting.holds
        if holds is Measured:
            self._pickers[setting.name] = StoredPicker(self.scope, setting, partial(self._set, setting.name))
            return self._pickers[setting.name]
        assert holds is not None

        @together()
        def load(paths: list[Path]) -> None:
            self._set(setting.name, holds.load(paths[0]))

        return DropZone(
            load, label=f"Drop a saved {holds.kind}, or use the Calibrate tab", compact=True, margin=0
        )

    def _set(self, name: str, value: Any) -> None:
        """Changing a setting switches the step on."""
        self._store.set_step(
            self._step.name, {**(self._store.step_values(self._step.name) or {}), name: value}
        )

    def _show_settings(self) -> None:
        values = self._store.step_values(self._step.name) or {}
        self._form.set_settings(self._step.settings_for(input_of(self._store, self._step)), values)
        for name, picker in self._pickers.items():
            picker.show(values.get(name))

    def _show_effect(self) -> None:
        store, name = self._store, self._step.name
        preview = store.previews.get(store.chosen)
        stages = (*store.stages, *(preview.stages if preview else ()))
        stage = next((stage for stage in stages if stage.entry[0] == name), None)
        self._plots.layout.visible = bool(stage and not stage.problem)
        if stage is None:
            hint = (
                "The Quality tab shows what it keeps."
                if self._step.whole_set
                else "Switch it on to see its effect."
            )
            self._said.say(hint if self._step.whole_set or store.step_values(name) is None else "", "hint")
        elif stage.problem:
            self._said.say(stage.problem, "error")
        else:
            self._said.say("\n".join(n for n in notices(stage.after) if n not in notices(stage.before)), "")
            store.jobs.submit(
                ("effect", name), partial(_effect, stage, store.selection), self._plots.show, finish=True
            )


def _effect(stage: Stage, index: dict[str, int]) -> list[xr.DataArray]:
    variable = "corrected" if "corrected" in stage.before else "intensity"
    pair = (stage.before, stage.after)
    return [ds[variable].isel(within(index, ds)).sortby(spectral_dim(ds)).compute() for ds in pair]


class BeforeAndAfter:
    """One plot of both; or one of each, where the step changes the axis or the scale."""

    def __init__(self, name: str) -> None:
        self._curves = {when: Curves("x", "y") for when in ("before", "after")}
        self._ranges = [(SteadyRange(0.01), SteadyRange()) for _ in range(2)]
        self._plots = [
            new_figure(x_range=x.model, y_range=y.model, min_border_left=4) for x, y in self._ranges
        ]
        for when, curves in self._curves.items():
            curves.source.name = f"{when} {name}"
        before, after = (curves.source for curves in self._curves.values())
        self._plots[0].line("x", "y", source=before, color=ORANGE)
        self._behind = self._plots[1].line("x", "y", source=before, color=ORANGE)
        self._plots[1].line("x", "y", source=after, color=BLUE)
        for plot in self._plots:
            plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 3
        self._panes = [pane(self._plots[0], "110px"), pane(self._plots[1], "140px")]
        self._panes[0].visible = False
        self.layout = stack(Html(f'<div class="hint">{_KEY}</div>'), *self._panes, gap=0)

    def show(self, pair: list[xr.DataArray]) -> None:
        sizes = [np.fmax.reduce(np.abs(spectrum.values.astype(float))) for spectrum in pair]
        together = pair[0].dims == pair[1].dims and not (max(sizes) > 8 * min(sizes))
        self._panes[0].visible, self._behind.visible = not together, together
        for spectrum, curves, plot, (x, y) in zip(
            pair, self._curves.values(), self._plots, self._ranges, strict=True
        ):
            shown = pair if together else [spectrum]
            curves.set(x=axis_of(spectrum), y=spectrum.values)
            title = AXIS_TITLES[spectral_dim(spectrum)]
            afresh, plot.xaxis.axis_label = plot.xaxis[0].axis_label != title, title
            x.cover(*map(axis_of, shown), afresh=afresh)
            y.cover(*(each.values for each in shown), afresh=afresh)


class RayList:
    """The rays that were replaced; choosing one selects its spectrum."""

    def __init__(self, scope: Scope) -> None:
        self._store = scope.store
        self._rays: list[Ray] = []
        self.form = Form([], self._chosen, styles={"--label": "64px"})
        scope.watch(self._list, "stages")

    def _list(self) -> None:
        stage = next((s for s in self._store.stages if s.entry[0] == Despike.name and not s.problem), None)
        self._store.jobs.cancel("rays")
        if stage is None or stage.after["cosmic_ray"].chunks:
            self.form.visible = False
        else:
            self._store.jobs.submit("rays", partial(replaced_rays, stage.after, _MOST_RAYS), self._show)

    def _show(self, found: tuple[int, list[Ray]]) -> None:
        count, self._rays = found
        first = f"choose one of the first {_MOST_RAYS}…" if count > _MOST_RAYS else "choose one to see it…"
        options = {-1: first} | {number: ray.place for number, ray in enumerate(self._rays)}
        self.form.set_fields([fields.choice("ray", "Replaced", options)])
        self.form.visible = bool(count)

    def _chosen(self, _: str, number: int) -> None:
        if number >= 0:
            self._store.select(self._rays[number].spectrum)
