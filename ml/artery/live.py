"""What to show a patient during an artery exam, from the latest sound alone."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ml.artery import advice, wording
from ml.artery import plots as artery_plots
from ml.artery.precision import WANTED_BEATS, WANTED_MARGIN_M_S, precision_so_far
from ml.artery.quality import pulse_probability
from ml.artery.reading import read_exam
from signals.aog.baseband import Trace, demodulate
from signals.aog.probe import DEFAULT_TONES_HZ, checked_tones, lowest_rate_hz
from signals.aog.series import RATE_HZ, frames
from signals.aog.sites import DEFAULT_SITES, site_pair
from signals.aog.windows import WINDOW_RATE_HZ, quality_windows
from signals.audio import Audio, Floats

HISTORY_S = 45.0
"""How much of the latest sound a reading uses."""
READING_EVERY_S = 0.5
_SLOWEST_BEAT_S = 2.0
_SHOWN_S = 6.0
_SHOWN_STRIDE = 5


def read_live(
    audio: Audio, *, tones_hz: Sequence[float] = DEFAULT_TONES_HZ, sites: str = DEFAULT_SITES
) -> dict[str, Any]:
    """Each site's light and latest wave, the precision so far, and what to do next.

    `fault` names a mistake that moving an earphone will not mend: `swapped` or `same_pulse`.
    It keeps no state, so any process can serve any reading, and a missed one costs nothing.
    """
    tones, pair = checked_tones(tones_hz), site_pair(sites)
    reading: dict[str, Any] = {
        "sites": [{"site": name, "green": False, "wave": []} for name in pair.names],
        "wave_rate_hz": RATE_HZ / _SHOWN_STRIDE,
        "good_beats": 0,
        "wanted_beats": WANTED_BEATS,
        "margin_m_s": None,
        "wanted_margin_m_s": WANTED_MARGIN_M_S,
        "progress": 0.0,
        "finished": False,
        "vein": False,
        "fault": None,
        "advice": wording.LIVE_ADVICE["listening"],
    }
    if audio.rate_hz < lowest_rate_hz(tones):
        return reading | {"advice": advice.rate_too_low(audio.rate_hz, tones)}
    if audio.duration_s < 1:
        return reading
    latest = Audio(audio.samples[:, -round(HISTORY_S * audio.rate_hz) :], audio.rate_hz)
    traces = demodulate(latest, tones)
    exam = read_exam(traces, pair)
    lights = [_light(trace) for trace in traces]
    for entry, site, green in zip(reading["sites"], exam.sites, lights, strict=True):
        wave = artery_plots.latest_wave(site, frames(_SHOWN_S))[::_SHOWN_STRIDE]
        entry |= {"green": bool(green), "wave": np.round(wave, 2).tolist()}
    if None not in lights:
        sounding = [t.heard and not t.broken[-frames(1) :].all() for t in traces]
        reading["advice"] = advice.live_advice(exam, pair, sounding, lights)
    if all(lights) and exam.fault in ("swapped", "same_pulse"):
        reading["fault"] = exam.fault
    precision = precision_so_far(exam)
    return reading | asdict(precision) | {"finished": precision.enough, "vein": exam.vein}


def _light(trace: Trace) -> bool | None:
    """Whether the last window is a pulse; None until there is a whole window."""
    windows, _ = quality_windows(trace, hop_s=HISTORY_S)
    if not len(windows):
        return None
    sounding = trace.heard and trace.broken[-frames(1) :].mean() < 0.5
    return bool(sounding and _recurs(windows[-1, 0]) and pulse_probability(windows[-1:])[0] >= 0.5)


def _recurs(window: Floats) -> bool:
    """A lone stroke, such as the tones' fade-in, can look like one beat of a slow pulse."""
    speed, span = np.abs(np.diff(window)), round(_SLOWEST_BEAT_S * WINDOW_RATE_HZ)
    return bool(min(speed[:span].max(), speed[-span:].max()) > 0.25 * speed.max())
