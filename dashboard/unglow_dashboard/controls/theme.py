"""The one stylesheet, and the scripts of our components."""

from importlib import resources


def asset(name: str) -> str:
    return (resources.files("unglow_dashboard.controls") / name).read_text("utf-8")


STYLE = asset("theme.css")
