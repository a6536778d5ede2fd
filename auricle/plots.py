"""An analysis as a Plotly figure: its waves on one clock, and under them its typical beat."""

import textwrap
from collections.abc import Sequence
from html import escape

import numpy as np
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from auricle.waves import Waves, waves_of
from ml.analysis import FileAnalysis
from ml.artery.result import ArteryResult
from ml.core.outcome import Plots
from ml.core.result import Result
from ml.earbud.result import FitResult
from ml.heart.result import HeartResult
from signals.display import outline

_MOST_POINTS = 30_000
_INK, _RED, _AMBER, _GREY = "#0b6470", "#a3222b", "#b36b00", "#74868c"
_NO_UPLOAD = {"remove": ["sendChartToCloud"]}
"""Plotly's own button would send the recording to its maker."""


def figure(done: FileAnalysis[Result]) -> Figure:
    """Draw an analysis of any kind. One with no waves shows its message."""
    result, plots, waves = done.outcome.result, done.outcome.plots, waves_of(done)
    if isinstance(result, FitResult) and plots:
        drawn = _fit(plots)
    elif not waves.by_name:
        drawn = Figure(layout={"height": 200, "xaxis_visible": False, "yaxis_visible": False})
        words = "<br>".join(escape(line, quote=False) for line in textwrap.wrap(result.message))
        drawn.add_annotation(text=words, showarrow=False)
    elif isinstance(result, HeartResult):
        drawn = _heart(result, plots, waves)
    elif isinstance(result, ArteryResult):
        drawn = _arteries(result, plots, waves)
    else:
        drawn = _stacked(waves, [])
    return drawn.update_layout(
        template="simple_white",
        margin={"t": 40, "r": 20},
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        modebar=_NO_UPLOAD,
    )


def _stacked(waves: Waves, titles: Sequence[str]) -> Figure:
    """Give each channel of each wave a row, and add a row for each title."""
    rows = {
        name if wave.ndim == 1 else f"{name} {number}": channel
        for name, wave in waves.by_name.items()
        for number, channel in enumerate(np.atleast_2d(wave.T), 1)
    }
    count = len(rows) + len(titles)
    drawn = make_subplots(count, vertical_spacing=0.3 / count)
    for row, (name, wave) in enumerate(rows.items(), 1):
        points = outline(wave, _MOST_POINTS).astype(np.float32)
        step_s = len(wave) / len(points) / (waves.rate_hz or 1)
        line = {"color": _INK, "width": 1}
        drawn.add_scatter(
            y=points, dx=step_s, name=name, line=line, showlegend=False, row=row, col=1
        )
    for row, title in enumerate([*rows, *titles], 1):
        drawn.update_yaxes(title=title, showticklabels=row > len(rows), row=row)
        drawn.update_xaxes(matches="x" if row > 1 else None, ticksuffix=" s", row=row)
    return drawn.update_layout(height=80 + 170 * count)


def _heart(result: HeartResult, plots: Plots, waves: Waves) -> Figure:
    intervals, picture = plots.get("beat_intervals"), plots.get("beat_picture")
    titles = ["Heart rate (bpm)"] * bool(intervals) + ["Picture of the beat"] * bool(picture)
    drawn = _stacked(waves, titles)
    row = len(drawn.data)
    sounds = {"S1": result.s1_s, "S2": result.s2_s} if result.s1_s else {"Beat": result.beats_s}
    for (name, times_s), marker in zip(sounds.items(), ("triangle-down", "circle"), strict=False):
        if times_s:
            height = 1.1 * float(np.max(drawn.data[row - 1].y))
            _marks(drawn, name, times_s, [height] * len(times_s), row, marker)
    for name, spans, colour in (
        ("Left out", result.bad_spans, _GREY),
        ("Episode", result.episodes, _AMBER),
        ("Possible pause", result.possible_pauses, _AMBER),
        ("Pause", result.pauses, _RED),
    ):
        _shade(drawn, name, [(one.start_s, one.end_s) for one in spans or ()], colour, 1)
    if intervals:
        rates_bpm = 60 / np.subtract(intervals["end_s"], intervals["start_s"])
        _marks(drawn, "Heart rate", intervals["end_s"], rates_bpm.tolist(), row := row + 1)
        drawn.update_traces(showlegend=False, marker_color=_INK, row=row)
        drawn.update_yaxes(range=[min(rates_bpm) - 15, max(rates_bpm) + 15], row=row)
    if picture:
        row += 1
        drawn.add_heatmap(
            x=picture["time_ms"],
            y=[f"{hz:.0f} Hz" for hz in picture["bands_hz"]],
            z=picture["rise_db"],
            name="Picture of the beat",
            colorscale="Magma",
            zmin=0,
            colorbar={"len": 1 / row, "y": 0, "yanchor": "bottom", "ticksuffix": " dB"},
            row=row,
            col=1,
        )
        ticks_ms = [0, picture["systole_ms"], picture["time_ms"][-1]]
        labels = ["S1", f"S2, {ticks_ms[1]:.0f} ms", f"{ticks_ms[2]:.0f} ms"]
        drawn.update_xaxes(matches=None, tickvals=ticks_ms, ticktext=labels, row=row)
    return drawn


