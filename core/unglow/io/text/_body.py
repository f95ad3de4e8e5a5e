"""The rows of a table, as numbers: pandas' parser where they are clean, cell by cell elsewhere."""

import io
import re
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
        texts, columns = self.text_columns, range(self.width)
        missing = sorted(MISSING)
        # Options for each column are slow on a wide table, where a label such as "None" is rare.
        is_narrow = self.width < 64
        try:
            frame = pd.read_csv(
                io.BytesIO(chunk),
                sep=r"\s+" if separator == SPACES else separator,
                decimal=self.dialect.decimal,
                header=None,
                dtype={i: np.dtype(object if i in texts else float) for i in columns} if texts else float,
                keep_default_na=False,
                na_values={i: missing for i in columns if i not in texts} if is_narrow else missing,
                skipinitialspace=separator != SPACES,
            )
        except (ValueError, TypeError):
            return None
        if frame.shape[1] != self.width:
            return None
        labels = np.empty((len(frame), len(texts)), object)
        for i, column in enumerate(texts):
            codes, distinct = pd.factorize(frame[column])
            names = [str(name).strip() for name in distinct]
            is_blanked = bool(names) and codes.min() < 0 and column < self.width // 2
            if is_blanked or any("\n" in name for name in names):  # an unclosed quote swallows lines
                return None
            labels[:, i] = np.array([*names, ""], object)[codes]
            frame[column] = np.nan
        numbers = frame.to_numpy(np.float64)
        if not numbers.flags.writeable:
            numbers = numbers.copy()
        if np.isnan(numbers[:, -1]).any() and self._may_hide_damage(chunk, numbers):
            return None
        return numbers, labels

    def _may_hide_damage(self, chunk: bytes, numbers: NDArray[np.float64]) -> bool:
        """pandas pads short rows, and takes a line of bare separators or a comment for a row."""
        separator = self.dialect.separator
        if separator == SPACES:
            return len(chunk.split()) != numbers.size
        # Separators within quotes are none, and the rest must add up.
        unquoted = re.sub(rb'"[^"]*"', b"", chunk) if b'"' in chunk else chunk
        if unquoted.count(separator.encode()) != len(numbers) * (self.width - 1):
            return True
        doubtful = np.isnan(numbers[:, next(i for i in range(self.width) if i not in self.text_columns)])
        return bool(np.isnan(numbers[doubtful]).all(axis=1).any())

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
