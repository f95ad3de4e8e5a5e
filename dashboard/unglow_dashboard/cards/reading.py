"""How the file on show was understood, and the controls that correct it."""

from collections.abc import Mapping
from typing import Any

import panel as pn

from unglow.io.description import describe
from unglow.io.formats import formats
from unglow.io.options import OPTIONS
from unglow_dashboard.controls import Form, Note, fields, stack
from unglow_dashboard.scope import Scope

_FACTS = ("Format", "Shape", "Axis", "Laser", "Exposure", "Data set", "Columns", "Spectra in")
_NAMED = ("Laser", "Exposure", "Data set", "Columns", "Spectra in")


class ReadingCard(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._facts = Note(styles={"line-height": "1.2"})
        self._form = Form([], self._edited, more="Read it differently")
        scope.watch(self._show, "current", "message")

    def __panel__(self) -> pn.Column:
        return stack(self._facts, self._form, gap=0)

    def _show(self) -> None:
        opened = self._store.current
        found = describe(opened.ds)
        facts = {name: found.facts[name] for name in _FACTS if name in found.facts}
        self._facts.say(
            " · ".join(f"{name} {fact}" if name in _NAMED else fact for name, fact in facts.items())
        )
        offered = found.choices if opened.path else {}
        self._form.set_fields(option_fields(offered, opened.options, found.used, advanced=True))

    def _edited(self, name: str, value: str) -> None:
        opened = self._store.current
        options = changed_options(opened.options, name, value)
        self._store.dismiss()
        self._store.open(opened.path, opened.name, options=options, replacing=opened)


class SecondTry(pn.viewable.Viewer):
    """The read options of a file that could not be opened, since its message may ask for one."""

    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._form = Form([], self._edited, more="Say how to read it", styles={"max-width": "360px"})
        scope.watch(self._show, "unread")

    def __panel__(self) -> Form:
        return self._form

    def _show(self) -> None:
        unread = self._store.unread
        offered = {name: list(option.choices) for name, option in OPTIONS.items()} | {
            "format": list(formats())
        }
        self._form.set_fields(option_fields(offered, unread.options, {}, advanced=True) if unread else [])
        self._form.visible = bool(unread)

    def _edited(self, name: str, value: str) -> None:
        unread = self._store.unread
        options = changed_options(unread.options, name, value)
        self._store.message = ""
        self._store.open(unread.path, unread.name, options=options)


def option_fields(
    offered: Mapping[str, list[str]], given: Mapping[str, str], used: Mapping[str, str], **details: Any
) -> list[fields.Field]:
    """A control for each read option. Left empty, it shows what was found in the file."""
    made = []
    for name, choices in offered.items():
        label, value, found = (
            name.capitalize(),
            given.get(name, ""),
            "" if name in given else used.get(name, ""),
        )
        common = {"help": OPTIONS[name].help, **details}
        if choices and name != "columns":
            menu = {"": f"as found: {found}" if found else "as found"} | {c: c for c in choices}
            made.append(fields.choice(name, label, menu, value, **common))
        else:
            common["help"] += f" The file has: {', '.join(choices[:30])}." if choices else ""
            made.append(fields.text(name, label, value, placeholder=found or OPTIONS[name].expects, **common))
    return made


def changed_options(options: Mapping[str, str], name: str, value: str) -> dict[str, str]:
    OPTIONS[name].parse(value)
    return {option: text for option, text in {**options, name: value.strip()}.items() if text}
