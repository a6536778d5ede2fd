"""What a verdict asks for stays due for the right person, and what it overrules stops leading."""

from datetime import date, timedelta

import pytest

from telehealth.accounts.care import grant_care
from telehealth.accounts.endings import record_ending
from telehealth.desk.models import ExamRequest
from telehealth.desk.services import request_exam
from telehealth.examinations.services import give_verdict, mark_read
from telehealth.investigations.models import Investigation
from telehealth.plans.models import Check, DueVisit, Plan
from telehealth.plans.services import make_plan
from telehealth.reception import merging
from telehealth.recordings.misfiling import mark_in_error, restore
from tests.stack import client_for
from tests.telehealth.helpers import an_assistant, by_phone, printed, with_code
from tests.telehealth.plans.clock import clock_at
from tests.telehealth.plans.test_courses import AF, REGULAR, begin, check
from tests.telehealth.reading.samples import at, send
from tests.telehealth.results import with_result

STEPS = {
    "echo": lambda patient: patient.investigations.filter(Investigation.AWAITED),
    "repeat": lambda patient: patient.plans.filter(cancelled_at=None),
    "visit": lambda patient: patient.due_visits.filter(DueVisit.OPEN),
}


def judge(cast, made, **answers):
    answers = {"murmur": "needs_work_up"} | answers
    give_verdict(actor=cast.cardiologist, examination=made.examination, answers=answers)


def test_a_clinic_visit_is_due_and_chased_once_until_the_patient_is_seen(cast):
    with clock_at("2030-01-10 12:00") as clock:
        made, nurse = with_result(cast.patient), an_assistant()
        for _ in range(2):
            judge(cast, made, next_step="visit")
        visit = DueVisit.objects.get()
        address = f"/due/visits/{visit.pk}/"
        assert (visit.due_on, visit.cardiologist) == (date(2030, 1, 24), cast.cardiologist)
        assert address in client_for(nurse).get("/due/?list=visits").text

        clock.go(days=18, every=timedelta(days=3))
        doctor, desk = client_for(cast.cardiologist), client_for(nurse)
        told = cast.cardiologist.notifications.get(kind="visit_overdue")
        assert "Overdue visits: 1" in doctor.get("/").text
        for page in (told.path, f"/patients/{cast.patient.pk}/"):
            assert address in doctor.get(page).text
        for stranger in (cast.patient, cast.other_cardiologist, cast.admin):
            assert client_for(stranger).post(address, {"seen": ""}).status_code == 404
        assert desk.post(address, {"cancel": ""}).status_code == 403
        desk.post(address, {"seen": ""})
        assert "closed already" in doctor.post(address, {"cancel": ""}, follow=True).text
        judge(cast, made, next_step="visit")
        assert DueVisit.objects.get().done_at


@pytest.mark.parametrize("step", STEPS)
def test_a_step_outlasts_an_empty_next_and_a_misfiling_that_is_undone(cast, step):
    made, due = with_result(cast.patient), STEPS[step](cast.patient)
    judge(cast, made, next_step=step, within_weeks=6)
    judge(cast, made)
    assert due.count() == 1
    mark_in_error(actor=cast.cardiologist, recording=made, reason="Someone else's.")
    assert due.count() == 0
    restore(actor=cast.cardiologist, recording=made)
    assert due.count() == 1
    judge(cast, made, next_step="none")
    assert due.count() == 0
    judge(cast, made, next_step=step, within_weeks=6)
    assert due.count() == 1
    record_ending(actor=cast.admin, patient=cast.patient, ending="left")
    assert due.count() == 0


def test_undoing_a_merge_takes_what_is_due_back_with_its_examination(cast):
    twin, kept, doctor = by_phone("Test Twin"), cast.patient, cast.cardiologist
    grant_care(actor=None, patient=twin, cardiologist=doctor)
    with clock_at("2030-01-10 09:00") as clock:
        made = {}
        for step in STEPS:
            made[step] = with_result(twin)
            clock.go(hours=5)
        daily = {"purpose": "rhythm", "every_days": 1, "first_due_on": date(2030, 1, 10)}
        course = make_plan(actor=doctor, patient=twin, kind="ear", **daily)
        done = merging.merge(actor=cast.admin, closed=twin, kept=kept)
        for step, one in made.items():
            one.examination.refresh_from_db()
            judge(cast, one, next_step=step, within_weeks=6)
        check(kept, AF)
        clock.go(days=1)
        assert Check.objects.exists()
        merging.undo(actor=cast.admin, done=done)
    for due in STEPS.values():
        assert due(twin).exclude(verdict=None).count() == 1
        assert not due(kept).exists()
    assert not Check.objects.exists()
    assert Plan.objects.get(pk=course.pk).request.patient == twin


def test_a_course_counts_the_doctors_rhythm_over_the_machines(cast):
    with clock_at("2030-01-10 09:00") as clock:
        address, doctor = begin(cast).get_absolute_url(), client_for(cast.cardiologist)

        def counted():
            count = doctor.get(address).context["course"].counts["Possible fibrillation"]
            assert ("possible fibrillation in" in doctor.get("/").text) is bool(count)
            return count

        overruled = check(cast.patient, AF)
        judge(cast, overruled, murmur="none", rhythm="early_beats")
        assert counted() == 0
        clock.go(minutes=21)
        judge(cast, check(cast.patient, REGULAR), murmur="none", rhythm="possible_af")
        assert counted() == 1


def test_an_all_clear_is_green_only_while_it_stands(cast):
    doctor, patient = cast.cardiologist, client_for(cast.patient)
    examination = at(cast.patient, "aortic").examination
    address, green = examination.get_absolute_url(), "notice verdict success"
    send(doctor, examination, "sign", murmur="none")
    assert green in patient.get(address).text

    mark_read(actor=doctor, examination=examination, is_read=False)
    assert green not in patient.get(address).text
    assert "Unread since this verdict" in client_for(doctor).get("/").text
    send(doctor, examination, "save", murmur="needs_work_up")
    for page in (patient.get(address).text, patient.get("/").text):
        assert "may change this answer" in page
        assert green not in page
        assert "closer look" not in page

    assert "Verdicts not signed: 1" in client_for(doctor).get("/").text
    assert address in client_for(doctor).get("/due/?list=unsigned").text
    assert "work-up" not in client_for(an_assistant()).get("/due/?list=unsigned").text
    send(doctor, examination, "sign", murmur="needs_work_up")
    assert "Verdicts not signed" not in client_for(doctor).get("/").text


def test_a_printed_code_shows_no_verdict(cast):
    asked = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="ear")
    holder = with_code(printed(cast.cardiologist, "request_code", asked.pk))
    examination = at(cast.patient, "aortic").examination
    send(cast.cardiologist, examination, "sign", murmur="needs_work_up")
    address = examination.get_absolute_url()
    assert "closer look" in client_for(cast.patient).get(address).text
    page = holder.get(address)
    assert (page.status_code, "closer look" in page.text) == (200, False)


def test_no_request_opens_again_once_care_has_ended(cast):
    request_exam(actor=cast.cardiologist, patient=cast.patient, kind="ear")
    made = check(cast.patient, REGULAR)
    assert ExamRequest.objects.get().done_at
    record_ending(actor=cast.admin, patient=cast.patient, ending="died")
    mark_in_error(actor=cast.cardiologist, recording=made, reason="Someone else's.")
    assert not ExamRequest.objects.filter(ExamRequest.OPEN).exists()
