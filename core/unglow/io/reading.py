"""`read`: from a file, a folder, an archive or a list to a Dataset."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from unglow import limits
from unglow.atomic import PathLike
from unglow.dataset import add_notice, as_dataset
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.io import _containers as containers
from unglow.io import zarr_store
from unglow.io._blame import blamed_on
from unglow.io._collection import collect, some
from unglow.io._format import Format, Source
from unglow.io._inputs import remember_inputs
from unglow.io._labelled import conform
from unglow.io.formats import BINARY, format_named, formats
from unglow.io.native import encode
from unglow.io.options import OPTIONS, ReadOptions, checked_options


def read(
    path: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    dataset: str | int | None = None,
    orientation: str | None = None,
    columns: str | int | Sequence[str | int] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    laser: float | None = None,
    shape: str | tuple[int, int] | None = None,
    excitations: str | Sequence[float] | None = None,
    lazy: bool = False,
) -> xr.Dataset:
    """Open a file, a folder or a list of files. The format is found from the content.

    The spectral dimension comes last and ascending, and `attrs["notices"]` says what was assumed.
    The options, described in the manual under Formats, overrule that. With `lazy`, a WDF, NetCDF
    or Zarr file stays on disk behind dask arrays; other formats are loaded.
    """
    given = locals()
    options = checked_options({name: given[name] for name in OPTIONS}, lazy=lazy)
    if options.format:
        format_named(options.format)
    sources = [_located(each) for each in _listed(path)]
    if not sources:
        raise UnglowError("the list of files is empty")
    reader = _Reader(options)
    if len(sources) == 1:
        ds = reader.one(sources[0])
    else:
        names = [source.name for source in sources]
        if len(set(names)) < len(names):
            names = [f"{source.path.parent.name}/{source.name}" for source in sources if source.path]
        named = list(zip(names, sources, strict=True))
        # Excitations pair with the files in the order given.
        ds = reader.several(named if options.excitations else _in_natural_order(named), told=[])
        ds.attrs["source"] = some(names)
    return remember_inputs(ds, [*reader.files, *(source.path for source in sources if source.path)])


def _listed(path: Any) -> list[Any]:
    return list(path) if isinstance(path, Iterable) and not isinstance(path, str | bytes) else [path]


def _located(given: object) -> Source:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise UnglowError(f"expected the path of a file or folder, got {brief(given)}")
    with blamed_on(os.fspath(given)):
        path = Path(given).expanduser()
        if not path.exists():
            beside = [other.name for other in path.parent.glob("*")][:2000]
            hint = did_you_mean(path.name, beside)
            raise UnglowError("no such file or folder" + (f"; {hint}" if hint.endswith("?") else ""))
        if not (path.is_file() or path.is_dir()):
            raise UnglowError("it is neither a file nor a folder")
        return Source(path.name or path.resolve().name, path.resolve())


def _in_natural_order(named: Iterable[tuple[str, Source]]) -> list[tuple[str, Source]]:
    return sorted(named, key=lambda pair: containers.natural_key(pair[0]))


@dataclass(frozen=True)
class _Reader:
    options: ReadOptions
    depth: int = 0
    budget: containers.Budget = field(default_factory=containers.Budget)
    files: list[Path] = field(default_factory=list)

    def one(self, source: Source) -> xr.Dataset:
        with blamed_on(source.name):
            ds = self._opened(source)
            if not ds.encoding.get("stored_whole"):
                ds.attrs.setdefault("source", source.name)
            return ds

    def several(
        self, named: Sequence[tuple[str, Source]], told: list[str], found: bool = False
    ) -> xr.Dataset:
        """Join files. Of those `found` in a folder, notes and pictures are passed over."""
        each = replace(self, options=replace(self.options, shape=None, excitations=None, lazy=False))
        names, parts, passed = [], [], []
        for name, source in named:
            try:
                parts.append(each.one(source))
                names.append(name)
            except UnglowError:
                self.budget.spend(0)  # an exceeded limit is never passed over
                if not found or _looks_like_data(source):
                    raise
                passed.append(name)
        if not parts:
            raise UnglowError("it holds no files of spectra")
        if passed:
            told = [*told, f"Left out, as they hold no spectra: {some(passed)}."]
        if len(parts) > 1:
            return collect(names, parts, self.options, told)
        ds = parts[0] if each.options == self.options else self.one(dict(named)[names[0]])
        for notice in told:
            ds = add_notice(ds, notice)
        return ds

    def _opened(self, source: Source) -> xr.Dataset:
        if source.path and source.path.is_dir():
            return self._folder(source.path)
        if not source.size:
            raise UnglowError("the file is empty")
        if containers.is_compressed(source):
            return self._deeper()._opened(containers.decompress(source, self.budget))
        declared = _format_of(source, self.options)
        if declared is None:
            return self._deeper()._zip(containers.zip_members(source, self.budget))
        for name in ("dataset", "orientation", "columns", "separator", "decimal", "encoding"):
            if declared in BINARY and name not in declared.options and getattr(self.options, name):
                raise UnglowError(f"{name} does not apply to a {declared.title} file; leave it unset")
        ds = declared.read(source, self.options)
        if "used" not in ds.encoding:  # a table of our own, rebuilt as it was written
            ds = conform(
                encode(ds), ds.nbytes, replace(self.options, dataset=None, orientation=None, lazy=False)
            )
        return _stamped(ds, declared)

    def _deeper(self) -> "_Reader":
        limits.NESTING.check(self.depth + 1, "its nesting of archives")
        return replace(self, depth=self.depth + 1)

    def _folder(self, folder: Path) -> xr.Dataset:
        is_store = zarr_store.is_store(folder)
        members, outside = containers.folder_members(folder, deep=is_store)
        if is_store and outside:
            raise UnglowError(f"{outside[0]!r} is a link out of the store; copy its data in")
        if is_store:
            return _stamped(zarr_store.read_store(members, folder, self.options), zarr_store.FORMAT)
        told = [f"Left out, as they are links out of the folder: {some(outside)}."] if outside else []
        paths = {name: member.path for name, member in members.items() if member.path}
        inner = [name for name, path in paths.items() if path.is_dir() and not zarr_store.is_store(path)]
        if shown := [name for name in inner if not containers.is_clutter(name)]:
            told.append(f"Left out, as they are folders: {some(shown)}.")
        self.files.extend(path for name, path in paths.items() if name not in inner)
        return self._found({name: members[name] for name in members if name not in inner}, told)

    def _zip(self, members: Mapping[str, Source]) -> xr.Dataset:
        markers = [name for name, member in members.items() if member.name in zarr_store.MARKERS]
        if markers:
            top = min(markers, key=lambda name: name.count("/"))
            top = top.removesuffix(members[top].name)
            store = {name[len(top) :]: members[name] for name in members if name.startswith(top)}
            return _stamped(zarr_store.read_store(store, None, self.options), zarr_store.FORMAT)
        members = {name: member for name, member in members.items() if not containers.is_clutter(name)}
        by_name = {member.name: member for member in members.values()}
        return self._found(by_name if len(by_name) == len(members) else members, [])

    def _found(self, members: Mapping[str, Source], told: list[str]) -> xr.Dataset:
        named = _in_natural_order(pair for pair in members.items() if not containers.is_clutter(pair[0]))
        names = [name for name, _ in named]
        if self.options.dataset in names:
            alone = replace(self, options=replace(self.options, dataset=None))
            return alone.several([named[names.index(self.options.dataset)]], [])
        return self.several(named, told, found=True)


def _format_of(source: Source, options: ReadOptions) -> Format | None:
    """None stands for a zip archive, as opposed to a format that is built on zip."""
    is_zip = containers.is_zip(source)
    if options.format and not is_zip:
        named = format_named(options.format)
        if named in BINARY and not named.sniff(source):
            raise UnglowError(f"it is not a {named.title} file; leave format unset")
        return named
    found = next((declared for declared in BINARY if declared.sniff(source)), None)
    found = found or next((declared for declared in formats().values() if declared.sniff(source)), None)
    if found or is_zip:
        return found
    for declared in BINARY:
        if source.suffix in declared.extensions:
            raise UnglowError(f"it is named as a {declared.title} file, but is not one or is damaged")
    raise UnglowError("it is in no format that Unglow reads; export it as text or SPC")


def _stamped(ds: xr.Dataset, declared: Format) -> xr.Dataset:
    ds = as_dataset(ds)
    ds.encoding["used"] = {"format": declared.name, **ds.encoding.get("used", {})}
    if not ds.encoding.get("stored_whole"):
        ds.attrs.setdefault("format", declared.name)
    return ds


def _looks_like_data(source: Source) -> bool:
    """Whether a file that failed is a damaged measurement, which must not be passed over."""
    if source.path and source.path.is_dir():
        return True
    with blamed_on(source.name):
        lines = re.findall(
            rb"(?:^|[\r\n])[ \t\"]*[-+.]?\d[\d.eE+-]*[\"]?[,;\t ]+[\"]?[-+.]?\d",
            source.head.replace(b"\0", b""),
        )
        named = any(source.suffix in declared.extensions for declared in BINARY)
        return (
            named
            or len(lines) > 4
            or containers.is_compressed(source)
            or any(d.sniff(source) for d in BINARY)
        )
