"""A course of rhythm checks is one row and one summary."""

from datetime import timedelta

from telehealth.desk.services import report_symptoms
from telehealth.plans.models import Plan
from telehealth.recordings.misfiling import mark_in_error
from tests.stack import client_for
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.reading.samples import four_places
from tests.telehealth.results import with_result

REGULAR, AF = {"rhythm": "regular"}, {"rhythm": "possible_af", "heart_rate_bpm": 88}
PAUSE = {"rhythm": "unknown", "pauses": [{"start_s": 10, "end_s": 14.5}]}
SPELL = {"rhythm": "unknown", "episodes": [{"start_s": 5, "end_s": 15, "heart_rate_bpm": 105}]}


def check(patient, result):
    made = patient.recordings.create(kind="ear", state="stored", original="n.wav", duration_s=60)
    return with_result(patient, result, recording=made)


def begin(cast):
    form = {"kind": "ear:rhythm", "first_due_on": "2030-01-10", "repeats": "twice"}
    client_for(cast.cardiologist).post(f"/patients/{cast.patient.pk}/plan/", form)
    return Plan.objects.get()


def rows(cast):
    return client_for(cast.cardiologist).get("/").context["page"].rows


def test_twenty_eight_checks_make_one_row_and_one_summary(cast):
    special = {3: AF, 4: AF, 9: {"status": "poor_signal"}, 12: None, 13: None, 20: PAUSE, 22: SPELL}
    special[25] = {"rhythm": "unknown"}
    with clock_at("2030-01-10 07:00") as clock:
        plan = begin(cast)
        for number in range(28):
            clock.go(hours=12 if number else 2)
            if result := special.get(number, REGULAR):
                check(cast.patient, result)
            if number == 3:
                report_symptoms(patient=cast.patient, symptoms=["palpitations"])
            assert cast.patient.urgent_items.count() == (number >= 20)
        clock.go(days=1, every=timedelta(hours=12))

        doctor, address = client_for(cast.cardiologist), plan.get_absolute_url()
        worklist = doctor.get("/")
        assert len(worklist.context["page"]) == 1
        for words in ("26 checks, 26 unread", "fibrillation in 2", "A pause of 4.5 s", address):
            assert words in worklist.text
        sent = cast.cardiologist.notifications.filter(
            kind__in=["flagged", "exam_done", "course_ended"]
        )
        assert sorted(sent.values_list("kind", "path")) == [
            ("course_ended", address),
            ("flagged", address),
        ]
        assert len(doctor.get(f"/patients/{cast.patient.pk}/").context["entries"]) == 4

        course = doctor.get(address).context["course"]
        assert course.counts == {
            **{"Asked for": 28, "Done": 26, "Usable": 24},
            **{"Possible fibrillation": 2, "Pauses": 1, "Spells": 1},
        }
        assert [len(day.checks) for day in course.days] == [2] * 6 + [0] + [2] * 7
        assert [len(day.symptoms) for day in course.days] == [0, 1] + [0] * 12
        doctor.post(address, {"version": course.version})
        assert [bool(one.read_at) for one in rows(cast)] == [True]
        assert not cast.patient.examinations.filter(read_at=None).exists()


def test_no_unread_check_is_hidden_or_marked_unseen(cast):
    with clock_at("2030-01-10 09:00") as clock:
        address, doctor = begin(cast).get_absolute_url(), client_for(cast.cardiologist)
        flagged = check(cast.patient, AF)
        version = doctor.get(address).context["course"].version
        clock.go(minutes=21)
        later = check(cast.patient, REGULAR)
        assert "a check came after" in doctor.post(address, {"version": version}, follow=True).text
        assert rows(cast) == [flagged.examination]
        mark_in_error(actor=cast.cardiologist, recording=flagged, reason="Someone else's.")
        assert rows(cast) == [later.examination]
        whole = four_places(cast.patient)
        assert {*rows(cast)} == {later.examination, whole}
