"""A report's plots as JSON, so that a signed report keeps them without the recording.

A plot is a `title`, an `axis` label, a `range`, `rows` of evenly spaced `values` from -100 to 100,
`marks` as [place, text], and perhaps a shaded `span`.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from signals.display import outline
from telehealth.recordings import heart_plots
from telehealth.recordings.models import Analysis, Annotation, Recording

Plot = dict[str, Any]

NAMES = {"wave": "Waveform", "beat": "Averaged beat"}
_SPAN_S = 4.0
_MOST_POINTS = 1_200
_MOST_TRACKS = 4


def available(recording: Recording) -> list[str]:
    analysis = recording.analysis
    if not analysis or not analysis.result:
        return []
    if not (analysis.plots if recording.kind == Recording.Kind.AOG else analysis.raw_sound):
        return []
    return list(NAMES) if analysis.status == Analysis.Status.OK else ["wave"]


def named(analysis: Analysis, name: str) -> Plot | None:
    if name == "beat":
        return _pulses(analysis) if _is_artery(analysis) else _heartbeat(analysis)
    first_beat_s = (_result(analysis).get("s1_s") or [0])[0]
    return _waves(analysis, NAMES[name], first_beat_s - 0.3, _SPAN_S)


def around(analysis: Analysis, annotation: Annotation) -> Plot | None:
    rate_hz = analysis.recording.rate_hz or 1
    onset_s, length_s = annotation.onset_sample / rate_hz, annotation.length_samples / rate_hz
    span_s = max(_SPAN_S, length_s + 1)
    plot = _waves(analysis, annotation.title, onset_s + (length_s - span_s) / 2, span_s)
    return plot and plot | {"span": [onset_s, onset_s + length_s]}


def _waves(analysis: Analysis, title: str, start_s: float, span_s: float) -> Plot | None:
    duration_s, result = analysis.recording.duration_s or 0, _result(analysis)
    start_s = round(max(0, min(start_s, duration_s - span_s)), 2)
    end_s = min(duration_s, start_s + span_s)
    marks = []
    if _is_artery(analysis):
        rows = [
            _row(
                site["site"].capitalize(),
                site["displacement"][
                    round(start_s * site["rate_hz"]) : round(end_s * site["rate_hz"])
                ],
            )
            for site in _sites(analysis)
        ]
    else:
        waves = heart_plots.span_view(
            analysis, start_s=start_s, end_s=end_s, source="raw", channel=0
        )["waves"]
        tracks = _tracks(analysis) if waves else {}
        rows = [_row(label, waves["raw"][channel]) for channel, label in tracks.items()]
        if analysis.recording.kind == Recording.Kind.EAR and "sound" in waves:
            rows.append(_row("Reconstructed (a model's estimate)", waves["sound"][0]))
        if "tracks" not in result and span_s <= 2 * _SPAN_S:  # each site has its own beats
            marks = [
                [at_s, name]
                for name in ("S1", "S2")
                for at_s in result.get(f"{name.lower()}_s") or ()
                if start_s <= at_s <= end_s
            ]
    return _plot(title, "Seconds", [start_s, end_s], rows, marks)


def _heartbeat(analysis: Analysis) -> Plot | None:
    """The envelope, since a murmur cancels out of the mean wave. Of several tracks, the first."""
    for channel, label in _tracks(analysis).items():
        if beat := heart_plots.beat_view(analysis, source="raw", channel=channel):
            span_ms = [beat["start_ms"], beat["start_ms"] + beat["step_ms"] * len(beat["wave"])]
            rows = [
                _row(f"{label}: mean wave", beat["wave"]),
                _row("Median envelope", beat["envelope"]),
            ]
            return _plot(NAMES["beat"], "Milliseconds from S1", span_ms, rows, [[0, "S1"]])
    return None


def _pulses(analysis: Analysis) -> Plot | None:
    """Each site's averaged pulse on one clock, so that the transit time shows between the feet."""
    pulses = {site["site"]: site["average"] for site in _sites(analysis) if site["average"]}
    if not pulses:
        return None
    times = {
        site: pulse["start_ms"] + pulse["step_ms"] * np.arange(len(pulse["shape"]))
        for site, pulse in pulses.items()
    }
    span_ms = [max(float(t[0]) for t in times.values()), min(float(t[-1]) for t in times.values())]
    clock = np.linspace(span_ms[0], span_ms[1], 400)
    rows = [
        _row(site.capitalize(), np.interp(clock, times[site], pulse["shape"]))
        for site, pulse in pulses.items()
    ]
    feet = [[pulse["points"]["foot"][0], "foot"] for pulse in pulses.values()]
    return _plot("Averaged pulse", "Milliseconds", span_ms, rows, feet)


def _plot(
    title: str, axis: str, span: list[float], rows: list[dict[str, Any]], marks: list[list[Any]]
) -> Plot | None:
    if not rows or span[1] <= span[0] or not all(len(row["values"]) > 1 for row in rows):
        return None
    return {"title": title, "axis": axis, "range": span, "rows": rows, "marks": marks}


def _row(label: str, values: Sequence[float] | Any) -> dict[str, Any]:
    points = outline(np.asarray(values, dtype=float), _MOST_POINTS)
    if len(points):
        points = 200 * (points - points.min()) / (np.ptp(points) or 1) - 100
    return {"label": label, "values": points.round().astype(int).tolist()}


def _tracks(analysis: Analysis) -> dict[int, str]:
    channels = (_result(analysis).get("distinct_channels") or [0])[:_MOST_TRACKS]
    return {n: "Raw" if len(channels) == 1 else f"Raw, track {n + 1}" for n in channels}


def _sites(analysis: Analysis) -> list[dict[str, Any]]:
    with analysis.plots.open("rb") as file:
        return json.load(file)["sites"]


def _result(analysis: Analysis) -> dict[str, Any]:
    return analysis.result or {}


def _is_artery(analysis: Analysis) -> bool:
    return analysis.recording.kind == Recording.Kind.AOG
