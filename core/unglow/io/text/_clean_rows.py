"""Clean rows through pandas' C parser. Wherever it fails or may have been lenient, None."""

import contextlib
import io
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unglow.io.text._dialect import MISSING, SPACES, Dialect

Rows = tuple[NDArray[np.float64], NDArray[np.object_]]

WIDE = 64  # columns; from here on, what pandas spends on each column counts
_USUALLY_MISSING = ["", "NA", "NaN", "nan"]  # a short list makes pandas quicker


def parse_clean(chunk: bytes, dialect: Dialect, width: int, texts: list[int]) -> Rows | None:
    """All cells as numbers (NaN in the columns `texts`), and the cells of those columns."""
    if b"\x00" in chunk or not dialect.separator.isascii():
        return None
    for missing in (_USUALLY_MISSING, sorted(MISSING)):
        with contextlib.suppress(ValueError, TypeError):
            rows = _as_one_column(chunk, dialect, width, texts, missing) if width >= WIDE else None
            return rows or _as_columns(chunk, dialect, width, texts, missing)
    return None


def _read(chunk: bytes, dialect: Dialect, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(chunk),
        sep=r"\s+" if dialect.separator == SPACES else dialect.separator,
        skipinitialspace=dialect.separator != SPACES and b" " in chunk,
        decimal=dialect.decimal,
        header=None,
        keep_default_na=False,
        low_memory=False,
        **options,
    )


def _as_one_column(
    chunk: bytes, dialect: Dialect, width: int, texts: list[int], missing: list[str]
) -> Rows | None:
    """Give each number a line of its own, once the rows are known to be whole."""
    before = next((i for i, column in enumerate(texts) if i != column), len(texts))
    after, count = len(texts) - before, width - len(texts)
    at_ends = texts[before:] == list(range(width - after, width))
    if b'"' in chunk or dialect.separator == SPACES or not at_ends or not count:
        return None
    labels = []
    if texts:
        separator, lines = dialect.separator.encode(), chunk.splitlines()
        for row, line in enumerate(lines):
            *first, rest = line.split(separator, before)
            lines[row], *last = rest.rsplit(separator, after)
            labels.append([cell.decode(errors="replace").strip() for cell in (*first, *last)])
        chunk = b"\n".join(lines)
    text = np.frombuffer(chunk if chunk.endswith(b"\n") else chunk + b"\n", np.uint8)
    is_separator = text == ord(dialect.separator)
    rows = np.split(is_separator, np.flatnonzero(text == ord("\n")))[:-1]
    if any(np.count_nonzero(row) != count - 1 for row in rows):
        return None
    column = text + is_separator.view(np.uint8) * np.uint8((ord("\n") - ord(dialect.separator)) % 256)
    frame = _read(
        column.tobytes(), dialect, names=[0], dtype=float, na_values=missing, skip_blank_lines=False
    )
    numbers = frame.to_numpy().reshape(len(rows), count)
    if _has_empty_row(numbers, 0):
        return None
    if texts:
        numbers = np.pad(numbers, [(0, 0), (before, after)], constant_values=np.nan)
    return numbers, np.array(labels, object).reshape(len(rows), len(texts))


def _as_columns(
    chunk: bytes, dialect: Dialect, width: int, texts: list[int], missing: list[str]
) -> Rows | None:
    numeric = [column for column in range(width) if column not in texts]
    kinds = {column: np.dtype(object if column in texts else float) for column in range(width)}
    # Options for each column are slow on a wide table, where a label such as "None" is rare.
    blanks = dict.fromkeys(numeric, missing) if texts and width < WIDE else missing
    frame = _read(chunk, dialect, dtype=kinds if texts else float, na_values=blanks)
    if frame.shape[1] != width or not numeric:
        return None
    labels = np.empty((len(frame), len(texts)), object)
    for i, column in enumerate(texts):
        codes, distinct = pd.factorize(frame[column])
        names = [str(name).strip() for name in distinct]
        if (names and codes.min() < 0) or any("\n" in name for name in names):
            return None  # a label was blanked, or an unclosed quote swallowed lines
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
