"""Choosing the stretch of a recording that a report's plot shows. Its kind draws it."""

from typing import Any

from django.utils.translation import gettext_noop

from telehealth.exams.kind import Drawing
from telehealth.exams.plots import Plot, plot
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.recordings.results import whole_result

_NAMES = {"wave": gettext_noop("Waveform"), "beat": gettext_noop("Averaged beat")}
_SPAN_S = 4.0


def available(recording: Recording) -> dict[str, str]:
    """The label of each plot that can be drawn, by name."""
    analysis, drawing = recording.analysis, recording.exam_kind.reporting.drawing
    result = whole_result(analysis)
    if not (analysis and result and drawing and drawing.is_possible(analysis)):
        return {}
    if analysis.status != Analysis.Status.OK:
        return {"wave": _NAMES["wave"]}
    extras = (extra for extra in drawing.extras if extra.is_possible(result))
    return _NAMES | {extra.name: extra.label for extra in extras}


def named(analysis: Analysis, name: str) -> Plot | None:
    drawing = _drawing(analysis)
    if name == "beat":
        return drawing.beat(analysis)
    for extra in drawing.extras:
        if extra.name == name:
            return extra.draw(analysis)
    start_s = drawing.start_s(whole_result(analysis))
    return drawing.strip(analysis) or _waves(analysis, _NAMES[name], start_s, _SPAN_S)


def around(analysis: Analysis, annotation: Annotation) -> Plot | None:
    rate_hz = analysis.recording.rate_hz or 1
    onset_s, length_s = annotation.onset_sample / rate_hz, annotation.length_samples / rate_hz
    span_s = max(_SPAN_S, length_s + 1)
    drawn = _waves(analysis, annotation.title, onset_s + (length_s - span_s) / 2, span_s)
    return drawn and drawn | {"span": [onset_s, onset_s + length_s]}


def _waves(analysis: Analysis, title: str, start_s: float, span_s: float) -> Plot | None:
    duration_s = analysis.recording.duration_s or 0
    start_s = round(max(0, min(start_s, duration_s - span_s)), 2)
    end_s = min(duration_s, start_s + span_s)
    rows, marks = _drawing(analysis).waves(analysis, start_s, end_s)
    return plot(title, gettext_noop("Seconds"), [start_s, end_s], rows, marks)


def _drawing(analysis: Analysis) -> Drawing[Any]:
    drawing = analysis.recording.exam_kind.reporting.drawing
    assert drawing is not None, "Ask `available` first."
    return drawing
