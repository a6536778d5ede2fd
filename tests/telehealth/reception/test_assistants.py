"""An assistant registers, examines and phones, and never judges."""

from datetime import timedelta

from django.core.files.base import ContentFile
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.services import cancel_request, request_exam
from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.helpers import an_assistant, by_phone
from tests.telehealth.pages import Tab
from tests.telehealth.results import with_result
from tests.telehealth.samples import chest_wav


def test_they_register_only_patients_and_then_book_lend_and_record(cast):
    assistant = an_assistant()
    client = client_for(assistant)
    typed = {"name": "Amy Reed", "phone": "020 7946 0011", "cardiologists": cast.cardiologist.pk}
    added = Tab(client, "/people/new/", "phone").save(role="admin", **typed)
    amy = User.objects.get(name="Amy Reed")
    assert (amy.role, amy.email, added["Location"]) == ("patient", "", f"/patients/{amy.pk}/")

    booking = {"patient": amy.pk, "cardiologist": cast.cardiologist.pk, "duration_minutes": 20}
    assert client.post("/visits/book/", booking).status_code == 302
    assert client.get(f"/visits/{amy.visits.get().pk}/room/").status_code == 404
    unit = unit_of("stethoscope", None)
    client.post(f"/devices/{unit.pk}/lend/", {"holder": amy.pk})
    assert amy.loans.get().unit == unit
    sent = {"kind": "chest", "patient": amy.pk, "file": ContentFile(chest_wav(), name="a.wav")}
    assert client.post("/api/v1/recordings/", sent).status_code == 201
    assert amy.recordings.get().created_by == assistant


def test_they_cannot_give_a_verdict_mark_as_read_or_sign(cast):
    client, made = client_for(an_assistant()), with_result(cast.patient)
    refused = [
        client.post(f"/api/v1/examinations/{made.examination_id}/verdicts/", {"murmur": "none"}),
        client.post(f"/examinations/{made.examination_id}/", {"murmur": "none"}),
        client.post(f"/api/v1/recordings/{made.pk}/review/", {"reviewed": True}),
    ]
    assert [one.status_code for one in refused] == [403] * 3
    assert client.post(f"/patients/{cast.patient.pk}/reports/new/").status_code in (403, 404)


def test_whoever_made_a_dangerous_recording_is_told_at_once(cast):
    assistant, other = an_assistant(), an_assistant("Test Second")
    made = with_result(cast.patient, {"heart_rate_bpm": 25}, created_by=assistant)
    item, client = cast.patient.urgent_items.get(), client_for(assistant)
    assert assistant.notifications.get().is_urgent
    assert not other.notifications.exists()
    assert cast.patient.name in client.get("/announcements/").text
    assert "with you, sitting down" in client.get(f"/recordings/{made.pk}/summary/").text
    assert item.dangers[0] not in client.get(item.get_absolute_url()).text

    client.post(item.get_absolute_url(), {"acknowledge": ""})
    assert client.post(item.get_absolute_url(), {"close": "", "outcome": "Fine"}).status_code == 403
    item.refresh_from_db()
    assert (item.owner, item.acknowledged_at, item.closed_at) == (cast.cardiologist, None, None)
    assert client_for(other).get(item.get_absolute_url()).status_code == 404


def test_what_cannot_be_emailed_is_a_call_until_it_is_made_or_needless(cast):
    patient, doctor = by_phone(), cast.cardiologist
    starts_at = timezone.now() + timedelta(days=3)
    book_visit(actor=doctor, patient=patient, cardiologist=doctor, starts_at=starts_at)
    asked = request_exam(actor=doctor, patient=patient, kind="ear")
    assert "waiting to be phoned" in client_for(cast.admin).get("/people/").text
    client = client_for(an_assistant())
    page = client.get("/").text
    assert "video visit is booked" in page
    assert "asks you to do an exam" in page

    started = client.get(f"/requests/{asked.pk}/start/", follow=True)
    assert f"Add a recording for {patient.name}" in started.text
    cancel_request(actor=doctor, request=asked)
    Tab(client, "/", "/calls/").save()
    page = client.get("/").text
    assert "Unanswered: 1" in page
    assert "asks you to do an exam" not in page
    Tab(client, "/", "/calls/").save(told="")
    assert patient.name not in client.get("/").text
