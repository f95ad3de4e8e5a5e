"""Widths that the user gives for parts of the axis."""

import xarray as xr

from unglow.baseline._method import Method
from unglow.errors import UnglowError


def check_local_widths(method: Method, name: str, ds: xr.Dataset) -> None:
    """Hold the last column of the setting `name` to the bounds of the method's own `width`."""
    width = method.settings_for(ds)["width"]
    for row in getattr(method, name):
        try:
            width.check(row[-1])
        except UnglowError as error:
            raise UnglowError(f"{method.name}: in {name}, {error}") from error
