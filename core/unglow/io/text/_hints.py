"""What a format knows about its tables beyond what they show."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Patterns match the names of columns in lower case."""

    orientation: str | None = None
    unit: str | None = None
    intensity: tuple[str, ...] = ()  # the columns to take, best first
    dark_removed: str = "subtracted|corrected|processed"
    unnamed: tuple[str, ...] = ()  # headings for the leading columns that have none
    is_eem: bool | None = None
