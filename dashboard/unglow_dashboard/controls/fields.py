"""Descriptions of the fields that a `Form` draws.

Each also takes `help` (a tooltip), `advanced` (folded away), `bare` (the label is for screen readers
only) and `grow` (takes the spare width of an inline form).
"""

from collections.abc import Iterable, Mapping
from typing import Any

Field = dict[str, Any]
Options = Mapping[Any, str] | Iterable[str | Mapping[str, Any]]


def _field(kind: str, name: str, label: str, value: Any, **details: Any) -> Field:
    return {"kind": kind, "name": name, "label": label, "value": value, "help": "", **details}


def number(
    name: str,
    label: str,
    value: float | None,
    bounds: tuple[float, float] | None = None,
    *,
    unit: str = "",
    log: bool = False,
    whole: bool = False,
    placeholder: str = "auto",
    resettable: bool = True,
    **details: Any,
) -> Field:
    """A box to type in, with a slider if there are bounds. `value` is what reset and an empty box give."""
    low, high = bounds or (None, None)
    look = {"unit": unit, "placeholder": placeholder, "resettable": resettable}
    scale = {"low": low, "high": high, "log": log and bool(low and low > 0), "whole": whole}
    return _field("number", name, label, value, **{"default": value} | look | scale | details)


def flag(name: str, label: str, value: bool = False, **details: Any) -> Field:
    return _field("flag", name, label, value, **details)


def text(
    name: str, label: str, value: str = "", *, placeholder: str = "", unit: str = "", **details: Any
) -> Field:
    return _field("text", name, label, value, placeholder=placeholder, unit=unit, **details)


def choice(name: str, label: str, options: Options, value: Any = None, **details: Any) -> Field:
    """A menu. `options` maps values to labels, or lists values or {value, label, group, help}."""
    if isinstance(options, Mapping):
        listed = [{"value": option, "label": title} for option, title in options.items()]
    else:
        listed = [{"value": o, "label": o} if isinstance(o, str) else dict(o) for o in options]
    first = listed[0]["value"] if listed else None
    return _field("choice", name, label, first if value is None else value, options=listed, **details)


def segments(name: str, label: str, options: Options, value: Any = None, **details: Any) -> Field:
    """A row of buttons, of which one is down."""
    return choice(name, label, options, value, **details) | {"kind": "segments"}


def button(
    name: str, label: str, *, caption: str = "", look: str = "", disabled: bool = False, **details: Any
) -> Field:
    """`look` is "", "primary" or "quiet". A `caption` is shown in place of the label."""
    return _field(
        "button", name, label, 0, caption=caption or label, look=look, disabled=disabled, bare=True, **details
    )
