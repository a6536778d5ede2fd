"""A failed exam's stages as one SVG picture. It needs no plotting library and no browser."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import ArrayLike

from ml.artery import wording

_WIDTH, _TOP, _ROW, _MARGIN = 960, 120, 220, 30
_PLOT_WIDTH, _PLOT_HEIGHT = 435, 140
_INK, _LINE, _FAILED = "#1f2933", "#1d5fa8", "#b3261e"

Curves = Sequence[tuple[ArrayLike, ArrayLike]]


def stages_svg(stages: Mapping[str, Any], message: str) -> str:
    """A column for each site and a row for each stage, with the failed ones named in red."""
    size = f"0 0 {_WIDTH} {_TOP + 4 * _ROW}"
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=size, role="img")
    svg.set("font-family", "sans-serif")
    title = f"The exam failed at: {wording.STAGES[stages['failed']]}"
    SubElement(svg, "title").text = f"{title}. {message}"
    SubElement(svg, "rect", width="100%", height="100%", fill="white")
    _text(svg, _MARGIN, 32, title, size=20, colour=_FAILED)
    for number, line in enumerate(textwrap.wrap(message, 120)):
        _text(svg, _MARGIN, 56 + 18 * number, line, size=14)
    for column, site in enumerate(stages["sites"]):
        for row, (stage, panel) in enumerate(_panels(site, stages["spectrum"]).items()):
            place = f"translate({_MARGIN + column * (_PLOT_WIDTH + _MARGIN)} {_TOP + row * _ROW})"
            group = SubElement(svg, "g", transform=place)
            failed = site["failed"] == stage
            colour = _FAILED if failed else _INK
            name = f"{row + 1}. {wording.STAGES[stage]}, {site['site']}"
            _text(group, 0, 12, name + (": failed here" if failed else ""), size=15, colour=colour)
            _text(group, 0, 30, wording.STAGE_HINTS[stage].format(tone_hz=site["tone_hz"]))
            frame = SubElement(group, "g", transform="translate(0 38)")
            _plot(frame, *panel, colour=colour, same_scale=stage == "iq")
    return tostring(svg, encoding="unicode")


def _panels(
    site: Mapping[str, Any], spectrum: Mapping[str, Any]
) -> dict[str, tuple[Curves, str, str]]:
    """Each stage's curves, and the units across and up."""

    def series(values: Sequence[float], step: float, start: float = 0) -> tuple[ArrayLike, Any]:
        return start + step * np.arange(len(values)), values

    return {
        "spectrum": ([series(spectrum["dbfs"], spectrum["step_hz"] / 1000)], "kHz", "dBFS"),
        "iq": ([(site["i_per_mille"], site["q_per_mille"])], "‰ in I", "‰ in Q"),
        "waves": ([series(site["wave"], 1 / site["rate_hz"], site["start_s"])], "s", "heights"),
        "beats": ([series(beat, site["beat_step_ms"]) for beat in site["beats"]], "ms", "heights"),
    }


def _plot(
    parent: Element, curves: Curves, across: str, up: str, *, colour: str, same_scale: bool
) -> None:
    box = {"width": str(_PLOT_WIDTH), "height": str(_PLOT_HEIGHT)}
    SubElement(parent, "rect", box, fill="none", stroke=colour)
    if not curves:
        _text(parent, 12, _PLOT_HEIGHT / 2, "No beat was accepted.")
        return
    lines = [np.column_stack([np.asarray(x), np.asarray(y)]) for x, y in curves]
    low, high = np.vstack(lines).min(axis=0), np.vstack(lines).max(axis=0)
    if same_scale:  # or a line along one axis would be stretched into a ball
        shape = np.array([_PLOT_WIDTH, _PLOT_HEIGHT])
        reach = shape * np.max((high - low) / shape) / 2
        low, high = (low + high) / 2 - reach, (low + high) / 2 + reach
    for line in lines:
        unit = (line - low) / np.where(high > low, high - low, 1)
        placed = unit * [_PLOT_WIDTH - 8, 8 - _PLOT_HEIGHT] + [4, _PLOT_HEIGHT - 4]
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in placed)
        SubElement(parent, "polyline", points=points, fill="none", stroke=_LINE, opacity="0.7")
    ranges = f"Across: {low[0]:.4g} to {high[0]:.4g} {across}. Up: {low[1]:.3g} to {high[1]:.3g}"
    _text(parent, 0, _PLOT_HEIGHT + 16, f"{ranges} {up}.")


def _text(
    parent: Element, x: float, y: float, words: str, *, size: int = 12, colour: str = _INK
) -> None:
    style = {"font-size": str(size), "fill": colour}
    SubElement(parent, "text", style, x=f"{x:g}", y=f"{y:g}").text = words
