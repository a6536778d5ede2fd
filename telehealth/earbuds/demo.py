"""For the demo patient, a simulated two-ear recording made on a walk, with its fit check."""

import numpy as np
from django.core.files.base import ContentFile

from signals.ear.probe import fit_probe
from signals.simulate.earbud import earbud_impulse, record_through
from signals.simulate.footsteps import simulate_two_ears
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from telehealth.earbuds.fitting import check_fit
from telehealth.heart.demo import simulated_ear
from telehealth.recordings.services import upload_recording

_RATE_HZ = 16_000


def add_demo(patient: User, cardiologist: User) -> None:
    impulses = [
        earbud_impulse(person=1, insertion=0.9, rate_hz=_RATE_HZ, right=right)
        for right in (False, True)
    ]
    probed = record_through(fit_probe(rate_hz=_RATE_HZ), np.array(impulses), seed=0)
    heart = simulated_ear(duration_s=20, rate_hz=2_000, heart_rate_bpm=84, seed=3)
    walking = simulate_two_ears(heart.samples[0], rate_hz=heart.rate_hz, seed=1, steps_ratio=4)
    upload_recording(
        actor=patient,
        patient=patient,
        kind="ear",
        file=ContentFile(wav_bytes(walking), name="simulated-walk.wav"),
        capture={"fit_check": str(check_fit(patient=patient, audio=probed).pk)},
        is_simulated=True,
    )
