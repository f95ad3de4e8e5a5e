"""What a processing step declares, and the public function made from it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import xarray as xr

from unglow.dataset import as_dataset
from unglow.recipe import record
from unglow.registry import Declared

BASELINE_PLACE = 100


@dataclass(frozen=True, kw_only=True)
class Step(Declared):
    role = "step"
    # Its usual place in a workflow. Steps past BASELINE_PLACE follow the method.
    place: ClassVar[int]
    whole_set: ClassVar[bool] = False  # judges each spectrum against all, so a part cannot preview it

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        """Whether the page offers this step for `ds`. Must not load it."""
        return True

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        """A new Dataset, lazy if `ds` is. Keeps attrs, and `corrected = intensity - baseline`."""
        raise NotImplementedError

    @classmethod
    def run(cls, data: xr.Dataset | xr.DataArray, /, **values: Any) -> xr.Dataset:
        """Check the settings, apply the step and add it to the result's recipe."""
        ds = as_dataset(data)
        step = cls.configure(values, ds)
        return record(step.apply(ds), step)


def as_function(step: type[Step], *, positional: int = 0) -> Callable[..., xr.Dataset]:
    """The step as `name(ds, *, settings...)`; the first `positional` settings need no keyword."""
    names = list(step.settings)[:positional]

    def function(ds: xr.Dataset | xr.DataArray, *args: Any, **values: Any) -> xr.Dataset:
        if len(args) > positional:
            raise TypeError(f"{step.name}() takes its settings by keyword: {', '.join(step.settings)}")
        return step.run(ds, **dict(zip(names, args, strict=False)), **values)

    either, keyword = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter("ds", either)] + [
        inspect.Parameter(name, either if name in names else keyword, default=declared.default)
        for name, declared in step.settings.items()
    ]
    helps = "\n".join(f"{name}: {declared.help}" for name, declared in step.settings.items())
    function.__name__ = function.__qualname__ = step.name
    function.__module__ = step.__module__
    function.__doc__ = f"{inspect.getdoc(step)}\n\n{helps}".strip()
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return function
