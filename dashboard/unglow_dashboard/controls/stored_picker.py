"""The control of a setting that is a file: a library, a dark frame, a blank."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from unglow.settings import Setting
from unglow_dashboard.controls import fields
from unglow_dashboard.controls.form import Form
from unglow_dashboard.controls.layout import stack
from unglow_dashboard.painting import together
from unglow_dashboard.scope import Scope
from unglow_dashboard.transfer import DropZone

_NONE, _KEPT = -1, -2


class StoredPicker(pn.viewable.Viewer):
    """Takes one of the open files or a dropped one, and calls `on_change` with it, or with None."""

    def __init__(self, scope: Scope, setting: Setting, on_change: Callable[[Any], None]) -> None:
        super().__init__()
        self._store, self._setting, self._on_change = scope.store, setting, on_change
        self._value: Any = None
        self._picked: tuple[Any, str] = (None, "")
        self._form = Form([], self._chosen)
        self._zone = DropZone(
            self._dropped, label=f"Drop a {setting.label.lower()} file", compact=True, margin=0
        )
        scope.watch(lambda: self.show(self._value), "files")

    def __panel__(self) -> pn.Column:
        return stack(self._form, self._zone, gap=3)

    def show(self, value: Any) -> None:
        self._value = value
        name = self._picked[1] if value is self._picked[0] else "in use"
        options = {_NONE: "none"} | ({} if value is None else {_KEPT: name})
        options |= {number: f"take {file.name}" for number, file in enumerate(self._store.files)}
        now = _NONE if value is None else _KEPT
        self._form.set_fields(
            [fields.choice("file", self._setting.label, options, now, help=self._setting.help)]
        )

    def _chosen(self, _: str, number: int) -> None:
        if number >= 0:
            file = self._store.files[number]
            self._use(file.name, self._setting.check(file.ds))
        elif number == _NONE:
            self._on_change(None)

    @together()
    def _dropped(self, paths: list[Path]) -> None:
        assert self._setting.holds is not None
        load = partial(self._setting.holds.load, paths[0])
        self._store.wait_for(f"Opening {paths[0].name}", object(), load, partial(self._use, paths[0].name))

    def _use(self, name: str, value: Any) -> None:
        self._picked = (value, name)
        self._on_change(value)
