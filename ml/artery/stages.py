"""A failed exam's series at each stage, and the first stage at which each site went wrong."""

from typing import Any

import numpy as np
from scipy import signal

from ml.artery import wording
from ml.artery.plots import displacement, listed
from signals.aog.beats import BEFORE
from signals.aog.exam import Site, SonarExam
from signals.aog.series import PULSE_BAND_HZ, RATE_HZ, frames, smooth
from signals.aog.sites import SitePair
from signals.audio import Audio

_SHOWN_S = 8.0
_STRIDE = 5
_SPECTRUM_POINTS = 512
_MOST_BEATS = 12


def stages(
    audio: Audio, exam: SonarExam, pair: SitePair, tones_hz: tuple[float, float]
) -> dict[str, Any]:
    """What `ml.artery.picture` draws. The sound and the waves are from the recording's middle."""
    sites = [
        _site(name, site, tone_hz, exam)
        for name, site, tone_hz in zip(pair.names, exam.sites, tones_hz, strict=True)
    ]
    order = list(wording.STAGES)
    failed = min((site["failed"] for site in sites if site["failed"]), key=order.index, default="")
    return {"failed": failed or "timing", "spectrum": _spectrum(audio), "sites": sites}


def _spectrum(audio: Audio) -> dict[str, object]:
    """The strongest line in each narrow band, of any channel, with a full-scale tone at 0 dB."""
    sound = audio.samples[:, _middle(audio.samples.shape[1], 2 * audio.rate_hz)].astype(np.float32)
    _, power = signal.welch(sound, nperseg=8 * _SPECTRUM_POINTS, noverlap=0, scaling="spectrum")
    peaks = power.max(axis=0)[:-1].reshape(_SPECTRUM_POINTS, -1).max(axis=1)
    dbfs = np.round(10 * np.log10(2 * peaks + 1e-14), 1)
    return {"step_hz": audio.rate_hz / 2 / _SPECTRUM_POINTS, "dbfs": listed(dbfs)}


def _site(name: str, site: Site, tone_hz: float, exam: SonarExam) -> dict[str, Any]:
    shown = _middle(len(site.trace.points), frames(_SHOWN_S))
    points = smooth(site.trace.points[shown], PULSE_BAND_HZ)[::_STRIDE]
    points = 1000 * (points - points.mean())
    beats = []
    if site.beats and site.contour:
        rows = site.beats.shapes[site.beats.good][:_MOST_BEATS, : BEFORE + frames(0.6)]
        beats = listed(smooth(rows, PULSE_BAND_HZ)[:, ::2] / site.contour.scale)
    return {
        "site": name,
        "tone_hz": tone_hz,
        "failed": _failed(site, exam),
        "start_s": shown.start / RATE_HZ,
        "rate_hz": RATE_HZ / _STRIDE,
        "i_per_mille": listed(points.real),
        "q_per_mille": listed(points.imag),
        "wave": listed(displacement(site)[shown][::_STRIDE]),
        "beat_step_ms": 2000 / RATE_HZ,
        "beats": beats,
    }


def _failed(site: Site, exam: SonarExam) -> str | None:
    if not site.trace.heard:
        return "spectrum"
    if exam.fault == "vein" and site is exam.near:
        return "beats"
    if site.beats:
        return None
    if site.trace.broken.mean() > 0.5:
        return "iq"
    return "beats" if site.pulse_like.mean() >= 0.5 else "waves"


def _middle(length: int, wanted: int) -> slice:
    start = max(0, (length - wanted) // 2)
    return slice(start, start + wanted)
