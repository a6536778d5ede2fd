"""A recording's heart sound, in a worker."""

from pathlib import Path

from signals.audio import Audio
from signals.decode import AudioError, decode
from telehealth.recordings.analysing import local_original
from telehealth.recordings.models import Recording

RATE_HZ = 2_000


def heart_sound(recording: Recording, scratch: Path) -> Audio:
    """The original's channels below 1 kHz. Raises `AudioError` if it is unreadable or silent."""
    path, chosen = local_original(recording, scratch), recording.options.get("channel", ())
    audio = decode(path, max_rate_hz=RATE_HZ, channels=chosen).audio
    if not audio.distinct_channels():
        raise AudioError("It is silent.")
    return audio
