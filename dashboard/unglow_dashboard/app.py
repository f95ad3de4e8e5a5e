"""The dashboard as an object: served, or shown in a notebook."""

import os
from collections.abc import Sequence
from pathlib import Path

import panel as pn
import xarray as xr

from unglow.atomic import PathLike
from unglow.recipe import Recipe
from unglow_dashboard.frame import Frame
from unglow_dashboard.painting import scheduler
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Store
from unglow_dashboard.store.choices import read_file

Data = PathLike | xr.Dataset | xr.DataArray


class Dashboard(pn.viewable.Viewer):
    """The Unglow page on `data`: a path, a Dataset, a DataArray or a list of them; else on an example.

    As the last line of a notebook cell it is shown there, `height` pixels tall.
    """

    def __init__(self, data: Data | Sequence[Data] | None = None, *, height: int = 760) -> None:
        super().__init__()
        self._store, self._height = Store(), height
        for item in data if isinstance(data, list | tuple) else [data] * (data is not None):
            if isinstance(item, str | os.PathLike):
                self._store.take(read_file(Path(item), Path(item).name, {}))
            else:
                self._store.add(item, "Data")
        if self._store.current is None:
            self._store.open_example("spectrum")

    @classmethod
    def over(cls, store: Store, data_dir: Path | None = None) -> pn.Column:
        store.data_dir = data_dir and data_dir.resolve()
        return served_page(store)

    @property
    def recipe(self) -> Recipe:
        """The steps and the method in use, as they stand on the page."""
        return self._store.recipe

    @property
    def result(self) -> xr.Dataset:
        """All the data on show, after `recipe`."""
        return self._store.result_maker()().copy(deep=True)

    def __panel__(self) -> pn.Column:
        return served_page(self._store)


def served_page(store: Store) -> pn.Column:
    """Fresh views of `store`, for the session being served; they stop following it when that ends."""
    scope, document = Scope(store), pn.state.curdoc
    if document is None or document.session_context is None:
        store.start()
        return Frame(scope, "100vh").__panel__()
    store.attach(scheduler(document), scope.close)
    document.on_session_destroyed(lambda _: scope.close())
    frame = Frame(scope, "100vh")
    # Panel drops what changes while the browser is still loading, so the views wait for it.
    scope.show(False)
    pn.state.onload(lambda: store.jobs.post(lambda: scope.show(True)))
    return frame.__panel__()
