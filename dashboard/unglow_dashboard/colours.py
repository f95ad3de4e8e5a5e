"""Colours that colour-blind users can tell apart (Okabe and Ito), and who wears which."""

from collections.abc import Sequence

from unglow_dashboard.store import Column

INK, MUTED, RAW_LINE, MARK = "#1c2530", "#5b6876", "#6b7785", "#7a5c00"
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
_USUAL = {"auto": BLUE, "bubblefill": VERMILION, "arpls": GREEN, "mollifier": PURPLE, "imodpoly": ORANGE}


def colours(columns: Sequence[Column]) -> dict[int, str]:
    """A colour for each column key: the method's own, unless a column to its left wears that already."""
    worn: dict[int, str] = {}
    for column in sorted(columns, key=lambda column: column.method not in _USUAL):
        usual = _USUAL.get(column.method, PALETTE[3 + sum(column.method.encode()) % 3])
        worn[column.key] = next(c for c in (usual, *reversed(PALETTE)) if c not in worn.values())
    return worn


def labels(columns: Sequence[Column]) -> dict[int, str]:
    """A name for each column key: the method's title, numbered if it stands twice."""
    titles = [column.declaration.title for column in columns]
    return {
        column.key: f"{title} ({titles[: i + 1].count(title)})" if titles.count(title) > 1 else title
        for i, (column, title) in enumerate(zip(columns, titles, strict=True))
    }
