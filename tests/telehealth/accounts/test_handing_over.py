"""A doctor with many patients leaves, and no transaction grows with each patient's messages."""

import random

from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks.clinic_data import add_patients
from telehealth.accounts import handing_over
from telehealth.accounts.care import grant_care
from telehealth.desk.models import Notification
from tests.telehealth.accounts.test_departures import page_of
from tests.telehealth.jobs import run_jobs


def test_the_successor_has_everyone_at_once_and_a_job_tells_them(cast, monkeypatch):
    monkeypatch.setattr(handing_over, "_REST_S", 0)
    leaver, successor = cast.cardiologist, cast.other_cardiologist
    add_patients(119, leaver, random.Random(0))
    grant_care(actor=None, patient=cast.patient, cardiologist=successor)
    tab = page_of(cast, leaver)
    tab.save(is_active=[], successor=successor.pk)
    with CaptureQueriesContext(connection) as queries:
        assert tab.save().status_code == 302
    assert len(queries) < 120
    assert successor.care_given.count() == 121

    run_jobs("accounts.")
    assert not leaver.care_given.exists()
    kinds = list(Notification.objects.values_list("kind", flat=True))
    assert (kinds.count("care_joined"), kinds.count("care_left")) == (119, 120)
