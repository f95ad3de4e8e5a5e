"""The controls of a method or step, made from its declaration."""

from collections.abc import Callable, Mapping
from typing import Any

from unglow.settings import Setting
from unglow_dashboard.controls import fields
from unglow_dashboard.controls.form import Form


class SettingsForm(Form):
    """Calls `on_change(name, value)` with a checked value. Stored settings, being files, are left out."""

    def __init__(self, on_change: Callable[[str, Any], None], **params: Any) -> None:
        self._settings: Mapping[str, Setting] = {}
        self._on_change = on_change
        super().__init__([], self._parse, **params)

    def set_settings(self, settings: Mapping[str, Setting], values: Mapping[str, Any]) -> None:
        """Show `settings` (from `settings_for`), at `values` or else their defaults."""
        if settings != self._settings:
            self.problem = ""
        self._settings = settings
        shown = [setting for setting in settings.values() if setting.kind != "stored"]
        self.set_fields([_field(setting, values.get(setting.name, setting.default)) for setting in shown])

    def _parse(self, name: str, value: Any) -> None:
        setting = self._settings[name]
        typed = setting.kind in ("numbers", "rows")
        self._on_change(name, setting.parse(str(value)) if typed else setting.check(value))


def _field(setting: Setting, value: Any) -> fields.Field:
    name, label = setting.name, setting.label
    common: dict[str, Any] = {"help": setting.help, "advanced": setting.advanced}
    if setting.kind == "flag":
        return fields.flag(name, label, bool(value), **common)
    if setting.kind == "choice":
        automatic = {None: "auto"} if setting.default is None else {}
        return fields.choice(name, label, automatic | {c: c for c in setting.choices}, value, **common)
    if setting.kind in ("numbers", "rows"):
        example = "auto" if setting.default is None else (":".join(setting.columns) or "a, b") + ", …"
        return fields.text(name, label, setting.text(value), placeholder=example, unit=setting.unit, **common)
    scale: dict[str, Any] = {"unit": setting.unit, "log": setting.log, "whole": setting.kind == "integer"}
    return fields.number(name, label, value, setting.bounds, default=setting.default, **scale, **common)
