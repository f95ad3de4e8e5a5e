"""Bounds-checked access to bytes, so that a header can never claim more than the file holds."""

import struct
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from unglow.errors import UnglowError

Bytes = bytes | memoryview


def require(size: int, start: int, length: int) -> None:
    """Refuse a stretch that does not lie within `size` bytes."""
    if start < 0 or length < 0 or start + length > size:
        raise UnglowError(
            f"it is cut short or damaged: {length} bytes are expected at byte {start}, "
            f"but there are {size} in all; copy or export it again"
        )


def unpack(layout: str, data: Bytes, start: int = 0) -> tuple[Any, ...]:
    """The fields of a `struct` layout at `start`."""
    require(len(data), start, struct.calcsize(layout))
    return struct.unpack_from(layout, data, start)


def array(dtype: DTypeLike, data: Bytes, start: int, count: int) -> NDArray[Any]:
    """A read-only view of `count` numbers at `start`."""
    require(len(data), start, count * np.dtype(dtype).itemsize)
    return np.frombuffer(data, dtype, count, start)


def text(raw: bytes) -> str:
    """Text up to the first zero byte, from UTF-8 or else Windows-1252."""
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip()
