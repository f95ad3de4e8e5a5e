"""Caps on what a file may ask for. An environment variable adjusts each."""

import os
from dataclasses import dataclass

from unglow.errors import UnglowError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: float
    unit: str

    @property
    def value(self) -> float:
        text = os.environ.get(self.variable)
        try:
            return self.default if text is None else float(text)
        except ValueError:
            raise UnglowError(f"{self.variable} must be a number, got {text!r}") from None

    def check(self, amount: float, what: str) -> None:
        """Refuse `amount` if it is past the limit; `what` names the thing measured."""
        if amount > self.value:
            raise UnglowError(
                f"{what} is {amount:,.0f} {self.unit}, over the limit of {self.value:,.10g}; "
                f"set the environment variable {self.variable} to raise it"
            )


UPLOAD_MB = Limit("UNGLOW_MAX_UPLOAD_MB", 4096, "MB")
UNPACKED_MB = Limit("UNGLOW_MAX_UNPACKED_MB", 2048, "MB")
DOCUMENT_MB = Limit("UNGLOW_MAX_DOCUMENT_MB", 64, "MB")
POINTS = Limit("UNGLOW_MAX_POINTS", 2_000_000, "points")
NESTING = Limit("UNGLOW_MAX_NESTING", 4, "levels")
PARTS = Limit("UNGLOW_MAX_PARTS", 100_000, "parts")
