"""Simulated artery exams for the demo patient."""

from datetime import timedelta
from functools import cache

from django.core.files.base import ContentFile
from django.utils import timezone

from signals.simulate.sonar import Scene, simulated_exam
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from telehealth.recordings.services import upload_recording

PATH_LENGTH_M = 0.55
# Days ago, PWV and AIx: a slow fall, with one exam repeated so that repeatability shows.
_HISTORY = (
    (150, 7.6, 47),
    (110, 7.3, 45),
    (75, 7.2, 46),
    (35, 6.8, 42),
    (34.995, 6.9, 41),
    (0, 6.7, 40),
)


@cache
def simulated_microphone() -> bytes:
    """A WAV that stands in for the earphones, long enough for an exam to finish by itself."""
    return wav_bytes(simulated_exam(rate_hz=48_000, duration_s=30, path_length_m=PATH_LENGTH_M))


def add_demo(patient: User, cardiologist: User) -> None:
    for seed, (days_ago, pwv_m_s, aix_percent) in enumerate(_HISTORY):
        audio = simulated_exam(
            rate_hz=16_000,
            duration_s=18,
            pwv_m_s=pwv_m_s,
            path_length_m=PATH_LENGTH_M,
            heart_rate_bpm=74 - seed,
            aix_percent=aix_percent,
            seed=seed,
            scene=Scene(movements=seed % 2),
        )
        cuff = {"systolic_mmhg": 142 - 3 * seed, "diastolic_mmhg": 88 - 2 * seed}
        upload_recording(
            actor=patient,
            patient=patient,
            kind="aog",
            file=ContentFile(wav_bytes(audio), name="simulated-aog.wav"),
            options={"path_length_m": PATH_LENGTH_M, "posture": "sitting", **cuff},
            is_simulated=True,
            recorded_at=timezone.now() - timedelta(days=days_ago),
        )
