"""Plans open each request once, in the patient's own day."""

import threading
from collections import Counter
from datetime import date, timedelta
from unittest import mock

import pytest
from django.db import connection
from django.utils import timezone

from telehealth.accounts.endings import record_ending
from telehealth.accounts.models import User
from telehealth.accounts.services import create_person
from telehealth.desk import reminders
from telehealth.desk.models import ExamRequest, Notification
from telehealth.examinations.services import give_verdict
from telehealth.plans import services
from telehealth.plans.models import Plan
from telehealth.recordings.misfiling import mark_in_error, restore
from tests.stack import client_for
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.results import with_result

HOUR = timedelta(hours=1)


def plan_for(cast, first_due_on=None, *, zone="UTC", **fields):
    User.objects.filter(pk=cast.patient.pk).update(time_zone=zone)
    return services.make_plan(
        actor=cast.cardiologist,
        patient=cast.patient,
        first_due_on=first_due_on or timezone.localdate(),
        **{"kind": "ear"} | fields,
    )


def told(person):
    """Each message's kind, with the day and hour on the person's own clock."""
    sent = person.notifications.order_by("created_at")
    return [(one.kind, f"{one.created_at.astimezone(person.zone):%m-%d %H}") for one in sent]


def test_a_yearly_plan_opens_on_its_day_and_is_chased_by_the_person_named(cast):
    nurse = create_person(actor=None, email="n@test.example", name="Test Nurse", role="assistant")
    with clock_at("2030-01-10 12:00") as clock:
        User.objects.filter(pk=cast.patient.pk).update(time_zone="Asia/Tokyo")
        cast.patient.refresh_from_db()
        sent = {"patient": cast.patient.pk, "kind": "chest", "first_due_on": "2030-06-03"}
        sent |= {"every_days": 365, "chaser": nurse.pk}
        for _ in range(2):
            assert client_for(cast.cardiologist).post("/api/v1/plans/", sent).status_code == 201
        home = client_for(cast.patient).get("/").text
        assert ("planned for Monday 3 June 2030" in home, ">Start<" in home) == (True, False)

        clock.go(days=143, hours=2)  # 23:00 on 2 June in Tokyo
        assert not ExamRequest.objects.exists()
        clock.go(hours=12, every=HOUR)
        assert ExamRequest.objects.get().due_on == date(2030, 6, 17)
        clock.go(days=13, hours=12)
        clock.go(days=3, every=HOUR)
        assert told(cast.patient) == [("exam_requested", "06-03 09"), ("exam_reminder", "06-17 09")]
        assert ([kind for kind, _ in told(nurse)], told(cast.cardiologist)) == (
            ["exam_overdue"],
            [],
        )
        for person, is_listed in ((nurse, True), (cast.other_cardiologist, False)):
            assert (cast.patient.name in client_for(person).get("/due/").text) is is_listed
        assert "Overdue exams: 1" in client_for(cast.cardiologist).get("/").text

        with_result(cast.patient)
        clock.go(days=351)
        assert [one.is_open for one in ExamRequest.objects.all()] == [False, True]
        assert Plan.objects.get().next_due_on == date(2032, 6, 2)


@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Europe/London", date(2030, 3, 30)),
        ("Europe/London", date(2030, 10, 26)),
        ("America/Havana", date(2030, 3, 9)),  # its midnight is skipped
        ("America/Havana", date(2030, 11, 2)),  # and then comes twice
    ],
)
def test_each_round_opens_once_at_its_hour_across_a_clock_change(cast, zone, first):
    days = [first + timedelta(n) for n in range(3)]
    with clock_at(f"{first - timedelta(1)} 22:00") as clock:
        plan_for(cast, first, zone=zone, every_days=1, times_a_day=2, last_due_on=days[-1])
        for _ in range(80):
            clock.go(hours=1)
            if cast.patient.notifications.filter(read_at=None).exists():
                with_result(cast.patient, kind="ear")
    wanted = [("exam_requested", f"{day:%m-%d} {hour}") for day in days for hour in ("09", "18")]
    assert told(cast.patient) == wanted
    assert [one.is_open for one in ExamRequest.objects.all()] == [False] * 6
    assert Plan.objects.get().next_at is None


