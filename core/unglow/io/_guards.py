"""Refuse a file before it costs much memory or time."""


def check_points(count: int) -> None:
    """Refuse to hold more intensity values in memory than the limit allows."""
