"""The rows of a table, as numbers: in bulk where they are clean, cell by cell elsewhere."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from unglow.errors import UnglowError
from unglow.io._guards import check_expansion
from unglow.io.text._clean_rows import Rows, parse_clean
from unglow.io.text._decoding import line_number, lines_from
from unglow.io.text._dialect import MISSING, Dialect
from unglow.parallel import run_blocks

COMMENT_SIGNS = ("#", "%", "//")
_LARGE_BYTES = 1 << 22  # below this, loading the compiled scanner takes longer than it saves
_CHUNK_BYTES = 1 << 21
_CHUNK_BYTES_PER_COLUMN = 1 << 12  # pandas pays for each column of each chunk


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
        spans = list(self._chunks())
        text = np.frombuffer(self.data, np.uint8)
        lines = [np.count_nonzero(text[start : stop - 1] == ord("\n")) + 1 for start, stop in spans]
        firsts = np.cumsum([0, *lines])
        check_expansion(8 * int(firsts[-1]) * self.width, self.stop - self.start)
        numbers = np.empty((firsts[-1], self.width))
        labels = np.empty((firsts[-1], len(self.text_columns)), object)
        filled = np.ones(firsts[-1], bool)

        def parse_chunk(block: slice) -> None:
            start, stop = spans[block.start]
            first, last = firsts[block.start : block.start + 2]
            if self.stop - self.start > _LARGE_BYTES:
                from unglow.io.text._scanner import scan

                if scan(
                    text[start:stop], self.dialect, self.text_columns, numbers[first:last], labels[first:last]
                ):
                    return
            rows = parse_clean(self.data[start:stop], self.dialect, self.width, self.text_columns)
            found, texts = rows or self._parse_slowly(start, stop)
            end = first + len(found)
            numbers[first:end], labels[first:end], filled[end:last] = found, texts, False

        run_blocks(parse_chunk, len(spans), 1)
        return (numbers, labels) if filled.all() else (numbers[filled], labels[filled])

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
