"""Compiling kernels with numba: once, cached on disk, and free of the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls. Its cache notices changes to its own file only."""
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        compiled = numba.njit(**_OPTIONS)(function)
    return compiled


def part(function: F) -> F:
    """Compile a function that only kernels call; it is cached inside them. Python must never call it."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    compiled: Any = numba.njit(**options)(function)
    return compiled


def frozen(values: ArrayLike, dtype: DTypeLike = float) -> NDArray[Any]:
    """A read-only, C-ordered view for a kernel's input, since numba compiles anew for each kind of array."""
    view = np.require(np.asarray(values), dtype, ["C", "A"]).view()
    view.flags.writeable = False
    return view
