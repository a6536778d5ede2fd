"""A report's plot as SVG, for its page and its PDF alike."""

import math
from xml.sax.saxutils import escape

import numpy as np

from telehealth.reports.plots import Plot

_WIDTH, _MARGIN, _TOP, _ROW, _LABEL, _AXIS = 640, 14, 16, 76, 16, 36
_WAVE, _GREY, _SHADE = "#0b6470", "#51636a", "#f0aa1e"


def svg(plot: Plot) -> str:
    first, last = plot["range"]
    bottom = _TOP + _ROW * len(plot["rows"])

    def x(place: float) -> float:
        return round(_MARGIN + (place - first) / (last - first) * (_WIDTH - 2 * _MARGIN), 1)

    parts = []
    if span := plot.get("span"):
        width = max(3, x(span[1]) - x(span[0]))
        parts.append(
            f'<rect x="{x(span[0])}" y="{_TOP}" width="{width:.1f}" height="{bottom - _TOP}" '
            f'fill="{_SHADE}" fill-opacity="{0.3 if width > 3 else 0.9}"/>'
        )
    for place, name in plot["marks"]:
        parts.append(f'<path d="M{x(place)} {_TOP}V{bottom}" stroke="#c5d0d3"/>')
        parts.append(_text(x(place), _TOP - 4, name))
    for index, row in enumerate(plot["rows"]):
        top = _TOP + _ROW * index
        xs = np.linspace(x(first), x(last), len(row["values"]))
        ys = top + _LABEL + (100 - np.array(row["values"], float)) / 200 * (_ROW - _LABEL - 3)
        for run in np.ma.clump_unmasked(np.ma.masked_invalid(ys)):
            points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(xs[run], ys[run], strict=True))
            look = f'fill="none" stroke="{_WAVE}" stroke-linejoin="round"'
            parts.append(f'<polyline points="{points}" {look}/>')
        parts.append(_text(_MARGIN, top + 12, row["label"], anchor="start"))
    parts.append(f'<path d="M{x(first)} {bottom}H{x(last)}" stroke="{_GREY}"/>')
    for tick in _ticks(first, last):
        parts.append(f'<path d="M{x(tick)} {bottom}v4" stroke="{_GREY}"/>')
        parts.append(_text(x(tick), bottom + 16, f"{tick:g}"))
    parts.append(_text(_WIDTH / 2, bottom + 31, plot["axis"]))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {bottom + _AXIS}" '
        f'font-family="Noto Sans, system-ui, sans-serif" font-size="11">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{_GREY}">{escape(text)}</text>'


def _ticks(first: float, last: float) -> list[float]:
    decade = 10 ** math.floor(math.log10((last - first) / 10))
    step = next(decade * n for n in (1, 2, 5, 10) if (last - first) / (decade * n) <= 10)
    return [n * step for n in range(math.ceil(first / step), math.floor(last / step) + 1)]
