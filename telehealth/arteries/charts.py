"""An examination's charts as SVG, for the reading room and the letter alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
from django.utils import dateformat, timezone

from ml.artery.findings import cuff
from ml.artery.result import PWV
from telehealth.arteries.drawing import averaged_pulses
from telehealth.arteries.history import Point

WIDTH, HEIGHT, SCALE_HEIGHT = 320, 160, 56
_FAR, _NEAR, _GREY, _BAND, _RULE = "#0b6470", "#8a3fa0", "#51636a", "#e3eaec", "#c5d0d3"
_MOST_POINTS = 6


@dataclass(frozen=True)
class _Axis:
    first: float
    last: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.first) / (self.last - self.first or 1)
        return round(self.start + share * (self.end - self.start), 1)


def svg(body: str, height: int, width: int = WIDTH) -> str:
    return body and (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'font-family="Noto Sans, system-ui, sans-serif" font-size="10">{body}</svg>'
    )


def waves(point: Point) -> str:
    """Draw both averaged beats on one clock, from the measurement nearest to the median."""
    results = [point.result.recordings[index] for index in point.result.counted]
    _, analysis = min(
        zip(results, point.analyses, strict=True),
        key=lambda one: (
            abs((one[0].pwv_m_s or 0) - (point.result.pwv_m_s or 0)),
            not all(site.good_beats for site in one[0].sites or ()),
        ),
    )
    pulses = averaged_pulses(analysis) if analysis.plots else {}
    if not pulses:
        return ""
    zero_ms = min(pulse["points"]["foot"][0] for pulse in pulses.values())
    x, y = _Axis(-100, 800, 8, WIDTH - 14), _Axis(-0.15, 1.1, HEIGHT - 26, 4)
    parts = [_line(x(-100), HEIGHT - 26, x(800), HEIGHT - 26, _GREY)]
    parts += [_text(x(ms), HEIGHT - 14, str(ms)) for ms in range(0, 801, 200)]
    parts.append(_text(WIDTH / 2, HEIGHT - 2, "Milliseconds from the first foot"))
    for row, (site, pulse) in enumerate(pulses.items()):
        is_near = site == point.setting.pair.near
        colour, dashes = (_NEAR, ' stroke-dasharray="4 2"') if is_near else (_FAR, "")
        ms = pulse["start_ms"] - zero_ms + pulse["step_ms"] * np.arange(len(pulse["shape"]))
        shown = zip(ms, np.clip(pulse["shape"], -0.15, 1.1), strict=True)
        line = " ".join(f"{x(at)},{y(height)}" for at, height in shown if -100 <= at <= 800)
        foot = x(pulse["points"]["foot"][0] - zero_ms)
        parts += [
            _line(foot, 4, foot, HEIGHT - 26, _RULE),
            f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="1.6"{dashes}/>',
            _line(WIDTH - 62, 9 + 13 * row, WIDTH - 44, 9 + 13 * row, colour, dashes),
            _text(WIDTH - 40, 12 + 13 * row, site.capitalize(), colour, "start"),
        ]
    return "".join(parts)


def scale(point: Point) -> str:
    """Draw the velocity and its interval over the usual range of its path."""
    result, usual = point.result, point.setting.pair.usual_pwv_m_s
    if not (result.pwv_m_s and point.setting.is_comparable):
        return ""
    low, high = (
        result.pwv_interval_with_tape_m_s or result.pwv_interval_m_s or (result.pwv_m_s,) * 2
    )
    last = max(14, 2 * int(high / 2) + 2)
    x = _Axis(2, last, 10, WIDTH - 10)
    parts = []
    if usual:
        start, end = x(max(2, usual[0])), x(usual[1])
        parts.append(_box(start, 16, end - start, 16))
        parts.append(_text((start + end) / 2, 54, "usual for this path"))
    parts.append(_line(x(2), 32, x(last), 32, _GREY))
    parts += [_text(x(tick), 43, str(tick)) for tick in range(2, last + 1, 2)]
    if mean := result.pwv_mean_for_age_m_s:
        parts.append(_line(x(mean), 16, x(mean), 32, _NEAR, ' stroke-width="2"'))
        parts.append(_text(WIDTH - 2, 54, "| mean for this age", _NEAR, "end"))
    parts += [
        _line(x(max(2, low)), 24, x(high), 24, _FAR, ' stroke-width="2"'),
        _dot(x(result.pwv_m_s), 24),
        _text(min(x(result.pwv_m_s), WIDTH - 24), 12, f"{PWV.text(result.pwv_m_s)} m/s", _FAR),
    ]
    return "".join(parts)


def trend(points: Sequence[Point]) -> str:
    """Draw the last few velocities in order, each over its date and its cuff pressure."""
    points = points[-_MOST_POINTS:]
    if len(points) < 2:
        return ""
    speeds = [one.result.pwv_m_s or 0 for one in points]
    ends = [one.result.pwv_interval_m_s or (v, v) for one, v in zip(points, speeds, strict=True)]
    low, high = float(np.min(ends)), float(np.max(ends))
    # An axis that hugs the values would make noise look like a change.
    margin = max(0.3, (4 - high + low) / 2)
    x = _Axis(0, len(points) - 1, 52, WIDTH - 34)
    y = _Axis(low - margin, high + margin, HEIGHT - 30, 8)
    parts = []
    if usual := points[-1].setting.pair.usual_pwv_m_s:
        bottom, top = (y(min(max(end, y.first), y.last)) for end in usual)
        parts.append(_box(24, top, WIDTH - 26, bottom - top))
    parts.append(_line(24, HEIGHT - 30, WIDTH - 2, HEIGHT - 30, _GREY))
    ticks = range(int(y.first) + 1, int(y.last) + 1, 1 + int(high - low) // 5)
    parts += [_text(19, y(tick) + 3, str(tick), anchor="end") for tick in ticks]
    parts.append(_text(0, HEIGHT - 4, "Cuff", anchor="start"))
    line = " ".join(f"{x(n)},{y(speed)}" for n, speed in enumerate(speeds))
    parts.append(f'<polyline points="{line}" fill="none" stroke="{_FAR}" stroke-opacity="0.5"/>')
    for n, (point, speed, (least, most)) in enumerate(zip(points, speeds, ends, strict=True)):
        parts += [
            _line(x(n), y(least), x(n), y(most), _FAR),
            _dot(x(n), y(speed)),
            _text(x(n) + 6, y(speed) - 5, f"{PWV.text(speed)}", _FAR, "start"),
            _text(x(n), HEIGHT - 17, day(point, "j M y")),
            _text(x(n), HEIGHT - 4, cuff(point.result) or "–"),
        ]
    return "".join(parts)


def for_letter(point: Point, points: Sequence[Point]) -> str:
    """Put the waves beside the scale and the trend, in one picture."""
    left, over, under = waves(point), scale(point), trend(points)
    if not (left or over):
        return ""
    height = HEIGHT + SCALE_HEIGHT * bool(under)
    placed = ((left, 0, (height - HEIGHT) // 2), (over, WIDTH + 10, 0 if under else 50))
    groups = (*placed, (under, WIDTH + 10, SCALE_HEIGHT))
    body = "".join(f'<g transform="translate({x} {y})">{part}</g>' for part, x, y in groups)
    return svg(body, height, 2 * WIDTH + 10)


def day(point: Point, form: str = "j M Y") -> str:
    return dateformat.format(timezone.localtime(point.at), form)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, more: str = "") -> str:
    return f'<path d="M{x1} {y1}L{x2} {y2}" stroke="{colour}"{more}/>'


def _box(x: float, y: float, width: float, height: float) -> str:
    return f'<rect x="{x}" y="{y}" width="{width:.1f}" height="{height:.1f}" fill="{_BAND}"/>'


def _dot(x: float, y: float) -> str:
    return f'<circle cx="{x}" cy="{y}" r="3.5" fill="{_FAR}"/>'


def _text(x: float, y: float, text: str, colour: str = _GREY, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'
