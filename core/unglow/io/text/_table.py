"""A table of numbers with the text around it: what the sniffer hands to every text format."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unglow.io.text._dialect import Dialect
from unglow.io.text._names import is_unit, plain, role_of


@dataclass(frozen=True)
class Table:
    """Cells as numbers, with the headers, the text columns and the lines above and below."""

    values: NDArray[np.float64]  # (rows, columns); NaN in the text columns
    texts: dict[int, NDArray[np.object_]]
    headers: list[list[str]]  # top first, as wide as the values, numbers with decimal points
    notes: list[str]
    dialect: Dialect
    line_of: Callable[[int], int]
    notices: list[str]

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.values.shape[1])

    @cached_property
    def names(self) -> list[str]:
        """The name of each column: from the lowest header that is not a row of units."""
        for row in reversed(self.headers):
            filled = [cell for cell in row if cell]
            if len(filled) >= min(2, self.width - 1) and not all(map(is_unit, filled)):
                return row
        return self.headers[-1] if self.headers else [""] * self.width

    @cached_property
    def roles(self) -> list[str | None]:
        """The role that each column's name announces."""
        roles = [role_of(name) for name in self.names]
        first = [plain(name).replace("column", "col") for name in self.names[:8]]
        if "row" in first and "col" in first:  # alone, either may be an index
            roles[first.index("row")], roles[first.index("col")] = "y", "x"
        return roles

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold any number."""
        empty = np.isnan(self.values[0])
        empty[empty] = np.isnan(self.values[:, empty]).all(axis=0)
        return [int(column) for column in np.flatnonzero(~empty)]

    def heading(self, column: int) -> list[str]:
        """All that the headers say about a column, its name first."""
        return [self.names[column], *(row[column] for row in reversed(self.headers))]

    def title(self, column: int) -> str:
        """What to call a column in a message, and in the `columns` option."""
        return self.names[column] or str(column)

    def with_first_row_as_header(self) -> "Table":
        """The table whose first row of numbers has become its header."""
        header = ["" if np.isnan(v) else repr(v).removesuffix(".0") for v in self.values[0].tolist()]
        for column, cells in self.texts.items():
            header[column] = cells[0]
        return replace(
            self,
            values=self.values[1:],
            texts={column: cells[1:] for column, cells in self.texts.items()},
            headers=[*self.headers, header],
            line_of=lambda row: self.line_of(row + 1),
        )
