"""Text on the page. Whatever comes from a file or a user is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from unglow_dashboard.controls.theme import STYLE


class Html(JSComponent):
    """Markup that the caller has escaped."""

    html = param.String("")

    _esm = """
export function render({ model }) {
  const root = document.createElement("div");
  const draw = () => {
    const open = root.querySelector("details")?.open;
    root.innerHTML = model.html;
    if (open) root.querySelector("details")?.setAttribute("open", "");
  };
  model.on("html", draw);
  draw();
  return root;
}"""
    _stylesheets: ClassVar[list[str]] = [STYLE]

    def __init__(self, html: str = "", **params: Any) -> None:
        super().__init__(html=html, **{"margin": 0, "sizing_mode": "stretch_width"} | params)


class Note(Html):
    """Plain text, a paragraph a line. `kind` is "hint", "notice", "error", "heading", "code" or ""."""

    def __init__(self, text: str = "", kind: str = "hint", **params: Any) -> None:
        super().__init__(**params)
        self._kind = kind
        self.say(text)

    def say(self, text: str, kind: str | None = None) -> None:
        kind = self._kind if kind is None else kind
        if not text:
            self.html = ""
        elif tag := {"heading": "h2", "code": "pre"}.get(kind):
            self.html = f"<{tag}>{escape(text)}</{tag}>"
        else:
            lines = "".join(f"<p>{escape(line)}</p>" for line in text.splitlines())
            role = ' role="alert"' if kind == "error" else ""
            self.html = f'<div class="{kind}"{role}>{lines}</div>'


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """An escaped table, for `Html`."""
    head = "".join(f"<th>{escape(str(cell))}</th>" for cell in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    return f'<div class="scroll"><table><tr>{head}</tr>{body}</table></div>'
