"""The Export card: the corrected data of the column in use."""

from pathlib import Path

import panel as pn

from unglow.io.writing import write
from unglow_dashboard.colours import labels
from unglow_dashboard.controls import Form, fields, stack
from unglow_dashboard.replay import output_stem
from unglow_dashboard.scope import Scope
from unglow_dashboard.transfer import Download

_FORMATS = {
    ".csv": "CSV table",
    ".xlsx": "Excel",
    ".nc": "NetCDF (keeps everything)",
    ".zarr": "Zarr, zipped",
    ".jdx": "JCAMP-DX",
    ".spc": "Galactic SPC",
    ".mat": "MATLAB",
}
_LARGE = 2e6  # values, beyond which a table is unwieldy


class ExportCard(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._picked = False
        self._form = Form(
            [fields.choice("format", "Format", _FORMATS)], self._pick, styles={"--label": "62px"}
        )
        self._download = Download("Download", self._write, primary=True, margin=0)
        scope.watch(self._show, "columns", "chosen", "current")

    def __panel__(self) -> pn.Column:
        return stack(self._form, self._download)

    def _pick(self, *_: object) -> None:
        self._picked = True

    def _show(self) -> None:
        store = self._store
        self._download.label = f"Download {labels(store.columns)[store.chosen]} result"
        if not self._picked:
            intensity = store.current.ds["intensity"]
            self._form.show(format=".nc" if intensity.size > _LARGE or intensity.ndim > 2 else ".csv")

    def _write(self, folder: Path) -> Path:
        path = folder / f"{output_stem(self._store.current)}_corrected{self._form.values['format']}"
        write(self._store.result_maker()(), path)
        return path
