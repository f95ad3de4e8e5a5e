"""A workflow as plain data: named steps and a method, with their settings."""

from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Self

import xarray as xr

from unglow import __version__
from unglow.atomic import PathLike
from unglow.dataset import as_dataset
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.registry import Declared, find
from unglow.stored import Stored, toml_text

Entry = tuple[str, Mapping[str, Any]]


class Recipe(Stored):
    """Steps and a baseline method, in order, each a name or a (name, settings) pair.

    A recipe holds no code and no paths: calibrations and libraries travel inside it.
    """

    kind = "recipe"

    def __init__(self, steps: Iterable[str | Entry] = (), *, title: str = "") -> None:
        pairs = [(entry, {}) if isinstance(entry, str) else entry for entry in steps]
        self.steps: tuple[Entry, ...] = tuple((name, find(name).checked(values)) for name, values in pairs)
        self.title = title

    def apply(self, ds: xr.Dataset | xr.DataArray) -> xr.Dataset:
        """Run every step in order."""
        result = as_dataset(ds)
        for name, values in self.steps:
            result = run(result, name, values)
        return result

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open a recipe file, or a recipe that ships with Unglow by its name, such as "koch2017"."""
        if not Path(path).is_file() and (text := shipped().get(str(path))):
            return cls.loads(text)
        return super().load(path)

    def _to_table(self) -> dict[str, Any]:
        return {"title": self.title or None, "steps": [_table(*entry) for entry in self.steps] or None}

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        for key in table.keys() - {"title", "steps"}:
            raise UnglowError(f"a recipe has no entry {brief(key)}; {did_you_mean(key, ['title', 'steps'])}")
        steps = table.get("steps", [])
        if not isinstance(steps, list) or not all(isinstance(s, dict) and "step" in s for s in steps):
            raise UnglowError('each [[steps]] block of a recipe needs a line such as: step = "despike"')
        entries = [(s["step"], {key: value for key, value in s.items() if key != "step"}) for s in steps]
        return cls(entries, title=str(table.get("title", "")))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self.dumps() == other.dumps()

    def __repr__(self) -> str:
        return f"<Recipe: {' > '.join(name for name, _ in self.steps) or 'no steps'}>"


def run(ds: xr.Dataset, name: str, values: Mapping[str, Any]) -> xr.Dataset:
    """Apply one step or method."""
    from unglow.correction import correct
    from unglow.steps._step import Step

    declared = find(name)
    return declared.run(ds, **values) if issubclass(declared, Step) else correct(ds, name, **values)


def record(ds: xr.Dataset, applied: Declared) -> xr.Dataset:
    """Add what was just applied, with all its settings, to the recipe that `ds` carries."""
    history = ds.attrs.get("recipe") or Recipe().dumps()
    entry = toml_text({"steps": [_table(applied.name, applied.values())]})
    return ds.assign_attrs(recipe=history + entry, unglow_version=__version__)


def shipped() -> dict[str, str]:
    """The text of each recipe that comes with Unglow."""
    files = sorted((resources.files("unglow") / "recipes").iterdir(), key=lambda file: file.name)
    return {f.name.removesuffix(".toml"): f.read_text("utf-8") for f in files if f.name.endswith(".toml")}


def _table(name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {"step": name} | {k: v._document() if isinstance(v, Stored) else v for k, v in values.items()}