def test_a_crash_loses_nothing_and_an_outage_opens_only_the_current_round(cast):
    with clock_at("2030-01-10 12:00") as clock:
        plan_for(cast, date(2030, 1, 11), every_days=7)
        with mock.patch.object(Plan, "save", side_effect=SystemExit), pytest.raises(SystemExit):
            clock.go(days=1)
        assert not ExamRequest.objects.exists()
        clock.go(days=21, hours=15)  # back at three in the morning
        assert (ExamRequest.objects.get().due_on, told(cast.patient)) == (date(2030, 2, 7), [])
        clock.go(hours=8, every=HOUR)
        assert told(cast.patient) == [("exam_requested", "02-02 09")]
        clock.go(days=7)
        assert ExamRequest.objects.get().is_overdue


@pytest.mark.django_db(transaction=True)
def test_two_schedulers_at_once_open_and_tell_once(cast):
    with clock_at("2030-01-10 12:00") as clock:
        for number in range(8):
            plan_for(cast, date(2030, 1, 11), note=str(number), every_days=30)
        clock.at += timedelta(days=1)
        both, faults = threading.Barrier(2), []

        def sweep():
            try:
                for task in (services.open_due, reminders.send_due):
                    both.wait(30)
                    task()
            except Exception as error:
                faults.append(error)
            finally:
                connection.close()

        threads = [threading.Thread(target=sweep) for _ in range(2)]
        for step in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                step(thread)
    assert not faults
    assert sorted(ExamRequest.objects.values_list("note", flat=True)) == [*"01234567"]
    assert [*Counter(Notification.objects.values_list("path", flat=True)).values()] == [1] * 8


def test_a_verdict_plans_once_and_a_later_one_replaces_it(cast):
    def judge(**answers):
        answers = {"murmur": "innocent"} | answers
        give_verdict(actor=cast.cardiologist, examination=made.examination, answers=answers)

    def planned():
        return [one.first_due_on for one in Plan.objects.filter(cancelled_at=None)]

    with clock_at("2030-01-10 12:00"):
        made = with_result(cast.patient)
        for _ in range(2):
            judge(next_step="repeat", within_weeks=26)
        assert (planned(), Plan.objects.count()) == ([date(2030, 6, 27)], 1)
        assert not ExamRequest.objects.exists()
        judge(next_step="repeat", within_weeks=1)
        assert ExamRequest.objects.get(ExamRequest.OPEN).due_on == date(2030, 1, 17)

        mark_in_error(actor=cast.cardiologist, recording=made, reason="Someone else's.")
        assert planned() == []
        restore(actor=cast.cardiologist, recording=made)
        assert planned() == [date(2030, 1, 10)]
        judge(next_step="echo")
        assert (planned(), ExamRequest.objects.filter(ExamRequest.OPEN).count()) == ([], 0)


def test_a_patient_who_has_left_gets_nothing_more(cast):
    with clock_at("2030-01-10 12:00") as clock:
        plan_for(cast, every_days=30)
        record_ending(actor=cast.cardiologist, patient=cast.patient, ending="left")
        clock.go(days=60, every=timedelta(days=7))
        assert (len(told(cast.patient)), ExamRequest.objects.get().is_open) == (1, False)
        form = {"kind": "ear", "first_due_on": "2031-01-01", "repeats": "once"}
        for page in ("plan", "request", "await"):
            sent = form | ({"kind": "echo"} if page == "await" else {})
            answer = client_for(cast.cardiologist).post(
                f"/patients/{cast.patient.pk}/{page}/", sent
            )
            assert (answer.status_code, "This patient" in answer.text) == (200, True)


@pytest.mark.parametrize(
    ("sent", "field"),
    [
        ({"first_due_on": "2020-01-01"}, "first_due_on"),
        ({"first_due_on": "9999-12-31"}, "first_due_on"),
        ({"every_days": 0}, "every_days"),
        ({"times_a_day": 2}, "times_a_day"),
        ({"every_days": 7, "last_due_on": "2030-01-15"}, "last_due_on"),
        ({"chaser": "00000000-0000-0000-0000-000000000000"}, "chaser"),
    ],
)
def test_the_api_names_what_is_wrong(cast, sent, field):
    with clock_at("2030-01-10 12:00"):
        sent = {"patient": cast.patient.pk, "kind": "ear", "first_due_on": "2030-02-01"} | sent
        answer = client_for(cast.cardiologist).post("/api/v1/plans/", sent)
    assert (answer.status_code, [*answer.json()]) == (400, [field])
