"""The Data card: where files come in, and which is on show."""

from pathlib import Path
from typing import Any

import panel as pn

from unglow.simulate.examples import EXAMPLES
from unglow_dashboard.controls import Form, fields, stack
from unglow_dashboard.painting import together
from unglow_dashboard.scope import Scope
from unglow_dashboard.transfer import DropZone, FolderBrowser

_NONE = -1


class DataCard(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._together = False
        self._list = Form([], self._edited, look="inline tight")
        self._more = Form([], self._edited, styles={"--label": "62px"}, more="Reference, collections")
        scope.watch(self._show, "files", "current", "reference")

    def __panel__(self) -> pn.Column:
        folder = [FolderBrowser(self._store.data_dir, self._open)] if self._store.data_dir else []
        return stack(DropZone(self._open, margin=0), *folder, self._list, self._more)

    @together()
    def _open(self, paths: list[Path]) -> None:
        self._store.dismiss()
        if self._together and len(paths) > 1:
            self._store.open(paths)
        else:
            self._store.open_each(paths)

    def _show(self) -> None:
        files, reference = self._store.files, self._store.reference
        names = {number: file.name for number, file in enumerate(files)}
        shown = files.index(self._store.current)
        self._list.set_fields(
            [
                fields.choice("file", "Open files", names, shown, bare=True, grow=True, help=names[shown]),
                fields.button(
                    "close",
                    "Close this file",
                    caption="✕",
                    look="quiet",
                    disabled=len(files) < 2,
                    help="Close this file",
                ),
            ]
        )
        examples = [{"value": name, "label": name, "help": about} for name, about in EXAMPLES.items()]
        self._more.set_fields(
            [
                fields.choice("example", "Examples", [{"value": "", "label": "simulated data…"}, *examples]),
                fields.choice(
                    "reference",
                    "Reference",
                    {_NONE: "none"} | names,
                    files.index(reference) if reference in files else _NONE,
                    advanced=True,
                    help="What the correction should give. Adds RMSE, CC, WCC and nMSE to the metrics.",
                ),
                fields.flag(
                    "together",
                    "Join files dropped together into one collection",
                    self._together,
                    advanced=True,
                ),
            ]
        )

    def _edited(self, name: str, value: Any) -> None:
        store = self._store
        match name:
            case "file":
                store.switch(store.files[value])
            case "close":
                store.close_file(store.current)
            case "example" if value:
                store.open_example(value)
            case "reference":
                store.reference = None if value == _NONE else store.files[value]
            case "together":
                self._together = bool(value)
