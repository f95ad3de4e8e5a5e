"""Flatten a MATLAB file of version 4 to 7 to named arrays.

SciPy's reader allocates whatever a header claims and can crash on a damaged type code.
"""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._binary import array, require, text, unpack
from unglow.io._containers import Budget
from unglow.io._guards import check_members, check_nesting, check_points
from unglow.io._trees import Arrays, matlab_text

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TYPES |= {17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _OBJECT, _CHAR = 1, 2, 3, 4
_NUMERIC = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=6))
_COMPLEX, _LOGICAL = 0x800, 0x200


class Mat5:
    """`arrays` are named as in `_trees.hdf5_arrays`, with `name(1).field` for arrays of structs."""

    def __init__(self, data: bytes) -> None:
        self.order = ">" if data[126:128] == b"MI" else "<"
        self.arrays: Arrays = {}
        self.seen, self.budget = 0, Budget()
        for kind, body in self._elements(memoryview(data)[128:]):
            if kind == _COMPRESSED:
                kind, body = self._inflate(body)
            if kind == _MATRIX:
                self._matrix(body, None, 0)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        start = 0
        while start < len(data):
            kind, length = unpack(self.order + "II", data, start)
            if kind >> 16:  # up to four bytes share their tag's eight
                yield kind & 0xFFFF, data[start + 4 : start + 4 + min(kind >> 16, 4)]
                start += 8
            else:
                require(len(data), start + 8, length)
                yield kind, data[start + 8 : start + 8 + length]
                start += 8 + length + (0 if kind == _COMPRESSED else -length % 8)

    def _inflate(self, packed: memoryview) -> tuple[int, memoryview]:
        stream = zlib.decompressobj()
        kind, length = unpack(self.order + "II", stream.decompress(packed, 8))
        self.budget.spend(length)
        body = stream.decompress(stream.unconsumed_tail, length + 8)
        if not stream.eof:
            raise UnglowError("it is damaged: a compressed variable does not end where it should")
        return kind, memoryview(body)[:length]

    def _numbers(self, kind: int, body: memoryview) -> NDArray[Any]:
        dtype = np.dtype(self.order + _TYPES[kind])
        return array(dtype, body, 0, len(body) // dtype.itemsize)

    def _matrix(self, body: memoryview, name: str | None, depth: int) -> None:
        self.seen += 1
        check_members(self.seen)
        check_nesting(depth)
        if not body:
            return
        parts = self._elements(body)
        flags = int(self._numbers(*next(parts))[0])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _OBJECT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            return
        shape = tuple(self._numbers(*next(parts))[:32].tolist())
        own_name = text(bytes(next(parts)[1]))
        name, count = name or own_name, math.prod(shape)
        if not name or not count:
            return
        if kind == _CELL:
            for number, (_, item) in enumerate(parts):
                self._matrix(item, f"{name}{{{number}}}", depth + 1)
        elif kind in (_STRUCT, _OBJECT):
            if kind == _OBJECT:
                next(parts)
            width = int(self._numbers(*next(parts))[0])
            names = bytes(next(parts)[1])
            for number, (_, item) in enumerate(parts):
                which, start = divmod(number * width, len(names))
                owner = f"{name}({which})" if count > 1 else name
                self._matrix(item, f"{owner}.{text(names[start : start + width])}", depth + 1)
        elif kind == _CHAR:
            stored, letters = next(parts)
            if stored == _UTF8:
                codes = np.frombuffer(bytes(letters).decode(errors="replace").encode("utf-16-le"), "<u2")
            else:
                codes = self._numbers(stored, letters)
            rows = shape[0] if codes.size == count else 1
            self.arrays[name] = matlab_text(codes.reshape(rows, -1, order="F"))
        else:
            values = self._numbers(*next(parts)).reshape(shape, order="F")
            if values.itemsize == 1:  # whole numbers are stored narrow, and grow here
                check_points(2 * count)
            self.arrays[name] = values.astype(bool if flags & _LOGICAL else _NUMERIC[kind], copy=False)


def is_mat4(head: bytes) -> bool:
    """Version 4 has no signature: judge the header of its first matrix."""
    if len(head) < 22:
        return False
    kind, _, _, imaginary, length = unpack("<5I", head)
    name = head[20 : 20 + length]
    known = kind < 60 and kind % 10 < 2 and imaginary < 2
    return known and name.endswith(b"\0") and name[:-1].decode("latin-1").isidentifier()


def mat4_arrays(data: bytes) -> Arrays:
    """The real matrices of a little-endian version 4 file."""
    arrays, start = {}, 0
    while start < len(data):
        kind, rows, columns, imaginary, length = unpack("<5I", data, start)
        name = text(data[start + 20 : start + 20 + length])
        dtype = ("<f8", "<f4", "<i4", "<i2", "<u2", "u1")[kind // 10]
        values = array(dtype, data, start + 20 + length, rows * columns * (1 + imaginary))
        if not imaginary and not kind % 10:
            arrays[name] = values.reshape(rows, columns, order="F")
        start += 20 + length + values.nbytes
        check_members(len(arrays))
    return arrays
