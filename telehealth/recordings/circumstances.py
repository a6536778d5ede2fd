"""What was known as a recording was made, and its file does not show."""

from dataclasses import replace

from ml.core import wording
from ml.core.context import SENSORS, Context
from signals.audio import Audio
from signals.decode.wording import CLIPPED
from telehealth.exams.options import CUFF
from telehealth.recordings import hooks
from telehealth.recordings.models import Analysis, Recording

_NOTED_CLIPPING = 8
_TELEPHONE_RATES_HZ = range(8_000, 24_001)
"""Headsets capture at these. A heart sensor's board is slower still, and hides nothing by it."""
_SHORTEST_GAP_S = 0.02
"""A shorter gap keeps its time and hides no beat."""


def context_of(analysis: Analysis) -> Context:
    """Gather what the platform knows of an analysis's recording, for its pipeline."""
    recording, options = analysis.recording, analysis.options
    sensor = recording.capture.get("sensor")
    context = Context(
        sensor=sensor if sensor in SENSORS else None,
        age_years=recording.age_years,
        place=options.get("place"),
        posture=options.get("posture"),
        cuff_mmhg=(options[CUFF[0]], options[CUFF[1]]) if CUFF[0] in options else None,
        setup_passed=recording.capture.get("setup_passed"),
    )
    for add_to in hooks.context_sources:
        context = add_to(recording, context)
    return context


def as_captured(recording: Recording, audio: Audio) -> Audio:
    """Add the gaps and the filtering that the recording's sender reported to its sound."""
    capture, rate_hz = recording.capture, recording.rate_hz or 1
    is_narrow = capture.get("narrow_band") or capture.get("input_rate_hz") in _TELEPHONE_RATES_HZ
    gaps_s = [(first / rate_hz, (first + length) / rate_hz) for first, length in recording.gaps]
    lost_s = sum(end - start for start, end in gaps_s)
    found = {
        wording.VOICE_FILTERS: capture.get("voice_processing"),
        wording.TELEPHONE_BAND: is_narrow,
        CLIPPED: recording.clipped_samples >= _NOTED_CLIPPING,
        wording.SOUND_LOST.fill(seconds=f"{lost_s:.2f}"): gaps_s,
    }
    return replace(
        audio,
        warnings=(*audio.warnings, *(text for text, holds in found.items() if holds)),
        gaps_s=(*audio.gaps_s, *(gap for gap in gaps_s if gap[1] - gap[0] >= _SHORTEST_GAP_S)),
        narrow_band=bool(audio.narrow_band or found[wording.VOICE_FILTERS] or is_narrow),
    )
