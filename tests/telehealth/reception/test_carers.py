"""A carer acts for a patient, in their own name, and only for as long as they may."""

import re
from datetime import timedelta

import pytest
from django.core import mail
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone

from telehealth.accounts.carers import appoint_carer, end_carership
from telehealth.accounts.models import User
from telehealth.audit.models import AuditEvent
from telehealth.desk.services import request_exam
from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.helpers import acting, an_assistant, by_phone, carership_of
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.samples import chest_wav

PAGE = {"Accept": "text/html"}


@pytest.fixture
def both(cast):
    """One carer's right to each of two patients."""
    return carership_of(cast.patient), carership_of(cast.other_patient)


def test_a_patient_names_a_carer_who_records_in_their_own_name(cast):
    Tab(client_for(cast.patient), "/carers/", "email").save(name="Sam", email="Sam@test.example")
    carership = cast.patient.carerships.get()
    assert (carership.basis, carership.recorded_by) == ("own", cast.patient)
    run_jobs("email.")
    assert any(one.to == ["sam@test.example"] and "password" in one.subject for one in mail.outbox)

    client = acting(carership)
    assert f"acting for <strong><bdi>{cast.patient.name}" in client.get("/record/").text
    sent = {"kind": "chest", "file": ContentFile(chest_wav(), name="heart.wav")}
    made = client.post("/api/v1/recordings/", sent).json()
    assert (made["patient"], made["created_by"]) == (str(cast.patient.pk), str(carership.carer_id))
    assert AuditEvent.objects.get(action="recording.create").actor == carership.carer
    page = client_for(cast.cardiologist).get(f"/recordings/{made['id']}/").text
    assert "Recorded by <bdi>Sam</bdi>, a carer" in page
    room = cast.patient.recordings.get().examination.get_absolute_url()
    assert "<bdi>Sam</bdi>, a carer" in client_for(cast.cardiologist).get(room).text


def test_the_account_page_is_always_the_carers_own(cast):
    carership = carership_of(cast.patient)
    client = acting(carership)
    client.post("/account/", {"make_token": "", "name": "Mine"})
    client.post("/carers/", {"name": "Friend", "email": "friend@test.example"})
    assert (carership.carer.api_tokens.count(), cast.patient.api_tokens.count()) == (1, 0)
    assert cast.patient.carerships.count() == 1


def test_an_emergency_is_about_the_person_on_the_page_whichever_record_is_open(cast, both):
    client = acting(both[0])
    assert f"How does <bdi>{cast.patient.name}</bdi> feel" in client.get("/symptoms/").text
    tab = Tab(client, "/symptoms/", "pass")
    client.post("/caring/", {"patient": cast.other_patient.pk})
    assert (
        client.get("/emergency/", headers={"X-Page-User": str(cast.patient.pk)}).status_code == 409
    )
    assert tab.save(symptoms="chest_pain")["Location"] == "/emergency/"
    assert (cast.patient.urgent_items.count(), cast.other_patient.urgent_items.count()) == (1, 0)
    assert AuditEvent.objects.get(action="symptoms.create").actor == both[0].carer
    assert f"acting for <strong><bdi>{cast.patient.name}<" in client.get("/emergency/").text


def test_an_emergency_gets_through_a_lapsed_login_but_not_an_ended_right(cast, both):
    first, second = (Tab(acting(one), "/symptoms/", "pass").form.values for one in both)
    end_carership(actor=cast.admin, carership=both[1])
    sent = [Client().post("/symptoms/", one | {"symptoms": "stroke"}) for one in (first, second)]
    assert [one.status_code for one in sent] == [302, 403]
    assert "has not reached the clinic" in sent[1].text
    assert (cast.patient.urgent_items.count(), cast.other_patient.urgent_items.count()) == (1, 0)


def test_a_page_from_another_record_can_send_nothing_else(cast, both):
    client = Client(enforce_csrf_checks=True)
    client.force_login(both[0].carer)

    def open_record(patient):
        Tab(client, "/caring/", "patient").save(patient=patient.pk)

    open_record(cast.patient)
    tab = Tab(client, "/messages/write/", "pass")
    open_record(cast.other_patient)
    assert client.post(tab.form.action, tab.form.values | {"text": "Hello"}).status_code == 403
    assert not cast.other_patient.messages_written.exists()


