"""A set of controls drawn by one light component."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from unglow.errors import UnglowError, brief
from unglow_dashboard.controls.fields import Field
from unglow_dashboard.controls.theme import STYLE, asset
from unglow_dashboard.painting import together
from unglow_dashboard.store.jobs import explain


class Form(JSComponent):
    """Calls `on_edit(name, value)` for what the user changes. An error from it is shown under the fields.

    `look` holds any of "inline", "tight", "heading" and "tabs".
    """

    fields = param.List()
    values = param.Dict({})
    problem = param.String("")
    look = param.String("")
    more = param.String("More settings")

    _esm = asset("form.js")
    _stylesheets: ClassVar[list[str]] = [STYLE, asset("form.css")]
    _debounce = 0  # the store already drops values that a newer one overtakes

    def __init__(self, fields: Sequence[Field], on_edit: Callable[[str, Any], None], **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)
        self._on_edit = on_edit
        self._known: dict[str, Any] = {}
        self.set_fields(fields)
        self.param.watch(self._edited, "values")

    def set_fields(self, fields: Sequence[Field]) -> None:
        """Replace the fields and their values. They are drawn anew only if more than values differ."""
        described = [{key: item for key, item in field.items() if key != "value"} for field in fields]
        # A button's value counts its clicks, and must not go back.
        self._known = {
            f["name"]: self._known.get(f["name"], 0) if f["kind"] == "button" else f["value"] for f in fields
        }
        self.param.update(fields=described, values=dict(self._known))

    def show(self, **values: Any) -> None:
        """Set some values, without calling `on_edit`."""
        self._known |= values
        self.values = dict(self._known)

    @together()
    def _edited(self, event: Any) -> None:
        fields = {field["name"]: field for field in self.fields}
        changed = {n: v for n, v in event.new.items() if n in fields and v != self._known.get(n)}
        self._known |= changed
        for name, value in changed.items():
            try:
                self._on_edit(name, _checked(fields[name], value))
            except Exception as error:
                self.problem = explain(error)
                if fields[name]["kind"] == "number":
                    # The box must not go on showing a number that is not the one in use.
                    self.show(**{name: event.old.get(name)})
            else:
                self.problem = ""


def _checked(field: Field, value: Any) -> Any:
    """The browser can send anything."""
    label = field["label"]
    if "options" in field and value not in [option["value"] for option in field["options"]]:
        raise UnglowError(f"{label} cannot be {brief(value)}")
    if field["kind"] != "number" or (value is None and field["default"] is None):
        return value
    if not isinstance(value, int | float) or (field["whole"] and value % 1):
        kind = "a whole number" if field["whole"] else "a number such as 1500 or 1.5"
        raise UnglowError(f"{label} must be {kind}, got {brief(value)}")
    if field["low"] is not None and not field["low"] <= value <= field["high"]:
        allowed = f"{field['low']:g} to {field['high']:g} {field['unit']}".strip()
        raise UnglowError(f"{label} must be {allowed}, got {value:g}")
    return int(value) if field["whole"] else value
