"""What is known is not news, and any change from it is."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.stack import client_for
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.results import with_result

SLOW = {"heart_rate_bpm": 38, "rhythm": "regular", "rhythm_flags": ["slow"]}
AF = {"heart_rate_bpm": 88, "rhythm": "possible_af", "rhythm_flags": ["irregular"]}
FAST_AF = AF | {"heart_rate_bpm": 135, "rhythm_flags": ["irregular", "fast"]}
PAUSE = {"pauses": [{"start_s": 10, "end_s": 14.5}]}
ATHLETE, KNOWN_AF = {"slow_bpm": 34}, {"has_fibrillation": "on"}


def murmur(level_db, phase="systolic"):
    found = {"murmur": "present", "murmur_probability": 0.9, "findings": [f"{phase}_murmur"]}
    return found | {"murmur_level_db": level_db}


def suspected(*, cleared):
    phases = {key: {"murmur": "unknown"} for key in ("systole", "diastole")}
    phases[cleared] = {"murmur": "absent"}
    return {"murmur": "unknown", "murmur_probability": 0.9, "findings": []} | phases


def know(cast, **form):
    form = {"reason": "Seen in clinic.", "review_on": timezone.localdate() + timedelta(90)} | form
    return client_for(cast.cardiologist).post(f"/patients/{cast.patient.pk}/known/", form)


def attention(cast, result):
    examination = with_result(cast.patient, result, kind="ear").examination
    return "urgent" if examination.dangers else "flagged" if examination.is_flagged else "quiet"


@pytest.mark.parametrize(
    ("known", "result", "wanted"),
    [
        (ATHLETE, SLOW, "quiet"),
        (ATHLETE, SLOW | {"heart_rate_bpm": 31}, "urgent"),
        (ATHLETE, SLOW | PAUSE, "urgent"),
        (ATHLETE, AF, "flagged"),
        (KNOWN_AF, AF, "quiet"),
        (KNOWN_AF, SLOW, "urgent"),
        (KNOWN_AF, FAST_AF, "urgent"),
        (KNOWN_AF, AF | {"possible_pauses": [{"start_s": 1, "end_s": 3.2}]}, "flagged"),
        (KNOWN_AF | {"fast_bpm": 140}, FAST_AF, "quiet"),
        ({"fast_bpm": 140}, FAST_AF, "urgent"),
        ({"systolic_murmur": "soft"}, murmur(-30), "quiet"),
        ({"systolic_murmur": "soft"}, murmur(10), "flagged"),
        ({"systolic_murmur": "loud"}, murmur(-30, "diastolic"), "flagged"),
        ({"systolic_murmur": "soft"}, suspected(cleared="diastole"), "quiet"),
        ({"systolic_murmur": "soft"}, suspected(cleared="systole"), "flagged"),
    ],
)
def test_only_a_change_is_raised(cast, known, result, wanted):
    assert know(cast, **known).status_code == 302
    assert attention(cast, result) == wanted
    assert cast.cardiologist.notifications.exists() is (wanted != "quiet")


def test_a_louder_murmur_is_news_and_all_is_once_the_review_is_late(cast):
    with clock_at("2030-01-10 12:00") as clock:
        assert attention(cast, murmur(0)) == "flagged"
        know(cast, systolic_murmur="loud", **ATHLETE)
        for days, result, wanted in (
            (1, murmur(3), "quiet"),
            (1, murmur(7), "flagged"),
            (88, SLOW, "quiet"),
            (1, SLOW, "urgent"),
        ):
            clock.go(days=days)
            assert attention(cast, result) == wanted
        assert "Known findings to review: 1" in client_for(cast.cardiologist).get("/").text


def test_a_murmur_known_before_any_recording_is_measured_against_its_first(cast):
    with clock_at("2030-01-10 12:00") as clock:
        know(cast, systolic_murmur="loud")
        for level_db, wanted in ((0, "quiet"), (3, "quiet"), (7, "flagged")):
            clock.go(days=1)
            assert attention(cast, murmur(level_db)) == wanted


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({}, "Say what is known"),
        (ATHLETE | {"reason": ""}, "required"),
        (ATHLETE | {"review_on": "2999-01-01"}, "next two years"),
        ({"slow_bpm": 95, "fast_bpm": 90}, "above the slow limit"),
    ],
)
def test_it_needs_a_finding_a_reason_and_a_review(cast, form, words):
    assert words in know(cast, **form).text
