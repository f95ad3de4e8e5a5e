"""Each thing that can be saved from the comparison, written into a folder."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow_dashboard.export.snapshot import Snapshot
from unglow_dashboard.plots.geometry import layout_of, pixels


@dataclass(frozen=True)
class Product:
    title: str
    ending: str
    write: Callable[[Snapshot, Path], None]
    needs_image: bool = False


def write_report(shot: Snapshot, path: Path) -> None:
    from unglow_dashboard.export.report import report

    path.write_text(report(shot), encoding="utf-8")


def _write_figure(which: str, shot: Snapshot, path: Path) -> None:
    from unglow_dashboard.export import figures

    figure = figures.images_figure(shot) if which == "images" else figures.spectra_figure(shot)
    assert figure is not None
    path.write_bytes(figures.encoded(figure, path.suffix[1:]))


def _image(shot: Snapshot) -> xr.DataArray:
    image = shot.columns[shot.chosen].image
    assert image is not None
    return image


def _write_tiff(shot: Snapshot, path: Path) -> None:
    """32-bit values, upright as on the page, with the pixel size; a volume becomes a stack."""
    import tifffile

    image = _image(shot)
    layout = layout_of(image)
    if layout.kind != "image":
        raise UnglowError("these spectra do not form an image; save the band values as CSV instead")
    (rows, bottom, height), (columns, left, width) = pixels(layout.y), pixels(layout.x)
    values = image.transpose(..., *layout.dims).values[..., rows[::-1], :][..., columns]
    unit = str(image[layout.dims[1]].attrs.get("units", "pixel")).replace("µ", "u")
    about = f"first pixel's corner at x {left:.9g}, y {bottom + height:.9g}; y falls from row to row"
    metadata = {"unit": unit if unit.isascii() and unit.isalpha() else "pixel", "Info": about}
    resolution = (columns.size / width, rows.size / height)
    tifffile.imwrite(path, values.astype(np.float32), imagej=True, resolution=resolution, metadata=metadata)


def _write_csv(shot: Snapshot, path: Path) -> None:
    """A row for each spectrum: its position, then the band's value raw and by each method."""
    assert shot.raw_image is not None
    quantity = shot.raw_image.attrs["long_name"]
    images = {"Raw": shot.raw_image} | {column.label: column.image for column in shot.columns.values()}
    named = xr.Dataset({f"{label}: {quantity}": image for label, image in images.items()})
    table = named.to_dataframe(dim_order=list(shot.raw_image.dims)).reset_index()
    positions = [name for name in table.columns if name not in named.data_vars]
    table = table[[*positions, *named.data_vars]].map(_inert)
    units = {name: named[name].attrs.get("units") for name in positions}
    table.columns = [_inert(f"{name} ({units[name]})" if units.get(name) else name) for name in table.columns]
    table.to_csv(path, index=False, encoding="utf-8-sig")


def _inert(cell: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


PRODUCTS = (
    Product("Spectra as SVG", "spectra.svg", partial(_write_figure, "spectra")),
    Product("Spectra as PNG", "spectra.png", partial(_write_figure, "spectra")),
    Product("Band images as SVG", "images.svg", partial(_write_figure, "images"), needs_image=True),
    Product("Band images as PNG", "images.png", partial(_write_figure, "images"), needs_image=True),
    Product("Band image in use as TIFF", "band.tif", _write_tiff, needs_image=True),
    Product("Band values as CSV", "band.csv", _write_csv, needs_image=True),
)
