"""How a text splits into cells, and how its numbers are spelled."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from unglow.errors import UnglowError

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)
MISSING = frozenset(
    spelling
    for word in (
        "", "NaN", "-NaN", "NA", "N/A", "N.A.", "Null", "None", "-", "--", "---", "<NA>",
        "#N/A", "#NV", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "-NaN(ind)", "1.#QNAN", "-1.#IND",
    )
    for spelling in (word, word.lower(), word.upper())
)  # fmt: skip
_SAMPLED_CELLS = 24


@dataclass(frozen=True)
class Dialect:
    """A separator (a space stands for any run of blanks) and a decimal mark."""

    separator: str
    decimal: str

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes and padding."""
        if '"' not in line:
            cells = line.split(None if self.separator == SPACES else self.separator)
            return [cell.strip() for cell in cells]
        if self.separator == SPACES:
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """The value of a cell: NaN if it is marked as missing, None if it is text."""
        if cell in MISSING:
            return math.nan
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if self._plain.fullmatch(cell):
            return float(cell.replace(",", ".").replace("D", "e").replace("d", "e"))
        if self.is_grouped(cell):
            return float(re.sub(f"[^-\\d{self.decimal}]", "", cell).replace(",", "."))
        return None

    def is_number(self, cell: str) -> bool:
        """Whether a cell holds a number, as opposed to text or nothing."""
        return cell not in MISSING and self.number(cell) is not None

    def is_grouped(self, cell: str) -> bool:
        """Whether a cell is a number with thousands separators."""
        return self._grouped.fullmatch(cell) is not None

    @cached_property
    def _plain(self) -> re.Pattern[str]:
        fraction = r"\d+(\.\d*)?|\.\d+" if self.decimal == "." else r"\d+(,\d+)?"
        return re.compile(rf"[-+]?(({fraction})(e[-+]?\d+|d[-+]\d+)?|inf|infinity)", re.I | re.A)

    @cached_property
    def _grouped(self) -> re.Pattern[str]:
        group = "," if self.decimal == "." else "."
        return re.compile(rf"-?[1-9]\d{{0,2}}([{group} '\xa0\u202f]\d{{3}})+([{self.decimal}]\d+)?", re.A)


def detect_dialect(lines: Sequence[str], separator: str | None, decimal: str | None) -> Dialect:
    """The dialect under which most of the sampled lines are numbers."""
    lines = [line[: 25 * _SAMPLED_CELLS] for line in lines]
    text = "".join(lines)
    separators = [separator] if separator else [s for s in SEPARATORS if s in text or s == SPACES]
    decimals = [decimal] if decimal else [".", ","] if "," in text else ["."]
    scores = {
        dialect: _score(lines, dialect) for dialect in (Dialect(s, d) for s in separators for d in decimals)
    }
    # Earlier candidates win a near tie: spaces lose the empty cells that tabs keep.
    top = max(scores.values())
    best = next(dialect for dialect, score in scores.items() if score >= 0.9 * top)
    best = max((Dialect(best.separator, d) for d in decimals), key=scores.__getitem__)
    if best.separator == "\t" and not separator and _is_padded_with_tabs(lines, best):
        return Dialect(SPACES, best.decimal)
    comma = Dialect(best.separator, ",")
    if best != comma and scores.get(comma) == scores[best]:
        return _settle_comma(lines, best, comma)
    return best


def _score(lines: Sequence[str], dialect: Dialect) -> float:
    score = 0.0
    for line in lines:
        cells = dialect.split(line)[:_SAMPLED_CELLS]
        numbers = [cell for cell in cells if dialect.is_number(cell)]
        if numbers:
            # Labels do not count against a dialect, but numbers that it cannot read do.
            unread = sum(
                len(cell)
                for cell in cells
                if not re.search(r"[^-+\d\s.,;|eE]", cell) and dialect.number(cell) is None
            )
            read = sum(map(len, numbers))
            score += read / (read + unread) * (1 if len(numbers) > 1 else 0.5)
    return score


def _is_padded_with_tabs(lines: Sequence[str], tabs: Dialect) -> bool:
    """Whether tabs line the numbers up, so that their count varies and only the numbers' does not."""
    rows = [line for line in lines if all(map(tabs.is_number, line.split()))]
    counts = [line.rstrip().count("\t") for line in rows]
    return len({len(line.split()) for line in rows}) == 1 and len(set(counts)) > 1 and len(rows) > 8


def _settle_comma(lines: Sequence[str], point: Dialect, comma: Dialect) -> Dialect:
    """Decide between decimal and thousands commas when all numbers look like 1,234."""
    rows = [[cell for cell in point.split(line) if point.is_number(cell)] for line in lines]
    doubtful = [c for row in rows for c in row if "," in c and point.number(c) != comma.number(c)]
    if not doubtful:
        return point
    cells = [cell for row in rows for cell in row]
    # No axis reaches 10,000, and whoever groups thousands does it throughout.
    if (
        point.separator == ";"
        or any(re.fullmatch(r"-?\d{2,3},\d{3}", row[0]) for row in rows if row)
        or any(re.fullmatch(r"-?\d{4,}", cell) for cell in cells)
    ):
        return comma
    raise UnglowError(
        f"the comma in {doubtful[0]!r} may mark decimals or thousands; set decimal to ',' or '.'"
    )
