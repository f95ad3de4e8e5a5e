"""Pick files from the server's data folder."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn

from unglow.errors import UnglowError
from unglow_dashboard.transfer.data_folder import DataFolder

_UP = "../"


class FolderBrowser(pn.viewable.Viewer):
    """Lists what is under `root`, and calls `on_files` with the paths that the user opens."""

    def __init__(self, root: str | Path, on_files: Callable[[list[Path]], object]) -> None:
        super().__init__()
        self._data = DataFolder(Path(root))
        self._on_files = on_files
        self._here = Path()
        wide = {"sizing_mode": "stretch_width", "margin": (2, 0)}
        self._list = pn.widgets.MultiSelect(size=7, **wide)
        self._open = pn.widgets.Button(label="Open", **wide)
        self._whole = pn.widgets.Button(label="Open this folder", **wide)
        self._fault = pn.pane.HTML(styles={"color": "#b3261e"}, visible=False, **wide)
        self._list.on_double_click(lambda event: self._attempt(self._choose, [event.option]))
        self._open.on_click(lambda _: self._attempt(self._choose, self._list.value))
        self._whole.on_click(lambda _: self._attempt(self._send, [self._here]))
        self._attempt(self._enter, self._here)

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self._open, pn.Spacer(width=6), self._whole, sizing_mode="stretch_width")
        return pn.Column(self._list, buttons, self._fault, sizing_mode="stretch_width")

    def _attempt(self, action: Callable[[Any], None], argument: Any) -> None:
        fault = ""
        try:
            action(argument)
        except UnglowError as error:
            fault = str(error)
        except OSError as error:
            fault = f"cannot open it: {error.strerror}"
        self._fault.param.update(object=html.escape(fault), visible=bool(fault))

    def _enter(self, folder: Path) -> None:
        names = [path.name + "/" * path.is_dir() for path in self._data.entries(folder)]
        self._here = folder
        self._list.param.update(
            label="/".join(["Data folder", *folder.parts]),
            options=[_UP] * bool(folder.parts) + names,
            value=[],
        )

    def _choose(self, names: list[str]) -> None:
        if not names:
            raise UnglowError("select a file or a folder first")
        if names == [_UP]:
            self._enter(self._here.parent)
        elif len(names) == 1 and names[0].endswith("/") and not names[0].lower().endswith(".zarr/"):
            self._enter(self._here / names[0])
        else:
            self._send([self._here / name for name in names if name != _UP])

    def _send(self, chosen: list[Path]) -> None:
        self._on_files([self._data.locate(path) for path in chosen])
