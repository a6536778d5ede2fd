"""A simulated wearer, for the tests of the earbud endpoints and pages."""

import numpy as np

from devices.models import DeviceModel, Unit
from signals.ear.probe import fit_probe
from signals.simulate.earbud import earbud_impulse, record_through
from signals.simulate.gestures import EVERYDAY, simulate_gestures
from telehealth.earbuds import teaching

OWNER, SOMEONE_ELSE = 1, 6
OUT, LOOSE, SEALED = 0.0, 0.3, 0.9


def impulses(left, right, *, person=OWNER, rate_hz=48_000):
    return np.array(
        [
            earbud_impulse(person=person, insertion=insertion, rate_hz=rate_hz, right=bool(side))
            for side, insertion in enumerate((left, right))
        ]
    )


def probed(left=SEALED, right=SEALED, *, person=OWNER, **conditions):
    ears = impulses(left, right, person=person)
    return record_through(fit_probe(rate_hz=48_000), ears, seed=0, **conditions)


def lend_earbuds(patient, **details):
    model, _ = DeviceModel.objects.get_or_create(
        name="Test earbuds", kind="anc_earbuds", channels=2, exams=["ear", "fit"]
    )
    unit = Unit.objects.create(model=model, serial=f"T{Unit.objects.count()}", **details)
    unit.loans.create(holder=patient)


def acted(*actions, seed=0):
    return simulate_gestures(actions, person=OWNER, seed=seed)


def teach(patient, *names):
    """The first three gestures get the actions start, stop and mark."""
    teaching.teach_background(
        patient=patient, still=acted(None, None, None), busy=acted(*EVERYDAY * 3)
    )
    for name in names:
        teaching.teach_gesture(patient=patient, name=name, take=acted(*[name] * 8, seed=1))
