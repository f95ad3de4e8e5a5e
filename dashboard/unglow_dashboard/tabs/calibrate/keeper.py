"""What both calibrations share: choosing among the open files, and using, saving and loading."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, cast

from unglow.calibration.standards import GLASSES, MATERIALS, standard_in
from unglow.errors import UnglowError
from unglow.steps._step import Step
from unglow.stored import Stored
from unglow_dashboard.controls import Form, fields, row, stack
from unglow_dashboard.painting import together
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Opened, Store
from unglow_dashboard.transfer import Download, DropZone


def file_menu(store: Store, label: str, picked: Opened | None, likely: Iterable[Opened]) -> fields.Field:
    """A menu of the open files, at the user's pick, or else a likely one, or else the one on show."""
    file = picked if picked and picked in store.files else next(iter(likely), store.current)
    return fields.choice("file", label, [other.name for other in store.files], file.name, grow=True)


def file_in(store: Store, form: Form) -> Opened:
    return next(file for file in store.files if file.name == form.values["file"])


class Keeper:
    """Holds a panel's calibration. `on_loaded` is called when one comes from a file or the recipe."""

    def __init__(self, scope: Scope, step: type[Step], on_loaded: Callable[[], None]) -> None:
        self._store, self._step, self._on_loaded = scope.store, step, on_loaded
        self._holds = cast(type[Stored], step.settings["calibration"].holds)
        self.calibration: Any = None
        self.needs: dict[str, dict[str, Any]] = {}  # the steps that gave its standard a shift axis
        self._in_use: Any = None
        self._picked: Opened | None = None
        self._form = Form([], self._edited, look="inline")
        self._save = Download(f"Save {self._holds.kind}", self._write, margin=0, disabled=True)
        load = DropZone(self._load, label="Drop a saved one", compact=True, margin=0)
        self.layout = stack(self._form, row(self._save, load))

    def follow_recipe(self) -> None:
        used = (self._store.step_values(self._step.name) or {}).get("calibration")
        changed, self._in_use = used is not self._in_use, used
        if changed and used is not None and self.calibration is None:
            self.hold(used)
            self._on_loaded()
        self._show()

    def hold(self, calibration: Any, needs: dict[str, dict[str, Any]] | None = None) -> None:
        self.calibration, self.needs = calibration, needs or {}
        self._show()

    def _show(self) -> None:
        store, nothing = self._store, self.calibration is None
        samples = [
            f
            for f in (store.current, *reversed(store.files))
            if not standard_in(f.name, [*MATERIALS, *GLASSES])
        ]
        menu = file_menu(store, "For", self._picked, samples)
        used = not nothing and self.calibration is self._in_use and menu["value"] == store.current.name
        caption = "In use" if used else "Use"
        use = fields.button(
            "use", f"Use {self._holds.kind}", caption=caption, look="primary", disabled=nothing or used
        )
        self._form.set_fields([menu, use])
        self._save.disabled = nothing

    def _edited(self, name: str, _: Any) -> None:
        self._picked = file_in(self._store, self._form)
        if name == "use" and self.calibration is not None:
            self._store.switch(self._picked)
            for step, values in {**self.needs, self._step.name: {"calibration": self.calibration}}.items():
                self._store.set_step(step, values)
        self._show()

    def _write(self, folder: Path) -> Path:
        if self.calibration is None:
            raise UnglowError("there is no calibration to save yet")
        path = folder / f"{self._holds.kind.replace(' ', '_')}.toml"
        self.calibration.save(path)
        return path

    @together()
    def _load(self, paths: list[Path]) -> None:
        self.hold(self._holds.load(paths[0]))
        self._on_loaded()
