"""Join what several files hold into one collection, or one excitation-emission map."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from unglow.dataset import AXIS_UNITS, notices, spectral_dim, spectrum_count
from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import common_axis
from unglow.io._format import ReadOptions


def collect(
    names: Sequence[str], parts: Sequence[xr.Dataset], options: ReadOptions, told: list[str]
) -> xr.Dataset:
    """Every spectrum of every part, labelled with the name of its file."""
    dim = spectral_dim(parts[0])
    for name, part in zip(names, parts, strict=True):
        if spectral_dim(part) != dim:
            raise UnglowError(
                f"the axis of {names[0]} is in {AXIS_UNITS[dim]} but that of {name} is in "
                f"{AXIS_UNITS[spectral_dim(part)]}; open them separately"
            )
    counts = [spectrum_count(part) for part in parts]
    axes = [part[dim].values for part in parts]
    blocks = [part["intensity"].values.reshape(-1, part.sizes[dim]) for part in parts]
    axis, rows, resampled = common_axis(axes, blocks, cover=options.excitations is not None)
    told = [*told, *resampled, *_notices_by_file(names, parts)]
    if max(counts) > 1:
        told.append("Files with several spectra give one sample for each, numbered from 0.")

    darks = [part["dark"] for part in parts if "dark" in part]
    one_dark = len(darks) == len(parts) and all(dark.equals(darks[0]) for dark in darks)
    if darks and not one_dark:
        told.append("The files' dark frames differ and were left out; open a file alone to use its own.")
    shared = {
        key: value
        for key, value in parts[0].attrs.items()
        if all(part.attrs.get(key) == value for part in parts)
    }
    varying = {
        key: np.repeat([part.attrs.get(key, np.nan) for part in parts], counts)
        for key in ("laser_nm", "exposure_s")
        if key not in shared and any(key in part.attrs for part in parts)
    }
    if "laser_nm" in varying and options.excitations is None:
        told.append("The files' lasers differ; set excitations to make an excitation-emission map.")
    ds = assemble(
        rows,
        axis,
        AXIS_UNITS[dim],
        options,
        labels=[
            name if count == 1 else f"{name} [{number}]"
            for name, count in zip(names, counts, strict=True)
            for number in range(count)
        ],
        dark=darks[0].values if one_dark else None,
        dark_exposure_s=darks[0].attrs.get("exposure_s") if one_dark else None,
        notices=told,
    )
    if "sample" in ds.dims:
        ds = ds.assign_coords({key: ("sample", values) for key, values in varying.items()})
    stale = ("notices", "recipe", "source", *(["laser_nm"] if options.excitations else []))
    shared = {key: value for key, value in shared.items() if key not in stale}
    formats = dict.fromkeys(str(part.attrs.get("format")) for part in parts)
    ds.attrs = shared | ds.attrs | {"format": ", ".join(formats)}
    ds.encoding = {key: parts[0].encoding.get(key, {}) for key in ("used", "choices") if len(formats) == 1}
    return ds


def _notices_by_file(names: Sequence[str], parts: Sequence[xr.Dataset]) -> list[str]:
    files: dict[str, list[str]] = {}
    for name, part in zip(names, parts, strict=True):
        for notice in notices(part):
            files.setdefault(notice, []).append(name)
    return [
        notice if len(named) == len(names) else f"{some(named)}: {notice}" for notice, named in files.items()
    ]


def some(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
