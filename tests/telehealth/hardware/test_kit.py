"""What a patient says that they have, and all that follows from it."""

import uuid

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from telehealth.audit.models import AuditEvent
from telehealth.desk.services import request_exam
from telehealth.hardware.kit import save_kit
from telehealth.hardware.policy import exams_for
from telehealth.visits import exams, room
from telehealth.visits.models import Visit
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.results import with_result

POOR = {"status": "poor_signal", "message": "Move to a quieter place."}


@pytest.mark.parametrize(
    ("items", "possible"),
    [
        (["phone"], {"chest"}),
        (["earphones"], {"chest"}),
        (["earphones", "two_pairs"], {"chest", "aog"}),
        (["plug_in_board"], {"chest", "ear"}),
        (["anc_earbuds"], {"chest", "ear", "fit"}),
        (["stethoscope"], {"chest"}),
    ],
)
def test_only_what_can_work_is_offered(cast, items, possible):
    client = client_for(cast.patient)
    assert "Choose from the pictures" in client.get("/").text
    assert client.post("/kit/", {"items": items}).url == "/"
    assert exams_for(cast.patient) == possible
    home, artery = client.get("/").text, f"/patients/{cast.patient.pk}/arteries/exam/"
    assert "Choose from the pictures" not in home
    for kind, page in (("ear", "/record/"), ("aog", artery)):
        assert (f'href="{page}"' in home) == (kind in possible)
        assert ("cannot work with what you have" in client.get(page).text) != (kind in possible)
    assert ('value="chest" selected' in client.get("/record/").text) != ("ear" in possible)
    assert AuditEvent.objects.filter(action="kit.change", patient=cast.patient).count() == 1


def test_the_question_needs_an_answer_and_leads_only_to_our_own_pages(cast):
    client = client_for(cast.patient)
    for wrong in ({}, {"items": "piano"}):
        assert client.post("/kit/", wrong).status_code == 200
    assert exams_for(cast.patient) == {"ear", "aog"}
    answer = {"items": ["phone", "stethoscope"]}
    assert client.post("/kit/?next=/visits/", answer).url == "/visits/"
    for elsewhere in ("//elsewhere.example/", "https://elsewhere.example/", "people"):
        assert client.post(f"/kit/?next={elsewhere}", answer).url == "/"
    assert cast.patient.kit.items == ["stethoscope"]


def test_a_lent_device_needs_no_question_and_adds_to_the_answer(cast):
    unit_of("plug_in_board", cast.patient)
    assert "Choose from the pictures" not in client_for(cast.patient).get("/").text
    save_kit(patient=cast.patient, items=["phone"])
    assert exams_for(cast.patient) == {"chest", "ear", "aog"}


@pytest.mark.parametrize(("item", "page"), [("phone", "/chest/"), ("stethoscope", "/stethoscope/")])
def test_a_chest_request_leads_to_a_chest_exam(cast, item, page):
    save_kit(patient=cast.patient, items=[item])
    offered = client_for(cast.cardiologist).get(f"/patients/{cast.patient.pk}/request/").text
    assert (f"Heart sound ({item})" in offered, "(earphones)" in offered) == (True, False)
    asked = request_exam(
        actor=cast.cardiologist, patient=cast.patient, kind="chest", purpose="rhythm"
    )
    answered = client_for(cast.patient).post(
        asked.get_absolute_url(), {"symptoms": "none"}, follow=True
    )
    assert answered.redirect_chain[-1][0] == f"{page}?seconds=60"


def test_whoever_asked_for_an_exam_hears_that_it_cannot_be_done(cast):
    save_kit(patient=cast.patient, items=["plug_in_board"])
    asked = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="ear")
    client = client_for(cast.patient)
    client.post("/kit/", {"items": "earphones"})
    page = client.post(asked.get_absolute_url(), {"symptoms": "none"}, follow=True).text
    assert ("Start recording" in page, "Record my heart with my phone" in page) == (False, True)
    assert "lacks the kit" in cast.cardiologist.notifications.get().text


def test_the_cardiologist_knows_before_the_visit_and_the_room_holds_to_it(cast):
    visit = Visit.objects.create(
        patient=cast.patient, cardiologist=cast.cardiologist, starts_at=timezone.now()
    )
    client, own = client_for(cast.cardiologist), visit.get_absolute_url()
    assert "Has not said what kit" in client.get("/").text
    save_kit(patient=cast.patient, items=["earphones"])
    for page in ("/", "/visits/", own, f"{own}room/", f"/patients/{cast.patient.pk}/"):
        assert "Has: Ordinary earphones" in client.get(page).text
    assert "Ordinary earphones" not in client_for(cast.admin).get(own).text
    for person in visit.people:
        room.take_seat(user=person, visit=visit, page=uuid.uuid4(), media={})
    room.admit(actor=cast.cardiologist, visit=visit, person_id=cast.patient.pk)
    assert room.room_state(visit, cast.cardiologist)["kit"]["exams"] == ["chest"]
    with pytest.raises(ValidationError, match="cannot work"):
        exams.start_exam(actor=cast.cardiologist, visit=visit, kind="ear", options={})


def test_a_second_poor_signal_brings_other_advice_and_a_way_out(cast):
    save_kit(patient=cast.patient, items=["plug_in_board"])
    client = client_for(cast.patient)

    def page_after(result):
        return client.get(with_result(cast.patient, result, kind="ear").get_absolute_url()).text

    assert "another way" not in page_after(POOR)
    second = page_after(POOR)
    for words in ("hear only the room", "with my phone", "Send the clinic a message"):
        assert words in second
    page_after({})
    assert "another way" not in page_after(POOR)


def test_a_message_reaches_the_care_team_once_and_cannot_flood_it(cast):
    client = client_for(cast.patient)
    for _ in range(2):
        sent = client.post("/messages/write/", {"text": "It hears <nothing>"}, follow=True)
    assert "may not read it today" in sent.text
    path = cast.cardiologist.notifications.get().path
    assert "It hears &lt;nothing&gt;" in client_for(cast.cardiologist).get(path).text
    answers = [client.post("/messages/write/", {"text": f"Again {n}"}) for n in range(5)]
    assert [answer.status_code for answer in answers] == [302] * 4 + [200]
    assert "This was not sent" in answers[-1].text
