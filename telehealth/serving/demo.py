"""Demo accounts, and simulated recordings for them to look at."""

import io
from datetime import timedelta

import numpy as np
import soundfile
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from signals.audio import Audio
from signals.simulate.ear_channel import MILD, simulate_ear
from signals.simulate.heart import simulate_heart
from signals.simulate.sonar import simulated_exam
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import create_person, grant_care
from telehealth.core.discovery import modules_of_apps
from telehealth.environment import generated_secret
from telehealth.recordings.services import upload_recording
from telehealth.visits.models import Visit

_ROLES = (Role.PATIENT, Role.CARDIOLOGIST, Role.ADMIN)


def ensure_demo() -> list[tuple[str, str, str]]:
    """Make what is missing, and return each account's role, email address and password."""
    logins = [
        (role.label, f"{role}@demo.example", generated_secret(f"demo-{role}", length_bytes=12))
        for role in _ROLES
    ]
    with transaction.atomic():
        patient, cardiologist, _ = (
            User.objects.filter(email=email).first()
            or create_person(
                actor=None,
                email=email,
                name=f"Demo {label}",
                role=role,
                password=password,
                is_demo=True,
            )
            for role, (label, email, password) in zip(_ROLES, logins, strict=True)
        )
        if not patient.recordings.exists():
            grant_care(actor=None, patient=patient, cardiologist=cardiologist)
            _add_recordings(patient)
            for module in modules_of_apps("demo"):
                module.add_demo(patient, cardiologist)
        now = timezone.now()
        this_hour = (now - timedelta(hours=1), now)
        if not patient.visits.filter(status="booked", starts_at__range=this_hour).exists():
            Visit.objects.create(patient=patient, cardiologist=cardiologist, starts_at=now)
    return logins


def simulated_ear(*, duration_s: float, rate_hz: int, heart_rate_bpm: float, seed: int) -> Audio:
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=2_000, heart_rate_bpm=heart_rate_bpm, seed=seed
    )
    ear = simulate_ear(heart.audio.samples[0], 2_000, MILD, np.random.default_rng(seed))
    return Audio.mono(ear, 2_000).resampled(rate_hz)


def wav_bytes(audio: Audio) -> bytes:
    file = io.BytesIO()
    soundfile.write(file, audio.samples.T, audio.rate_hz, "PCM_16", format="WAV")
    return file.getvalue()


def _add_recordings(patient: User) -> None:
    murmur = simulate_heart(
        duration_s=20, rate_hz=4_000, heart_rate_bpm=78, seed=2, murmur="mid-systolic"
    )
    sounds: list[tuple[str, Audio, dict[str, object]]] = [
        (
            "aog",
            simulated_exam(rate_hz=48_000, duration_s=20),
            {"path_length_m": 0.55, "posture": "sitting"},
        ),
        ("chest", murmur.audio, {}),
        ("ear", simulated_ear(duration_s=30, rate_hz=8_000, heart_rate_bpm=68, seed=1), {}),
    ]
    for kind, audio, options in sounds:
        upload_recording(
            actor=patient,
            patient=patient,
            kind=kind,
            file=ContentFile(wav_bytes(audio), name=f"simulated-{kind}.wav"),
            options=options,
            is_simulated=True,
        )
