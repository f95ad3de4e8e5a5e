"""Clean rows through pandas' C parser. Wherever it fails or may have been lenient, None."""

import io
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unglow.io.text._dialect import MISSING, SPACES, Dialect

Rows = tuple[NDArray[np.float64], NDArray[np.object_]]

_WIDE = 64  # columns; from here on, what pandas spends on each column counts
# Before 3.1 its usual parser may be off in the last bit.
_EXACTLY = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}


def parse_clean(chunk: bytes, dialect: Dialect, width: int, texts: list[int]) -> Rows | None:
    """All cells as numbers (NaN in the columns `texts`), and the cells of those columns."""
    numeric = sorted({*range(width)} - {*texts})
    if b"\x00" in chunk or not dialect.separator.isascii() or not numeric:
        return None
    missing = sorted(MISSING)
    try:
        frame = pd.read_csv(
            io.BytesIO(chunk),
            sep=r"\s+" if dialect.separator == SPACES else dialect.separator,
            skipinitialspace=dialect.separator != SPACES,
            decimal=dialect.decimal,
            header=None,
            dtype={i: np.dtype(object if i in texts else float) for i in range(width)} if texts else float,
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, missing) if texts and width < _WIDE else missing,
            low_memory=False,
            **_EXACTLY,
        )
    except (ValueError, TypeError):
        return None
    if frame.shape[1] != width:
        return None
    labels = np.empty((len(frame), len(texts)), object)
    for i, column in enumerate(texts):
        codes, distinct = pd.factorize(frame[column])
        names = [str(name).strip() for name in distinct]
        if (names and codes.min() < 0) or any("\n" in name for name in names):
            return None  # a label such as "None" was blanked, or an unclosed quote swallowed lines
        labels[:, i] = np.array([*names, ""], object)[codes]
        frame[column] = np.nan
    numbers = frame.to_numpy(np.float64)
    if np.isnan(numbers[:, -1]).any() and (
        _has_short_row(chunk, dialect.separator, numbers) or _has_empty_row(numbers, numeric[0])
    ):
        return None
    return numbers, labels


def _has_short_row(chunk: bytes, separator: str, numbers: NDArray[np.float64]) -> bool:
    """pandas pads a short row, which only the count of separators then gives away."""
    if separator == SPACES:
        return len(chunk.split()) != numbers.size
    unquoted = re.sub(rb'"[^"]*"', b"", chunk) if b'"' in chunk else chunk
    return unquoted.count(separator.encode()) != numbers.size - len(numbers)


def _has_empty_row(numbers: NDArray[np.float64], first: int) -> bool:
    return bool(np.isnan(numbers[np.isnan(numbers[:, first])]).all(axis=1).any())
