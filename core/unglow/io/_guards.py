"""Refuse a file before it costs much memory or time."""

from unglow import limits
from unglow.errors import UnglowError


def check_unpacked(size: int) -> None:
    """Refuse to unpack more bytes than the limit allows."""
    limits.UNPACKED_MB.check(size / 1e6, "its unpacked size")


def check_points(count: int) -> None:
    """Refuse to make more values than fit the limit on unpacked size."""
    check_unpacked(4 * count)


def check_expansion(claimed: int, stored: int) -> None:
    """Before loading `claimed` bytes from `stored` ones: a file that really is large may load."""
    check_stored(claimed, stored)
    if claimed > 4 * stored:
        check_unpacked(claimed)


def check_stored(claimed: int, stored: int) -> None:
    """Refuse a claim beyond what compression can explain (deflate reaches 1,032 to 1)."""
    if claimed > 2**26 + 1100 * stored:
        raise UnglowError(f"it is damaged: it claims {claimed:,} bytes of data but holds {stored:,}")


def check_members(count: int) -> None:
    """Refuse too many files in an archive, or arrays in a file."""
    limits.PARTS.check(count, "its content")


def check_nesting(depth: int) -> None:
    """Refuse structures within a file that nest too deeply; eight of them count as one level."""
    limits.NESTING.check(-(-depth // 8), "its nesting")
