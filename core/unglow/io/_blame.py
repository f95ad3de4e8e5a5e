"""Whatever goes wrong in reading becomes one line that names the file."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from unglow.errors import UnglowError


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Name the file in any error. Damage can trip a parser anywhere, so every kind is caught."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:
        if isinstance(error, UnglowError):
            cause = str(error)
        elif isinstance(error, MemoryError):
            cause = "it does not fit in memory"
        elif isinstance(error, ImportError):
            cause = f"reading it needs a package that is missing or broken ({error}); install Unglow again"
        elif isinstance(error, PermissionError):
            cause = "no permission to read it, or another program has it open"
        else:
            cause = f"it is damaged or cut short ({str(error)[:120] or type(error).__name__})"
        line = "".join(c if c.isprintable() else " " for c in f"{name}: {cause}")
        raise UnglowError(line if len(line) < 600 else f"{line[:400]} ... {line[-190:]}") from error
