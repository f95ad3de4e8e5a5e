"""Building, saving and using a library for MRF."""

from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import xarray as xr

from unglow.analysis.library import CLUSTERS, COVERAGE, KEEP, MOST_REFERENCES, Library
from unglow.analysis.water import CH_BAND
from unglow.dataset import axis_of, spectral_dim, spectrum_count
from unglow_dashboard.colours import PALETTE
from unglow_dashboard.controls import Form, Note, SettingsForm, fields
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.backgrounds.tool import SpectraPlot, Tool
from unglow_dashboard.transfer import Download, DropZone

_WAYS = {"each": "every spectrum as it is", "distil": "distilled from many spectra"}
_SOURCES = {"prepared": "the data as it is", "corrected": "the result of the method in use"}
_SETTINGS = {setting.name: setting for setting in (KEEP, CLUSTERS, COVERAGE)}


class LibraryTool(Tool):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._library: Library | None = None
        self._values: dict[str, Any] = {}
        self._form = Form([], self._edited)
        self._settings = SettingsForm(self._values.__setitem__)
        build = Form([fields.button("build", "Build the library", look="primary")], self._build)
        self._use = Form([fields.button("use", "Use it with MRF")], self._used, visible=False)
        self._download = Download("Download the library", self._write, margin=0, visible=False)
        self._verdict, self._done = Note(kind="verdict"), Note()
        self._plot = SpectraPlot("library", "Intensity", "clamp(300px, 66vh, 820px)")
        about = Note(
            "MRF needs references that are free of background and together span the sample's Raman signal. "
            "Take your own pure spectra, or distil them from a map.\n"
            "The library stays here when you open the data to correct."
        )
        saved = DropZone(self._open, label="Or drop a saved library", compact=True, margin=0)
        self.arrange(
            "Build a library",
            [about, self._form, self._settings, build, saved, self._download, self._use, self._done],
            [self._verdict, self._plot],
        )
        self.withhold("No library yet. Open reference spectra or a map, and press Build the library.")
        scope.watch(self._offer, "prepared")

    def _offer(self) -> None:
        ds = self.store.prepared
        way = "distil" if spectrum_count(ds) > MOST_REFERENCES else "each"
        self._form.set_fields(
            [fields.choice("way", "References", _WAYS, way), fields.choice("source", "From", _SOURCES)]
        )
        x = axis_of(ds)
        has_ch3 = spectral_dim(ds) == "wavenumber" and x.min() <= CH_BAND[0] and x.max() >= CH_BAND[1]
        self._values["keep"] = KEEP.default if has_ch3 else 1.0
        self._settings.set_settings(_SETTINGS, self._values)
        self._done.say("")
        self._edited()

    def _edited(self, *_: Any) -> None:
        self._settings.visible = self._form.values["way"] == "distil"

    def _build(self, *_: Any) -> None:
        prepared, choices, values = self.store.prepared, dict(self._form.values), dict(self._values)
        corrected = self.store.result_maker()

        def work() -> Library:
            ds: xr.Dataset = corrected() if choices["source"] == "corrected" else prepared
            return Library.build(ds, **values) if choices["way"] == "distil" else Library(ds)

        self._wait("Building the library", work, self.store.current.name)

    def _open(self, paths: list[Path]) -> None:
        self._wait(f"Opening {paths[0].name}", partial(Library.load, paths[0]), paths[0].name)

    def _wait(self, label: str, work: Any, source: str) -> None:
        self._done.say("")
        self.store.wait_for(
            label, self, work, partial(self._show, source), partial(self._done.say, kind="error")
        )

    def _show(self, source: str, library: Library) -> None:
        self._library = library
        self.withhold("")
        self._verdict.say(f"{len(library)} reference{'s' * (len(library) > 1)} from {source}")
        rows = zip(library.ds["intensity"].values, cycle(PALETTE))
        self._plot.show(library.ds, {f"reference {n}": row for n, row in enumerate(rows, 1)}, legend=False)
        self._download.visible = self._use.visible = True

    def _used(self, *_: Any) -> None:
        self._done.say(self.use_method("mrf", {"library": self._library}))

    def _write(self, folder: Path) -> Path:
        assert self._library is not None
        self._library.save(folder / "library.toml")
        return folder / "library.toml"
