"""Simulated recordings for the platform's tests."""

from functools import cache

from django.core.files.base import ContentFile

from signals.audio import Audio
from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from telehealth.recordings.services import upload_recording
from tests.ml.heart.hearts import RATE_HZ, at_intervals
from tests.telehealth.jobs import run_analysis


@cache
def chest_wav(seed=0, duration_s=8, murmur=None):
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=4000, heart_rate_bpm=72, seed=seed, murmur=murmur
    )
    return wav_bytes(heart.audio)


def ear_wav(intervals_s):
    sound = at_intervals(intervals_s)
    return wav_bytes(Audio.mono(0.8 * sound / abs(sound).max(), RATE_HZ))


def uploaded(patient, content=None, *, kind="chest", **more):
    """A stored recording whose analysis is queued."""
    file = ContentFile(content or chest_wav(), name="heart.wav")
    return upload_recording(actor=patient, patient=patient, kind=kind, file=file, **more)[0]


def analysed(patient, content=None, **more):
    """A recording analysed in this process. With the `stack` fixture, wait for its worker."""
    recording = uploaded(patient, content, **more)
    run_analysis(recording.analysis_id)
    recording.refresh_from_db()
    return recording
