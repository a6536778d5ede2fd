"""Several analyses as one HTML page, which holds Plotly itself and so needs no network."""

from collections.abc import Iterable

from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from ml.disclaimer import NOTICE

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Auricle</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'unsafe-inline' 'unsafe-eval' data: blob:">
<style>
  body { max-width: 70rem; margin: auto; padding: 1rem; font: 1rem/1.4 system-ui, sans-serif; }
  section { border-bottom: 1px solid #d3dddf; overflow-wrap: anywhere; }
  table { display: block; columns: 18rem; }
  tbody { display: contents; }
  tr { display: flex; justify-content: space-between; break-inside: avoid; }
  th { font-weight: normal; }
</style>
"""
# A page may hold hundreds of figures, so each is drawn when it comes near the screen.
_DRAW = """
const near = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    near.unobserve(target);
    const { data, layout } = JSON.parse(target.nextElementSibling.textContent);
    Plotly.newPlot(target, data, layout, { responsive: true, displaylogo: false });
  }
}, { rootMargin: "100%" });
document.querySelectorAll(".figure").forEach((figure) => near.observe(figure));
"""


def section(summary_html: str, figure: Figure | None = None) -> str:
    """Return one analysis's part of the page."""
    if figure is None:
        return f"<section>{summary_html}</section>\n"
    return (
        f'<section>{summary_html}<div class="figure" style="height: {figure.layout.height}px">'
        f'</div><script type="application/json">{figure.to_json()}</script></section>\n'
    )


def page(sections: Iterable[str]) -> str:
    scripts = f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script>"
    return f"{_HEAD}<main><h1>Auricle</h1><p>{NOTICE}</p>{''.join(sections)}</main>{scripts}</html>"
