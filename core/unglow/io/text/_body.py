"""The rows of a table, as numbers: pandas' parser where they are clean, cell by cell elsewhere."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io.text._decoding import line_number, lines_from
from unglow.io.text._dialect import MISSING, SPACES, Dialect

COMMENT_SIGNS = ("#", "%", "//")
_CHUNK_BYTES = 1 << 22
_CHUNK_BYTES_PER_COLUMN = 1 << 15  # pandas pays per column and call

Rows = tuple[NDArray[np.float64], NDArray[np.object_]]


@dataclass
class Body:
    """Where the rows lie in the text, and what each must look like."""

    data: bytes
    start: int
    stop: int
    dialect: Dialect
    width: int
    text_columns: list[int]
    headers: list[list[str]]
    notices: list[str] = field(default_factory=list)

    def parse(self) -> Rows:
        """All cells as numbers (NaN in the text columns), and the text columns' own cells."""
        parts = [self._parse_fast(*span) or self._parse_slowly(*span) for span in self._chunks()]
        if len(parts) == 1:
            return parts[0]
        numbers, texts = zip(*parts, strict=True)
        return np.concatenate(numbers), np.concatenate(texts)

    def line_of(self, row: int) -> int:
        """The line of the file that a row came from."""
        for offset, line in lines_from(self.data, self.start, self.stop):
            row -= not self._holds_nothing(self.dialect.split(line))
            if row < 0:
                return line_number(self.data, offset)
        return line_number(self.data, self.stop - 1)

    def _chunks(self) -> Iterator[tuple[int, int]]:
        size = max(_CHUNK_BYTES, self.width * _CHUNK_BYTES_PER_COLUMN)
        start = self.start
        while start < self.stop:
            stop = self.data.find(b"\n", start + size, self.stop) + 1 or self.stop
            yield start, stop
            start = stop

    def _parse_fast(self, start: int, stop: int) -> Rows | None:
        """None wherever pandas fails or may have been lenient."""
        chunk = self.data[start:stop]
        separator = self.dialect.separator
        if b"\x00" in chunk or not separator.isascii():
            return None
        texts = self.text_columns
        try:
            with warnings.catch_warnings(action="error"):
                frame = pd.read_csv(
                    io.BytesIO(chunk),
                    sep=r"\s+" if separator == SPACES else separator,
                    decimal=self.dialect.decimal,
                    header=None,
                    dtype={i: str if i in texts else float for i in range(self.width)} if texts else float,
                    keep_default_na=False,
                    na_values=sorted(MISSING),
                    skipinitialspace=separator != SPACES,
                )
        except (ValueError, Warning):
            return None
        if frame.shape[1] != self.width:
            return None
        labels = frame[texts].to_numpy(object)
        # pandas blanks a label such as "None", and an unclosed quote swallows lines.
        if texts and (pd.isna(labels).any() or any("\n" in s for s in pd.unique(labels.ravel()))):
            return None
        for column in texts:
            frame[column] = np.nan
        numbers = frame.to_numpy(np.float64)
        if np.isnan(numbers[:, -1]).any():
            # pandas pads a short row, which only the count of separators then gives away.
            expected = len(numbers) * (self.width - 1)
            if separator == SPACES or chunk.count(separator.encode()) != expected:
                return None
            if np.isnan(numbers).all(axis=1).any():
                return None
        return numbers, labels

    def _holds_nothing(self, cells: list[str]) -> bool:
        if not any(cells) or cells in self.headers:
            return True
        is_label = 0 in self.text_columns and len(cells) >= self.width
        return cells[0].startswith(COMMENT_SIGNS) and cells[0] not in MISSING and not is_label

    def _parse_slowly(self, start: int, stop: int) -> Rows:
        numbers, labels, offsets, lengths = [], [], [], []
        for offset, line in lines_from(self.data, start, stop):
            cells = self.dialect.split(line)
            if self._holds_nothing(cells):
                if re.match(r"\W+\d", line) and cells not in self.headers:
                    self._notice_once("Rows that are commented out were left out", offset)
                continue
            offsets.append(offset)
            lengths.append(len(cells))
            if any(cells[self.width :]):
                raise self._wrong_length(offset, len(cells))
            cells = cells[: self.width] + [""] * (self.width - len(cells))
            labels.append([cells[column] for column in self.text_columns])
            numbers.append(np.array(self._numbers(cells, offset)))
        values = np.array(numbers, dtype=np.float64).reshape(-1, self.width)
        used = np.flatnonzero(~np.isnan(values).all(axis=0))
        for offset, length in zip(offsets, lengths, strict=True):
            if used.size and length <= used[-1]:
                raise self._wrong_length(offset, length)
        return values, np.array(labels, dtype=object).reshape(len(values), len(self.text_columns))

    def _numbers(self, cells: list[str], offset: int) -> list[float]:
        values = []
        for column, cell in enumerate(cells):
            value = np.nan if column in self.text_columns else self.dialect.number(cell)
            if value is None:
                raise not_a_number(line_number(self.data, offset), column, cell)
            if len(cell) > 4 and value == value and self.dialect.is_grouped(cell):
                self._notice_once("Thousands separators were assumed", offset, cell)
            values.append(value)
        return values

    def _notice_once(self, text: str, offset: int, cell: str = "") -> None:
        if not any(notice.startswith(text) for notice in self.notices):
            example = f" ({cell})" if cell else ""
            self.notices.append(f"{text}, first in line {line_number(self.data, offset)}{example}.")

    def _wrong_length(self, offset: int, length: int) -> UnglowError:
        return UnglowError(
            f"line {line_number(self.data, offset)} has {length} cell{'s' * (length != 1)} where "
            f"the table has {self.width}; the file is cut or damaged: mend or remove that line"
        )


def not_a_number(line: int, column: int, cell: str) -> UnglowError:
    """The error for text where the table has numbers."""
    return UnglowError(
        f"line {line}, column {column + 1}: {cell[:40]!r} is not a number; mend or remove that "
        "line, or set separator and decimal"
    )