def test_a_carer_with_no_record_open_is_asked_who_it_is_for(cast, both):
    page = client_for(both[0].carer).get("/symptoms/", headers=PAGE, follow=True)
    assert page.redirect_chain == [("/caring/?next=%2Fsymptoms%2F", 302)]
    assert page.text.count("feels unwell") == 2


def test_a_wife_whose_right_ends_is_not_silently_served_as_herself(cast):
    wife = cast.other_patient
    carership = appoint_carer(
        actor=cast.patient, patient=cast.patient, name=wife.name, email=wife.email, basis="own"
    )
    assert carership.carer == wife
    client = acting(carership)
    client_for(cast.patient).post(f"/carers/{carership.pk}/end/")
    client.post("/messages/write/", {"text": "About him"})
    assert not wife.messages_written.exists()
    assert not cast.patient.messages_written.exists()
    assert "no longer act" in client.get("/symptoms/", headers=PAGE, follow=True).text
    assert f"Hello, <bdi>{wife.name}" in client.get("/").text


def test_an_ended_carer_keeps_no_invitation_and_gets_no_email(cast):
    carership, doctor = carership_of(cast.patient), cast.cardiologist
    client, carer = acting(carership), carership.carer
    visit = book_visit(actor=doctor, patient=cast.patient, cardiologist=doctor)
    client.post(visit.get_absolute_url(), {"invite": "", "name": "Me", "email": carer.email})
    visit.refresh_from_db()
    assert visit.guest == carer
    run_jobs("email.")
    request_exam(actor=doctor, patient=cast.patient, kind="ear")
    client.post(f"/carers/{carership.pk}/end/")
    mail.outbox.clear()
    run_jobs("email.")
    assert [one.subject for one in mail.outbox if one.to == [carer.email]] == [
        "Auricle: your invitation to a video visit is withdrawn"
    ]
    assert client.get(visit.get_absolute_url()).status_code == 404


def test_a_carer_is_emailed_in_place_of_a_call(cast):
    patient, doctor = by_phone(), cast.cardiologist
    named = {"name": "Sam", "email": "sam@test.example", "basis": "told"}
    appoint_carer(actor=cast.admin, patient=patient, **named)
    visit = book_visit(actor=doctor, patient=patient, cardiologist=doctor)
    request_exam(actor=doctor, patient=patient, kind="ear")
    run_jobs("email.")
    bodies = [one.body for one in mail.outbox if one.to == ["sam@test.example"]]
    assert any(re.search(f"care for.*{visit.get_absolute_url()}\n", one, re.S) for one in bodies)
    assert any("care for has a new message" in one for one in bodies)
    assert not any(patient.name in one for one in bodies)
    assert not patient.calls.exists()


def test_a_parents_access_stops_at_eighteen_until_the_patient_agrees(cast):
    today, assistant = timezone.localdate(), an_assistant()
    born = today.replace(year=today.year - 18, day=min(today.day, 28))
    child = by_phone(birth_date=born + timedelta(days=2))
    named = {"patient": child, "name": "Mum", "email": "mum@test.example", "basis": "parent"}
    client = acting(appoint_carer(actor=assistant, **named))
    assert client.get("/symptoms/").status_code == 200

    User.objects.filter(pk=child.pk).update(birth_date=born)
    assert "come of age" in client.get("/symptoms/", headers=PAGE, follow=True).text
    with pytest.raises(ValidationError, match="under 18"):
        appoint_carer(actor=assistant, **named)
    desk = client_for(assistant)
    assert child.name in desk.get("/").text
    Tab(desk, f"/patients/{child.pk}/carers/", "email").save(basis="told")
    assert acting(child.carerships.get(ended_at=None)).get("/symptoms/").status_code == 200
    assert "come of age" not in desk.get("/").text


def test_staff_cannot_be_carers_on_their_staff_login(cast):
    named = {"name": "Doc", "email": cast.cardiologist.email, "basis": "own"}
    with pytest.raises(ValidationError, match="cannot be this patient's carer"):
        appoint_carer(actor=cast.patient, patient=cast.patient, **named)
