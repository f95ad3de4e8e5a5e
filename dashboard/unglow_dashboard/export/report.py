"""One HTML file that opens offline: the comparison, and what a paper needs to say about it."""

import base64
from html import escape

from matplotlib.figure import Figure

from unglow import __version__
from unglow.dataset import notices
from unglow.io.description import describe
from unglow_dashboard.controls import STYLE, table
from unglow_dashboard.export.figures import encoded, images_figure, spectra_figure
from unglow_dashboard.export.paragraph import methods_paragraph, settings_text
from unglow_dashboard.export.snapshot import Snapshot
from unglow_dashboard.tabs.compare.metrics import metrics_html

_PAGE_STYLE = """
body { max-width: 1000px; margin: 24px auto; padding: 0 16px; font-size: 14px; }
h1 { font-size: 22px; overflow-wrap: anywhere; }
h2 { font-size: 16px; margin: 24px 0 8px; }
img { width: 100%; }
.words td, .words th { text-align: left; white-space: normal; }
"""


def report(shot: Snapshot) -> str:
    paragraph, citations = methods_paragraph(shot.recipe, shot.opened.ds, shot.prepared)
    facts = describe(shot.opened.ds).facts | {"Shown": shot.place}
    settings = [
        (
            shown.label + " (in use)" * (key == shot.chosen),
            settings_text(shown.preview.column.declaration, shown.preview.column.values, shot.prepared),
        )
        for key, shown in shot.columns.items()
    ]
    doubts = [f"{c.label}: {caution}" for c in shot.columns.values() for caution in c.preview.cautions]
    simulated = ["This data is simulated."] * bool(shot.opened.ds.attrs.get("simulated"))
    notes = "".join(
        f'<p class="notice">{escape(n)}</p>' for n in (*simulated, *notices(shot.prepared), *doubts)
    )
    worn = {key: column.colour for key, column in shot.columns.items()}
    images = images_figure(shot)
    sections = {
        "Data": _words(table(("", ""), [row for row in facts.items() if row[1]])) + notes,
        "Comparison": _picture(spectra_figure(shot), "Raw and corrected spectra for each method")
        + _words(table(("Method", "Settings"), settings)),
        "Metrics": metrics_html(shot.standings, worn).replace("<details>", "<details open>"),
        "Band images": _picture(images, "The band, raw and after each method") if images else "",
        "Methods paragraph": f"<p>{escape(paragraph)}</p><ol>"
        + "".join(f"<li>{escape(citation)}</li>" for citation in citations)
        + "</ol>",
        "Recipe": '<p class="hint">Save this as recipe.toml to replay it.</p>'
        f"<pre>{escape(shot.recipe.dumps())}</pre>",
    }
    title = escape(f"Fluorescence correction of {shot.opened.name}")
    body = "\n".join(f"<h2>{name}</h2>\n{html}" for name, html in sections.items() if html)
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{STYLE.replace(":host", "body")}{_PAGE_STYLE}</style>
<h1>{title}</h1>
<p class="hint">Made with Unglow {__version__}.</p>
{body}
</html>
"""


def _words(html: str) -> str:
    return f'<div class="words">{html}</div>'


def _picture(figure: Figure, description: str) -> str:
    data = base64.b64encode(encoded(figure, "svg")).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'
