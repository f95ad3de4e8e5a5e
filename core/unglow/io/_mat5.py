"""Flatten a MATLAB file of version 4 to 7 to named arrays.

SciPy's reader allocates whatever a header claims and can crash on a damaged type code.
"""

import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._binary import array, require, text, unpack
from unglow.io._containers import Budget
from unglow.io._guards import check_members, check_nesting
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
        start = 128
        while start < len(data):
            kind, length = unpack(self.order + "II", data, start)
            require(len(data), start + 8, length)
            if kind == _COMPRESSED:
                self.data, self.place = self._inflate(memoryview(data)[start + 8 :][:length]), 0
            else:
                self.data, self.place = memoryview(data), start
            self._matrix(None, 0)
            start += 8 + length

    def _inflate(self, packed: memoryview) -> memoryview:
        (length,) = unpack(self.order + "4xI", zlib.decompressobj().decompress(packed[:4096], 8))
        self.budget.spend(length)
        stream = zlib.decompressobj()
        data = stream.decompress(packed, length + 16)
        if not stream.eof:
            raise UnglowError("it is damaged: a compressed variable does not end where it should")
        return memoryview(data)

    def _element(self) -> tuple[int, memoryview]:
        kind, length = unpack(self.order + "II", self.data, self.place)
        self.place += 8
        if kind >> 16:  # up to four bytes share their tag's eight
            return kind & 0xFFFF, self.data[self.place - 4 : self.place][: kind >> 16]
        require(len(self.data), self.place, length)
        body = self.data[self.place : self.place + length]
        self.place += length + -length % 8
        return kind, body

    def _numbers(self, kind: int, body: memoryview) -> NDArray[Any]:
        dtype = np.dtype(self.order + _TYPES[kind])
        return array(dtype, body, 0, len(body) // dtype.itemsize)

    def _matrix(self, name: str | None, depth: int) -> None:
        """Cells and structs end after their items: WITec states their length wrongly."""
        self.seen += 1
        check_members(self.seen)
        check_nesting(depth)
        tag, length = unpack(self.order + "II", self.data, self.place)
        if tag != _MATRIX:
            raise UnglowError(f"it is damaged: an array was expected at byte {self.place}")
        self.place += 8
        end = self.place + length
        flags = int(self._numbers(*self._element())[0]) if length else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _OBJECT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            self.place = end
            return
        shape = tuple(self._numbers(*self._element())[:32].tolist())
        own_name = text(bytes(self._element()[1]))
        name, count = name or own_name, math.prod(shape)
        if kind == _CELL:
            for number in range(count):
                self._matrix(f"{name}{{{number}}}", depth + 1)
        elif kind in (_STRUCT, _OBJECT):
            if kind == _OBJECT:
                self._element()
            width, names = int(self._numbers(*self._element())[0]), bytes(self._element()[1])
            for number in range(count if names else 0):
                owner = f"{name}({number})" if count > 1 else name
                for start in range(0, len(names), width):
                    self._matrix(f"{owner}.{text(names[start : start + width])}", depth + 1)
        else:
            if name and count:
                self.arrays[name] = self._text(shape) if kind == _CHAR else self._values(shape, flags)
            self.place = max(end, self.place)

    def _text(self, shape: tuple[int, ...]) -> NDArray[Any]:
        kind, letters = self._element()
        if kind == _UTF8:
            codes = np.frombuffer(bytes(letters).decode(errors="replace").encode("utf-16-le"), "<u2")
        else:
            codes = self._numbers(kind, letters)
        rows = shape[0] if codes.size == math.prod(shape) else 1
        return matlab_text(codes.reshape(rows, -1, order="F"))

    def _values(self, shape: tuple[int, ...], flags: int) -> NDArray[Any]:
        values = self._numbers(*self._element()).reshape(shape, order="F")
        dtype = np.dtype(bool if flags & _LOGICAL else _NUMERIC[flags & 0xFF])
        # Whole numbers are stored narrow, and grow here.
        self.budget.spend(values.size * max(dtype.itemsize - values.itemsize, 0))
        return values.astype(dtype, copy=False)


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
