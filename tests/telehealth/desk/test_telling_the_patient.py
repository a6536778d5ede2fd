"""A patient's thread with the clinic, and what they are told of who has looked."""

from django.urls import reverse

from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.services import mark_reviewed
from telehealth.safety.services import acknowledge
from tests.stack import client_for
from tests.telehealth.results import with_result


def test_a_patient_reads_their_message_back_with_its_answer(cast):
    patient, doctor = client_for(cast.patient), client_for(cast.cardiologist)
    patient.post(reverse("write_to_clinic"), {"text": "Which ear?"})
    thread = cast.cardiologist.notifications.get().path
    assert "Which ear?" in doctor.get(thread).text
    for _ in range(2):
        doctor.post(thread, {"text": "Both of them."})
    page = patient.get(cast.patient.notifications.get().path).text
    assert ("Which ear?" in page, page.count("Both of them.")) == (True, 1)
    assert patient.post(thread, {"text": "Forged"}).status_code == 403
    assert client_for(cast.other_cardiologist).get(thread).status_code == 404


def test_no_page_says_that_nobody_has_looked_above_a_doctors_note(cast):
    recording = with_result(cast.patient)
    note = {"actor": cast.cardiologist, "recording": recording, "onset_s": 1, "label": "note"}

    def page():
        return client_for(cast.patient).get(reverse("recording_summary", args=[recording.pk])).text

    add_annotation(**note, is_private=True)
    assert "No doctor has looked" in page()
    add_annotation(**note)
    assert "No doctor has" not in page() + client_for(cast.patient).get("/").text
    assert "has not finished" in page()


def test_the_home_page_says_one_thing_of_an_urgent_recording(cast):
    home = client_for(cast.patient)
    read = with_result(cast.patient, {"heart_rate_bpm": 30})
    assert "No doctor has seen it" in home.get("/").text
    mark_reviewed(actor=cast.cardiologist, recording=read, reviewed=True)
    assert "No doctor has" not in home.get("/").text
    assert "not yet taken charge" in home.get("/").text
    mark_reviewed(actor=cast.cardiologist, recording=read, reviewed=False)
    acknowledge(actor=cast.cardiologist, item=read.urgent_item)
    assert "No doctor has" not in home.get("/").text
