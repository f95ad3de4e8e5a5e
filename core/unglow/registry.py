"""Every method and step is declared once, here; sliders, options, recipes and docs read the declaration."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import xarray as xr

from unglow.dataset import AXIS_UNITS, spectral_dim, width_scale
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.settings import Setting

if TYPE_CHECKING:
    from unglow.baseline._method import Method
    from unglow.steps._step import Step


@dataclass(frozen=True, kw_only=True)
class Declared:
    """A method or step. The class is its declaration; an instance holds one choice of settings."""

    role: ClassVar[str]  # "method" or "step"
    title: ClassVar[str]
    citation: ClassVar[str] = ""
    # `register` fills these in, the summary from the first paragraph of the docstring.
    name: ClassVar[str]
    summary: ClassVar[str]
    settings: ClassVar[dict[str, Setting]]

    @classmethod
    def settings_for(cls, ds: xr.Dataset) -> dict[str, Setting]:
        """The settings with the units, defaults and bounds they have on the axis of `ds`."""
        unit, scale = AXIS_UNITS[spectral_dim(ds)], width_scale(ds)
        return {name: declared.for_axis(unit, scale) for name, declared in cls.settings.items()}

    @classmethod
    def setting_named(cls, name: str) -> Setting:
        if name not in cls.settings:
            raise UnglowError(f"{cls.name} has no setting {brief(name)}; {did_you_mean(name, cls.settings)}")
        return cls.settings[name]

    @classmethod
    def checked(cls, values: Mapping[str, Any], ds: xr.Dataset | None = None) -> dict[str, Any]:
        """The given values in their stored form. Bounds on widths are checked only with `ds`."""
        for name in values:
            cls.setting_named(name)
        settings = cls.settings if ds is None else cls.settings_for(ds)
        try:
            return {name: settings[name].check(value) for name, value in values.items()}
        except UnglowError as error:
            raise UnglowError(f"{cls.name}: {error}") from error

    @classmethod
    def configure(cls, values: Mapping[str, Any], ds: xr.Dataset) -> Self:
        """Check `values` against the axis of `ds`, and fill in the defaults."""
        defaults = {name: declared.default for name, declared in cls.settings_for(ds).items()}
        return cls(**defaults | cls.checked(values, ds))

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.settings}

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, so that classes made at run time reach a cluster's workers too.
        return _rebuild, (self.name, self.values())


_declared: dict[str, type[Declared]] = {}
D = TypeVar("D", bound=type[Declared])


def register(name: str) -> Callable[[D], D]:
    """Declare a method or step under the name that users and recipes call it by."""

    def declare(cls: D) -> D:
        found = {f.name: f.metadata["setting"] for f in fields(cls)}
        inherited = [key for key in ("exclude", "anchors") if key in found]
        ordered = [key for key in found if key not in inherited] + inherited
        cls.name = name
        cls.summary = " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())
        cls.settings = {key: Setting(**vars(found[key]) | {"name": key}) for key in ordered}
        _declared[name] = cls
        return cls

    return declare


@cache
def _modules(package: str) -> dict[str, str]:
    found = pkgutil.iter_modules(import_module(f"unglow.{package}").__path__)
    return {m.name: f"unglow.{package}.{m.name}" for m in found if not m.name.startswith("_")}


def _all(package: str, role: str) -> dict[str, Any]:
    for module in _modules(package).values():
        import_module(module)
    names = sorted(_declared, key=lambda name: (name != "auto", "." in name, name))
    return {name: _declared[name] for name in names if _declared[name].role == role}


def methods() -> dict[str, type["Method"]]:
    """Every baseline method, from its name to its declaration.

    A declaration has a `name`, `title`, `summary`, `citation` and `settings`; each setting has a
    `default`, `unit`, `bounds` and `help`.
    """
    return _all("baseline", "method")


def steps() -> dict[str, type["Step"]]:
    return _all("steps", "step")


def _find(name: object, role: str | None) -> Any:
    if isinstance(name, str) and name not in _declared:
        # Importing just the file of that name keeps the command quick.
        for module in filter(None, (_modules("baseline").get(name), _modules("steps").get(name))):
            import_module(module)
    if isinstance(name, str) and name in _declared and role in (None, _declared[name].role):
        return _declared[name]
    known = (methods() if role != "step" else {}) | (steps() if role != "method" else {})
    if not isinstance(name, str) or name not in known:
        raise UnglowError(f"unknown {role or 'step or method'} {brief(name)}; {did_you_mean(name, known)}")
    return known[name]


def find_method(name: str) -> type["Method"]:
    return _find(name, "method")


def find(name: str) -> type[Declared]:
    """The method or step of that name."""
    return _find(name, None)


def _rebuild(name: str, values: dict[str, Any]) -> Declared:
    return find(name)(**values)
