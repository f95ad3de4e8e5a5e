"""What Unglow raises, and the wording its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class UnglowError(ValueError):
    """A fault in a file, a setting or a recipe. The message names the cause and the way out."""


class UnglowWarning(UserWarning):
    """Something was done to the data that the user should know about."""


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    by_lower = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(str(name)[:100].lower(), by_lower, n=1):
        return f"did you mean {by_lower[nearest[0]]!r}?"
    choices = list(by_lower.values())
    if not choices:
        return "it takes none"
    return "choose from " + ", ".join(choices[:24]) + (", ..." if len(choices) > 24 else "")


def brief(value: object) -> str:
    """A bad value, short enough to quote in a one-line message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
