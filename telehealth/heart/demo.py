"""Simulated heart sounds, and two recordings of them for the demo patient."""

import numpy as np
from django.core.files.base import ContentFile

from signals.audio import Audio
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from telehealth.recordings.services import upload_recording


def simulated_ear(*, duration_s: float, rate_hz: int, heart_rate_bpm: float, seed: int) -> Audio:
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=2_000, heart_rate_bpm=heart_rate_bpm, seed=seed
    )
    ear = simulate_ear(heart.audio.samples[0], 2_000, MILD, np.random.default_rng(seed))
    return Audio.mono(ear, 2_000).resampled(rate_hz)


def add_demo(patient: User, cardiologist: User) -> None:
    murmur = simulate_heart(
        duration_s=20, rate_hz=4_000, heart_rate_bpm=78, seed=2, murmur="mid-systolic"
    )
    ear = simulated_ear(duration_s=30, rate_hz=8_000, heart_rate_bpm=68, seed=1)
    for kind, audio in (("chest", murmur.audio), ("ear", ear)):
        file = ContentFile(wav_bytes(audio), name=f"simulated-{kind}.wav")
        upload_recording(actor=patient, patient=patient, kind=kind, file=file, is_simulated=True)