def _arteries(result: ArteryResult, plots: Plots, waves: Waves) -> Figure:
    timed = [beat for beat in result.beats or () if beat.pulse_transit_ms is not None]
    averages = {one["site"]: one["average"] for one in plots.get("sites", ()) if one["average"]}
    drawn = _stacked(waves, ["Transit (ms)"] * bool(timed) + ["Averaged beat"] * bool(averages))
    for row, site in enumerate(plots.get("sites", ()), 1):
        wave, feet_s = waves.by_name[site["site"]], site["feet_s"]
        heights = np.interp(feet_s, np.arange(len(wave)) / (waves.rate_hz or 1), wave)
        _marks(drawn, "Foot", feet_s, heights.tolist(), row)
        drawn.data[-1].showlegend = row == 1
        _shade(drawn, "Left out", site["bad_s"], _GREY, row)
    row = len(waves.by_name)
    if timed:
        transits_ms = [beat.pulse_transit_ms or 0 for beat in timed]
        _marks(drawn, "Transit", [beat.foot_s for beat in timed], transits_ms, row := row + 1)
        drawn.update_traces(showlegend=False, marker_color=_INK, row=row)
    for (name, beat), colour in zip(averages.items(), (_INK, _AMBER), strict=False):
        clock = {"x0": beat["start_ms"], "dx": beat["step_ms"]}
        drawn.add_scatter(
            y=beat["shape"], name=name, line_color=colour, row=row + 1, col=1, **clock
        )
        drawn.update_xaxes(matches=None, ticksuffix=" ms", row=row + 1)
    return drawn


def _fit(plots: Plots) -> Figure:
    drawn = Figure(layout={"height": 380, "xaxis_type": "log", "xaxis_ticksuffix": " Hz"})
    for side, curve in plots.items():
        drawn.add_scatter(x=curve["frequency_hz"], y=curve["level_db"], name=side)
    return drawn.update_yaxes(title="The ear's response (dB)")


def _marks(
    drawn: Figure,
    name: str,
    times_s: Sequence[float],
    heights: Sequence[float],
    row: int,
    symbol: str = "circle",
) -> None:
    marker = {"symbol": symbol, "size": 6, "color": _AMBER if symbol == "circle" else _RED}
    drawn.add_scatter(
        x=times_s, y=heights, name=name, mode="markers", marker=marker, row=row, col=1
    )


def _shade(
    drawn: Figure, name: str, spans_s: Sequence[Sequence[float]], colour: str, row: int
) -> None:
    """Shade spans of one row. Adding shapes one by one would take time as their number squared."""
    look = {"type": "rect", "fillcolor": colour, "opacity": 0.25, "line_width": 0, "name": name}
    place = {"xref": "x", "yref": f"y{row if row > 1 else ''} domain", "y0": 0, "y1": 1}
    is_new = all(shape.name != name for shape in drawn.layout.shapes)
    drawn.layout.shapes += tuple(
        look | place | {"x0": start_s, "x1": end_s, "showlegend": is_new and not number}
        for number, (start_s, end_s) in enumerate(spans_s)
    )
