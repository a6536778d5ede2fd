"""Erasure holds the write lock, so it must not make a query for each recording."""

import random

from benchmarks.clinic_data import add_recordings
from telehealth.privacy.erasure import erase
from telehealth.recordings.models import Recording


def test_erasing_takes_fewer_queries_than_the_patient_has_recordings(
    cast, django_assert_max_num_queries
):
    add_recordings([cast.patient] * 1000, cast.cardiologist, random.Random(0), unread_share=0.1)
    with django_assert_max_num_queries(999):
        erase(actor=cast.admin, person=cast.patient)
    assert not Recording.with_errors.exists()
