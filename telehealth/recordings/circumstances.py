"""What was known as a recording was made, and its file does not show."""

from dataclasses import replace

from signals.audio import Audio
from signals.decode.wording import CLIPPED
from telehealth.recordings.models import Recording

PROCESSED = (
    "The browser kept its voice filters on. They can remove a murmur and distort the heart sounds."
)
NARROW = "The input carried only telephone-quality sound, which can lack a murmur's band."
_NOTED_CLIPPING = 8
_TELEPHONE_RATES_HZ = range(8_000, 24_001)
"""Headsets capture at these. A heart sensor's board is slower still, and hides nothing by it."""
_SHORTEST_GAP_S = 0.02
"""A shorter gap keeps its time and hides no beat."""


def as_captured(recording: Recording, audio: Audio) -> Audio:
    capture, rate_hz = recording.capture, recording.rate_hz or 1
    is_narrow = capture.get("narrow_band") or capture.get("input_rate_hz") in _TELEPHONE_RATES_HZ
    gaps_s = [(first / rate_hz, (first + length) / rate_hz) for first, length in recording.gaps]
    lost_s = sum(end - start for start, end in gaps_s)
    found = {
        PROCESSED: capture.get("voice_processing"),
        NARROW: is_narrow,
        CLIPPED: recording.clipped_samples >= _NOTED_CLIPPING,
        f"{lost_s:.2f} s of sound was lost in capture: see the gaps.": gaps_s,
    }
    return replace(
        audio,
        warnings=(*audio.warnings, *(text for text, holds in found.items() if holds)),
        gaps_s=(*audio.gaps_s, *(gap for gap in gaps_s if gap[1] - gap[0] >= _SHORTEST_GAP_S)),
        narrow_band=bool(audio.narrow_band or found[PROCESSED] or is_narrow),
    )
