"""WITec projects (.wip) and data files (.wid), read with witio."""

import re
from typing import Any

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._binary import require, unpack
from unglow.io._format import Format, ReadOptions, Source, choose
from unglow.io._guards import check_nesting

_MAGIC = (b"WIT_PRCT", b"WIT_DATA", b"WIT_PR06", b"WIT_DA06")


def _check_tags(data: bytes, start: int, end: int, depth: int) -> None:
    """witio follows offsets on trust, so a tag that points backwards would hold it for ever."""
    check_nesting(depth)
    while start < end:
        (name_length,) = unpack("<I", data, start)
        kind, first, last = unpack("<IQQ", data, start + 4 + name_length)
        require(end, first, last - first)
        if first < start + name_length + 24 or (kind == 0 and first != start + name_length + 24):
            raise UnglowError(f"it is damaged: the tag at byte {start} points elsewhere")
        if kind == 0:
            _check_tags(data, first, last, depth + 1)
        start = last if depth else end


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    from witio.project import read_bytes

    data = source.read()
    _check_tags(data, 8, len(data), 0)
    project = read_bytes(data)
    graphs = [graph for graph in project.find("TDGraph") if _is_spectral(graph)]
    if not graphs:
        raise UnglowError("the project holds no spectra")
    captions = [str(graph.caption) for graph in graphs]
    names = [f"{name} ({n})" if captions.index(name) < n else name for n, name in enumerate(captions)]
    number = choose(names, options.dataset)
    graph = graphs[number]

    cube = graph.array().swapaxes(0, 1)
    rows, columns, points = cube.shape
    if not cube.size:
        raise UnglowError(f"{names[number]!r} holds no spectra")
    interpretation = _linked(graph, "XInterpretationID")
    laser = _value(interpretation, "ExcitationWaveLength")
    axis, shown = graph.x_axis()
    if shown != "nm":
        axis, shown = graph.x_axis("rel. 1/cm" if laser else "nm")
    missing = int(np.isnan(cube[..., 0]).sum())
    notices = [f"The scan was aborted: {missing} pixels were not measured and are NaN."] if missing else []
    places = _places(graph, rows, columns, notices)
    return assemble(
        cube.reshape(-1, points),
        axis,
        "nm" if shown == "nm" else "1/cm",
        options,
        shape=(rows, columns) if min(rows, columns) > 1 else None,
        laser_nm=laser,
        exposure_s=_exposure(project, graph),
        metadata={"title": graph.caption},
        notices=notices,
        used={"dataset": names[number]},
        choices={"dataset": names},
        **places,
    )


def _value(entry: Any, name: str) -> Any:
    tag = entry.payload.find(name) if entry and entry.payload else None
    return tag.scalar() if tag else None


def _linked(graph: Any, name: str) -> Any:
    return graph.project.find_by_id(_value(graph, name))


def _is_spectral(graph: Any) -> bool:
    """Projects also keep histograms and cross sections as graphs."""
    linked = (_linked(graph, name) for name in ("XInterpretationID", "XTransformationID"))
    return any(entry and entry.class_name.startswith("TDSpectral") for entry in linked)


def _places(graph: Any, rows: int, columns: int, notices: list[str]) -> dict[str, Any]:
    places: dict[str, Any] = {}
    row, column = np.divmod(np.arange(rows * columns), columns)
    for name in ("SecondaryTransformationID", "SpaceTransformationID"):
        entry = _linked(graph, name)
        if entry and entry.class_name == "TDSpaceTransformation":
            stage, _ = entry.apply_space_transform(np.column_stack([column, row, 0 * row]))
            places["positions"] = dict(zip("xyz", stage.round(6).T, strict=True))
            steps = stage[[1, columns]] - stage[0] if min(rows, columns) > 1 else np.zeros(0)
            if np.count_nonzero(np.abs(steps) > 1e-6) > 2:
                along, across = np.linalg.norm(steps, axis=1)
                slow = "z" if abs(steps[1, 2]) > 0.999 * across else "y"
                start, step = (stage[0, 2], steps[1, 2]) if slow == "z" else (0, across)
                places["positions"] = {"x": along * column, slow: start + step * row}
                notices.append(
                    "The scan is rotated on the stage; positions are distances along its own sides."
                )
        elif entry and rows == 1 and entry.class_name in ("TDLinearTransformation", "TDLUTTransformation"):
            values, unit = entry.apply_transform(column)
            if unit == "s":
                places["times"] = values
    return places


def _exposure(project: Any, graph: Any) -> float | None:
    """From the acquisition record, or in older projects the text that follows the graph."""
    if seconds := graph.measurement_metadata.get("integration_time_s"):
        return float(seconds)
    for entry in project.find("TDText"):
        measurement = str(entry.caption).removesuffix("Information").strip()
        if measurement and str(graph.caption).startswith(measurement) and "TDStream" in entry.tag:
            stream = entry.tag["TDStream"]["StreamData"].data.tobytes()
            if found := re.search(rb"Integration Time[^:\n]{0,20}\[s\]:\D{0,20}(\d+\.?\d*)", stream):
                return float(found[1])
    return None


FORMAT = Format(
    name="witec-wip",
    title="WITec project",
    extensions=(".wip", ".wid"),
    sniff=lambda source: source.head.startswith(_MAGIC),
    read=_read,
    real_file_tested=True,
    options=("dataset",),
)
