from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from telehealth.desk import services
from telehealth.desk.models import EMERGENCIES, ExamRequest, Notification, SymptomReport
from telehealth.hardware.kit import save_kit
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs, run_to_the_end
from tests.telehealth.results import with_result


def finished(patient, kind="ear", status="ok", *, flagged=False, recording=None, **fields):
    result = {"status": status, "message": "Keep still.", "murmur": "present" if flagged else None}
    return with_result(patient, result, kind=kind, recording=recording, **fields)


def news(person):
    return list(person.notifications.order_by("created_at").values_list("kind", flat=True))


@pytest.fixture
def asked(cast):
    save_kit(patient=cast.patient, items=["plug_in_board"])
    return services.request_exam(actor=cast.cardiologist, patient=cast.patient, kind="ear")


def test_a_request_stays_open_until_a_new_exam_of_its_kind_works(cast):
    doctor, patient = client_for(cast.cardiologist), client_for(cast.patient)
    path = f"/patients/{cast.patient.pk}/request/"
    assert b"has passed" in doctor.post(path, {"kind": "aog", "due_on": "2020-01-01"}).content
    doctor.post(path, {"kind": "aog", "note": "<b>Lying down</b>"})
    asked = ExamRequest.objects.get()
    assert b"&lt;b&gt;Lying down" in patient.get("/").content
    assert b"None of these" in patient.post(asked.get_absolute_url()).content
    answer = patient.post(asked.get_absolute_url(), {"symptoms": ["swelling"]})
    exam = patient.post(answer.url, {"items": "two_pairs"}, follow=True)
    assert exam.redirect_chain[-1][0] == f"/patients/{cast.patient.pk}/arteries/exam/"

    finished(cast.patient, "ear")
    finished(cast.patient, "aog", "poor_signal")
    finished(cast.patient, "aog", is_simulated=True)
    finished(cast.patient, "aog", created_at=timezone.now() - timedelta(days=1))
    assert ExamRequest.objects.get().is_open
    recording = finished(cast.patient, "aog")
    assert ExamRequest.objects.get().recording == recording
    assert (news(cast.patient), news(cast.cardiologist)) == (["exam_requested"], ["exam_done"])
    assert b"You have done this exam" in patient.get(asked.get_absolute_url()).content


@pytest.mark.parametrize("symptom", sorted(EMERGENCIES))
def test_an_emergency_goes_to_emergency_care_whatever_else_is_wrong(cast, asked, settings, symptom):
    settings.EMERGENCY_NUMBER = "112"
    services.cancel_request(actor=cast.cardiologist, request=asked)
    form = {"symptoms": [symptom, "none", "unknown"], "text": "\0" + "x" * 5000}
    page = client_for(cast.patient).post(asked.get_absolute_url(), form, follow=True)
    assert b'href="tel:112"' in page.content
    assert SymptomReport.objects.get().symptoms == [symptom]
    assert news(cast.cardiologist) == ["emergency"]


def test_an_emergency_heads_the_worklist_until_it_is_followed_up(cast, asked):
    report = services.report_symptoms(patient=cast.patient, symptoms=["chest_pain"])
    doctor, path = client_for(cast.cardiologist), f"/symptoms/{report.pk}/follow-up/"
    assert b"Emergency symptoms" not in client_for(cast.other_cardiologist).get("/").content
    assert client_for(cast.patient).post(path).status_code == 403
    assert b"Emergency symptoms" in doctor.get("/").content
    doctor.post(path)
    assert b"Emergency symptoms" not in doctor.get("/").content


def test_a_retake_carries_the_analysis_advice_and_replaces_the_open_request(cast, asked):
    recording = finished(cast.patient, status="poor_signal")
    doctor, path = client_for(cast.cardiologist), f"/recordings/{recording.pk}/retake/"
    doctor.post(path, {"note": "In a quiet room, please."})
    assert ExamRequest.objects.get(ExamRequest.OPEN).retake_of == recording
    assert cast.patient.recordings.get().reviewed_at
    home = client_for(cast.patient).get("/").text
    assert ("record your heart again" in home, "Keep still." in home) == (True, True)


def test_a_flag_is_told_to_the_care_team_and_never_to_the_patient(cast):
    finished(cast.patient, flagged=True)
    assert (news(cast.cardiologist), news(cast.patient)) == (["flagged"], [])
    doctor = client_for(cast.cardiologist)
    assert b"> new<" in doctor.get("/").content
    assert b">New<" in doctor.get("/messages/").content
    assert b"> new<" not in doctor.get("/").content


def test_an_email_tells_nothing_and_is_sent_once_when_the_server_is_back(cast, asked, mailoutbox):
    services.report_symptoms(patient=cast.patient, symptoms=["fainting"], text="private")
    with mock.patch("django.core.mail.EmailMessage.send", side_effect=ConnectionRefusedError):
        run_jobs()
    run_to_the_end()
    assert sorted((mail.to[0], "URGENT" in mail.subject) for mail in mailoutbox) == [
        (cast.cardiologist.email, True),
        (cast.patient.email, False),
    ]
    told = str([(mail.subject, mail.body) for mail in mailoutbox])
    assert not any(word in told for word in ("Test Patient", "faint", "exam"))


def test_a_referral_shares_the_record_and_a_handover_gives_it_up(cast, asked):
    finished(cast.patient, "chest", flagged=True)
    record = f"/patients/{cast.patient.pk}/"
    doctor, colleague = client_for(cast.cardiologist), client_for(cast.other_cardiologist)
    form = {"colleague": cast.other_cardiologist.pk, "reason": "A second opinion?"}
    assert colleague.post(f"{record}refer/", form).status_code == 404
    assert doctor.post(f"{record}refer/", form | {"colleague": cast.admin.pk}).status_code == 200
    doctor.post(f"{record}refer/", form)
    assert b"A second opinion?" in colleague.get(record).content
    assert (news(cast.other_cardiologist), news(cast.patient)[-1]) == (["referred"], "care_joined")

    tomorrow = timezone.now() + timedelta(days=1)
    visit = cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=tomorrow)
    form["hands_over"] = "on"
    assert b"a visit booked" in doctor.post(f"{record}refer/", form).content
    visit.delete()
    doctor.post(f"{record}refer/", form)
    assert doctor.get(record).status_code == 404
    assert "left your care team" in client_for(cast.patient).get("/messages/").text
    assert b"Test Patient" not in doctor.get("/messages/").content
    assert ExamRequest.objects.get().cardiologist == cast.other_cardiologist


def test_a_name_cannot_reorder_or_rewrite_the_sentence_around_it(cast):
    cast.patient.name = "\u2069\u202e{sender}"
    text = Notification(kind="emergency", patient=cast.patient).text
    assert text == "\u2068{sender}\u2069 reported emergency symptoms."
