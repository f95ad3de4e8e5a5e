"""Benchmarks print their figures and keep them where the docs include them."""

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
SHARED = Path(__file__).parents[2] / "shared"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(topic: str, *parts: str, timed: bool = True) -> None:
    """Write `docs/figures/<topic>.md`, closing with the command and, for timings, the machine."""
    machine = f" on {os.cpu_count()} cores ({platform.machine()}, {platform.system()})" if timed else ""
    text = "\n\n".join([*parts, f"Measured with `python benchmarks/{topic}.py`{machine}."]) + "\n"
    (FIGURES / f"{topic}.md").write_text(text, encoding="utf-8")
    print(text.encode("ascii", "replace").decode())
