"""MATLAB files of every version: plain arrays, WITec's exports, and our own results."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io import _hdf5
from unglow.io._arrays import from_arrays
from unglow.io._assemble import assemble
from unglow.io._axis import unit_of
from unglow.io._format import Format, ReadOptions, Source, choose
from unglow.io._guards import check_members
from unglow.io._labelled import conform
from unglow.io._mat5 import Mat5, is_mat4, mat4_arrays
from unglow.io._trees import Arrays, hdf5_arrays
from unglow.io.native import encode

_LAYOUT = "unglow_layout"


def _sniff(source: Source) -> bool:
    marked = source.head.startswith(b"MATLAB") and source.head[126:128] in (b"IM", b"MI")
    return marked or source.head[124:128] == b"\0\1IM" or is_mat4(source.head)


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    if source.head[512:].startswith(_hdf5.SIGNATURE):
        with _hdf5.opened(source) as file:
            arrays = hdf5_arrays(file)
    else:
        arrays = mat4_arrays(source.read()) if is_mat4(source.head) else Mat5(source.read()).arrays
    if _LAYOUT in arrays:
        stored = _ours(arrays)
        return conform(stored, stored.nbytes, options)
    owners = [name.removesuffix(".data") for name in arrays if name.endswith(".data")]
    exports = [name for name in owners if f"{name}.axisscale{{1}}" in arrays]
    return _witec(arrays, exports, options) if exports else from_arrays(arrays, options)


def _witec(arrays: Arrays, exports: list[str], options: ReadOptions) -> xr.Dataset:
    """WITec writes Eigenvector's DataSet: scales are 2 x 2 cells, values first and then units."""
    name = exports[choose(exports, options.dataset)]

    def field(path: str, default: Any = None) -> Any:
        return arrays[f"{name}.{path}"].ravel() if f"{name}.{path}" in arrays else default

    axis, data = field("axisscale{1}"), arrays[f"{name}.data"]
    if data.shape[-1] != axis.size:
        raise UnglowError(f"the axis has {axis.size} values but each spectrum has {data.shape[-1]}")
    data = data.reshape(-1, axis.size)
    place: dict[str, Any] = {}
    if field("imagesize") is not None and field("imagesize").size == 2:
        rows, columns = map(int, field("imagesize"))
        data = data.reshape(columns, rows, -1).swapaxes(0, 1).reshape(data.shape)
        y, x = field("imageaxisscale{0}"), field("imageaxisscale{1}")
        place["shape"] = (rows, columns)
        if y is not None and x is not None:
            place["positions"] = {"y": np.repeat(y, columns), "x": np.tile(x, rows)}
            place["position_unit"] = _length_unit(field("imageaxisscale{2}", [""])[0])
    elif (steps := field("axisscale{0}")) is not None:
        unit = str(field("axisscale{2}", [""])[0])
        if unit == "s":
            place["times"] = steps
        elif unit.endswith("m"):
            # Only a distance is stored, so the name must tell a depth scan from a line.
            along = "z" if re.search(r"z.?(stack|scan)|depth", name, re.IGNORECASE) else "x"
            place = {"positions": {along: steps}, "position_unit": _length_unit(unit)}
            place["notices"] = [f"The file gives distances but no direction; they are taken along {along}."]
    ds = assemble(
        data,
        axis,
        unit_of(str(field("axisscale{3}", [""])[0])),
        options,
        metadata={"title": field("name", [name])[0]},
        used={"dataset": name},
        choices={"dataset": exports},
        **place,
    )
    return ds.assign_attrs(format="witec-mat")


def _length_unit(stored: object) -> str:
    """The micro sign arrives in several encodings."""
    return str(stored) if stored in ("nm", "mm", "m") else "µm"


def write(ds: xr.Dataset, path: Path) -> None:
    """Every variable as an array of its own, and a JSON text that names their dimensions."""
    from scipy.io import savemat

    plain = encode(ds)
    if max(variable.nbytes for variable in plain.variables.values()) >= 2**31:
        raise UnglowError("a MATLAB file holds arrays of up to 2 GB; write .nc, which MATLAB also reads")
    arrays: Arrays = {}
    layout = {}
    for name, variable in plain.variables.items():
        key = re.sub(r"[^A-Za-z0-9_]|^(?![A-Za-z])", "v", str(name))[:55]
        key += f"_{len(arrays)}" if key in arrays else ""
        values = variable.values
        arrays[key] = values.astype(object) if values.dtype.kind == "U" else values
        layout[key] = [
            name,
            variable.dims,
            variable.shape,
            variable.attrs,
            values.dtype.kind == "U",
            name in plain.coords,
        ]
    arrays[_LAYOUT] = np.array(json.dumps({"attrs": plain.attrs, "variables": layout}))
    with path.open("wb") as stream:
        savemat(stream, arrays, oned_as="column", long_field_names=True)


def _ours(arrays: Arrays) -> xr.Dataset:
    layout = json.loads(arrays[_LAYOUT].item())
    data: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for key, (name, dims, shape, attrs, is_text, is_coord) in layout["variables"].items():
        if is_text:
            check_members(math.prod(shape))
            cells = [arrays.get(f"{key}{{{number}}}", [""])[0] for number in range(math.prod(shape))]
            values = np.array(cells, str).reshape(shape, order="F")
        else:
            values = arrays[key].reshape(shape).copy()
        (coords if is_coord else data)[name] = (dims, values, attrs)
    return xr.Dataset(data, coords, layout["attrs"])


FORMAT = Format(
    name="matlab",
    title="MATLAB, with WITec exports",
    extensions=(".mat",),
    sniff=_sniff,
    read=_read,
    real_file_tested=True,
    options=("dataset", "orientation", "columns"),
)
