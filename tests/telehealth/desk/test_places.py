"""Requests that name places, and those that either heart exam answers."""

import pytest

from telehealth.desk.models import ExamRequest
from telehealth.desk.services import request_exam
from telehealth.hardware.kit import save_kit
from telehealth.recordings.misfiling import mark_in_error, restore
from tests.stack import client_for
from tests.telehealth.reading.samples import PLACES, QUIET, at
from tests.telehealth.results import with_result


def is_open():
    return ExamRequest.objects.get().is_open


def test_a_request_is_done_when_each_place_has_worked_in_its_posture(cast):
    doctor, patient = client_for(cast.cardiologist), client_for(cast.patient)
    form = {"kind": "ear", "aortic": "any", "mitral": "left_side"}
    doctor.post(f"/patients/{cast.patient.pk}/request/", form)
    asked = ExamRequest.objects.get()
    assert (asked.kind, asked.or_kind) == ("chest", "")

    first = at(cast.patient, "aortic")
    at(cast.patient, "mitral")
    at(cast.patient, "mitral", {"status": "poor_signal"}, posture="left_side")
    with_result(cast.patient)
    assert (is_open(), cast.cardiologist.notifications.count()) == (True, 0)
    for page in ("/", first.get_absolute_url()):
        assert "Still to record: Mitral area, lying on the left side." in patient.get(page).text
    onward = patient.get(f"/requests/{asked.pk}/start/").url
    assert onward.endswith("/chest/?places=mitral:left_side")

    at(cast.patient, "mitral", posture="left_side")
    assert (is_open(), cast.cardiologist.notifications.get().kind) == (False, "exam_done")
    mark_in_error(actor=cast.cardiologist, recording=first, reason="Someone else's.")
    assert is_open()
    restore(actor=cast.cardiologist, recording=first)
    assert not is_open()


def test_a_chest_exam_needs_the_four_valve_areas_and_more_than_four_seconds(cast):
    request_exam(actor=cast.cardiologist, patient=cast.patient, kind="chest")
    brief = cast.patient.recordings.create(
        kind="chest", state="stored", original="none.wav", duration_s=4
    )
    with_result(cast.patient, recording=brief)
    for place in PLACES:
        assert is_open()
        at(cast.patient, place)
    assert not is_open()


@pytest.mark.parametrize("asked", ["ear", "chest"])
@pytest.mark.parametrize(
    ("item", "page", "done"), [("phone", "/chest/", "chest"), ("plug_in_board", None, "ear")]
)
def test_with_no_named_kit_either_heart_exam_answers(cast, asked, item, page, done):
    sent = {"patient": cast.patient.pk, "kind": asked}
    made = client_for(cast.cardiologist).post("/api/v1/exam-requests/", sent).json()
    save_kit(patient=cast.patient, items=[item])
    onward = client_for(cast.patient).get(f"/requests/{made['id']}/start/").url
    assert onward.endswith(page or {"ear": "/record/", "chest": "/chest/"}[asked])
    with_result(cast.patient, kind=done)
    assert (is_open(), cast.cardiologist.notifications.get().kind) == (False, "exam_done")


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ({"kind": "aog", "places": [{"place": "mitral"}]}, "Only an exam on the chest"),
        ({"kind": "chest", "places": [{"place": "knee"}]}, "not a valid choice"),
        ({"kind": "chest", "due_on": "9999-12-31"}, "Check the year"),
    ],
)
def test_the_api_names_what_is_wrong(cast, sent, words):
    answer = client_for(cast.cardiologist).post(
        "/api/v1/exam-requests/", sent | {"patient": cast.patient.pk}, "application/json"
    )
    assert (answer.status_code, words in answer.text) == (400, True)


def test_the_room_asks_once_for_the_place_that_failed(cast):
    for place in PLACES:
        result = {"status": "poor_signal"} if place == "mitral" else QUIET
        examination = at(cast.patient, place, result, minutes_ago=5).examination
    whole = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="chest")
    doctor, room = client_for(cast.cardiologist), examination.get_absolute_url()
    assert "Ask for the apex again" in doctor.get(room).text
    for _ in range(2):
        assert doctor.post(f"{room}ask-again/").json() == {"said": "Asked for the apex again"}
    first, again = ExamRequest.objects.filter(ExamRequest.OPEN)
    assert (first, again.places) == (whole, [{"place": "mitral", "posture": "sitting"}])
    assert "Asked for the apex again" in doctor.get(room).text
