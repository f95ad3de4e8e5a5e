"""The dashboard as an object, for a notebook or for one's own Panel app."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from unglow.atomic import PathLike
from unglow.recipe import Recipe
from unglow_dashboard.export.snapshot import snapshot
from unglow_dashboard.hosts import notebook_page, served_page
from unglow_dashboard.store import Store
from unglow_dashboard.store.opening import read_file

Data = PathLike | xr.Dataset | xr.DataArray


class Dashboard(pn.viewable.Viewer):
    """The Unglow page on `data`: a path, a Dataset, a DataArray or a list of them; else on an example.

    As the last line of a notebook cell it is shown there, `height` pixels tall.
    """

    def __init__(self, data: Data | Sequence[Data] | None = None, *, height: int = 720) -> None:
        super().__init__()
        self._store, self._height = Store(), height
        items: Sequence[Any] = data if isinstance(data, list | tuple) else [data] * (data is not None)
        for item in items:
            if isinstance(item, str | os.PathLike):
                self._store.take(read_file(Path(item), Path(item).name, {}))
            else:
                self._store.add(item, "Data")
        if self._store.current is None:
            self._store.open_example("spectrum")

    @property
    def recipe(self) -> Recipe:
        """The steps and the method in use, as they stand on the page. Assign one to load it."""
        return self._store.recipe

    @recipe.setter
    def recipe(self, recipe: Recipe) -> None:
        self._store.load_recipe(recipe)

    @property
    def result(self) -> xr.Dataset:
        """All the data on show, after `recipe`."""
        return self._store.result_maker()().copy(deep=True)

    @property
    def plots(self) -> dict[str, Any]:
        """The comparison as HoloViews objects: "baselines", "corrected" and, for a map, "images"."""
        from unglow_dashboard.export.holoviews_plots import plots

        return plots(snapshot(self._store))

    def __panel__(self) -> pn.Column:
        return served_page(self._store)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return notebook_page(self._store, self._height)._repr_mimebundle_(include, exclude)
