"""A letter's two copies, its addressee, and the record that it was sent."""

import io
import re
import zipfile

import pypdf
import pytest
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.audit.models import AuditEvent
from telehealth.desk.services import write_summary
from telehealth.examinations.services import give_verdict
from telehealth.privacy.archive import write_archive
from telehealth.recordings import misfiling
from telehealth.recordings.analysing import finish
from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.services import request_analysis
from telehealth.reports.sending import write_referrer
from tests.english import in_english, texts_of
from tests.stack import client_for
from tests.telehealth.reading.samples import QUIET, at, four_places, send
from tests.telehealth.results import made_up
from tests.telehealth.samples import analysed, chest_wav

STENOSIS = {"murmur": "needs_work_up", "lesion": "mitral_stenosis", "next_step": "echo"}
REFERRER = {"name": "Dr Test Referrer", "address": "Test Surgery\n1 Test Street"}
MURMUR = {"murmur": "present", "findings": ["systolic_murmur"], "murmur_probability": 0.9}


def pages(user, letter, query=""):
    return pages_of(client_for(user).get(f"/api/v1/reports/{letter.pk}/pdf/?{query}").content)


def pages_of(pdf):
    read = pypdf.PdfReader(io.BytesIO(pdf))
    texts = (re.sub("[\u2068\u2069]", "", page.extract_text()) for page in read.pages)
    return [" ".join(text.split()) for text in texts]


def signed(cast, examination, **answers):
    answer = send(cast.cardiologist, examination, "sign", **answers)
    if answer.status_code == 409:
        weighed = answer.context["unweighed"].digest
        send(cast.cardiologist, examination, "sign", weighed=weighed, **answers)
    return examination.letters.first()


@pytest.fixture
def referred(cast):
    who = {"actor": cast.cardiologist, "patient": cast.patient}
    write_summary(**who, referred_for="Breathless on stairs", medicines="Test bisoprolol")
    write_referrer(**who, **REFERRER)


def test_each_copy_is_one_page_that_speaks_only_to_its_own_reader(cast, referred):
    cast.patient.language = "es"
    cast.patient.save()
    made = analysed(cast.patient, chest_wav(murmur="holosystolic"), options={"place": "mitral"})
    where = {"actor": cast.cardiologist, "recording": made, "onset_s": 2}
    add_annotation(**where, duration_s=0.5, label="murmur", text="Rumbles")
    add_annotation(**where, label="note", text="Only for me", is_private=True)
    words = {"note": "Opening snap too.", "advice": "Siga caminando."}
    letter = signed(cast, made.examination, within_weeks=6, **STENOSIS, **words)

    (clinical,) = pages(cast.cardiologist, letter)
    (plain,) = pages(cast.patient, letter)
    for_referrer = ("1 Test Street", "likely mitral stenosis", "Opening snap", "within 6 weeks")
    for_referrer += ("Breathless on stairs", "bisoprolol", "Rumbles", "Murmur, shaded", "automatic")
    for_patient = ("válvula mitral", "ecocardiograma", "Siga caminando")
    assert [one for one in (*for_referrer, *for_patient) if one in clinical] == [*for_referrer]
    assert [one for one in (*for_referrer, *for_patient) if one in plain] == [*for_patient]
    assert not any(one in clinical for one in ("Your ", "You ", "Only for me", "probability"))
    assert pages(cast.cardiologist, letter, "copy=patient") == [plain]
    _, *appendix = pages(cast.cardiologist, letter, "appendix=1")
    assert "Murmur probability" in " ".join(appendix)

    page = client_for(cast.patient).get(letter.get_absolute_url()).text
    assert not in_english(
        texts_of(page), (*words.values(), cast.cardiologist.name, cast.patient.name)
    )
    write_archive(cast.patient, file := io.BytesIO())
    copy = zipfile.ZipFile(file)
    held = [copy.read(name).decode() for name in copy.namelist() if name.endswith(".json")]
    held += pages(cast.patient, letter, "appendix=1")
    assert not any(one in text for text in held for one in ("Rumbles", "Systolic murmur"))


def test_it_says_how_the_examination_compares_with_the_last(cast):
    first = four_places(cast.patient, MURMUR | {"murmur_level_db": -20}, minutes_ago=90_000)
    (text,) = pages(cast.cardiologist, signed(cast, first, murmur="innocent", grade="soft"))
    assert ("no earlier examination" in text, "Dear colleague" in text) == (True, True)
    assert "Medicines Not recorded" in text

    now = four_places(cast.patient, MURMUR | {"murmur_level_db": -13})
    at(cast.patient, "erb", {"status": "poor_signal"})
    (text,) = pages(cast.cardiologist, signed(cast, now, place="aortic", **STENOSIS))
    assert "Innocent murmur, soft." in text
    assert "Aortic area, sitting: 7 dB louder now" in text
    assert "Poor signal Erb's point (sitting)" in text
    (text,) = pages(cast.cardiologist, signed(cast, now, murmur="none"))
    assert "louder" not in text


def test_a_comparison_with_a_misfiled_examination_is_retracted_and_the_rest_stands(cast):
    misfiled = at(cast.patient, "mitral", minutes_ago=90_000)
    own = at(cast.patient, "mitral", QUIET | {"heart_rate_bpm": 30})
    letter = signed(cast, own.examination, murmur="none")
    misfiling.mark_in_error(actor=cast.cardiologist, recording=misfiled, reason="Not hers")
    (text,) = pages(cast.cardiologist, letter)
    assert (misfiled.pk.hex[:8] in text, "withdrawn" in text) == (True, False)
    assert f"Urgent alert {own.examination.dangers[0]}" in text


def test_a_letter_on_what_was_heard_live_is_withdrawn_with_its_recording(cast):
    visit = cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=timezone.now())
    made = at(cast.patient, "mitral", visit=visit)
    request_analysis(recording=made, actor=cast.cardiologist)
    letter = signed(cast, made.examination, heard_live="on", **STENOSIS)
    assert (letter.content["exams"], "heard live" in pages(cast.cardiologist, letter)[0]) == (
        [],
        True,
    )
    finish(made.analysis, made_up("chest"), {})
    misfiling.mark_in_error(actor=cast.cardiologist, recording=made, reason="Not hers")
    assert (letter.addenda.count(), "withdrawn" in pages(cast.patient, letter)[0]) == (1, True)


def test_a_letter_keeps_its_words_and_says_when_it_no_longer_stands(cast, referred):
    made = at(cast.patient, "mitral")
    letter = signed(cast, made.examination, murmur="none")
    readers = (cast.cardiologist, cast.patient)
    before = [pages(one, letter) for one in readers]
    who = {"actor": cast.cardiologist, "patient": cast.patient}
    write_summary(**who, medicines="Other")
    write_referrer(**who, name="Dr Other")
    assert [pages(one, letter) for one in readers] == before

    give_verdict(actor=cast.cardiologist, examination=made.examination, answers=STENOSIS)
    (text,) = pages(cast.cardiologist, letter)
    assert text.index("mitral stenosis") < text.index("No murmur")
    assert pages(cast.patient, letter) == before[1]
    signed(cast, made.examination, **STENOSIS)
    (text,) = pages(cast.patient, letter)
    assert text.index("narrowed mitral valve") < text.index("heard no murmur")

    misfiling.mark_in_error(actor=cast.cardiologist, recording=made, reason="Not hers")
    for reader in readers:
        page = client_for(reader).get(letter.get_absolute_url()).text
        assert all("is withdrawn" in one for one in (page, pages(reader, letter)[0]))


def test_it_waits_on_the_worklist_until_it_is_sent_and_again_after_an_addendum(cast, referred):
    grant_care(actor=cast.admin, patient=cast.patient, cardiologist=cast.other_cardiologist)
    examination = four_places(cast.patient, QUIET)
    signed(cast, examination, murmur="cannot_tell")
    letter, doctor = signed(cast, examination, murmur="none"), client_for(cast.other_cardiologist)
    page, sent = letter.get_absolute_url(), {"recipient": REFERRER["name"], "method": "post"}
    assert "Letters to send (1)" in doctor.get("/").text
    assert 'value="Dr Test Referrer"' in doctor.get(page).text
    assert "to whom it was sent" in doctor.post(f"{page}sent/", {}, follow=True).text
    assert client_for(cast.patient).post(f"{page}sent/", sent).status_code == 403
    for _ in range(2):
        shown = doctor.post(f"{page}sent/", sent, follow=True).text
    assert (shown.count(", by post, "), "Letters to send" in doctor.get("/").text) == (1, False)
    assert AuditEvent.objects.filter(action="report.send").count() == 1

    doctor.post(page, {"text": "The echo is booked."})
    doctor.post(f"{page}sent/", sent | {"version": 0})
    assert "Letters to send (1)" in doctor.get("/").text
    route = f"/api/v1/reports/{letter.pk}/"
    assert doctor.post(f"{route}sent/", sent | {"method": "pigeon"}).status_code == 400
    assert doctor.post(f"{route}sent/", sent | {"method": "email"}).status_code == 201
    stored = doctor.get(route).json()
    assert [one["method"] for one in stored["dispatches"]] == ["post", "email"]
    assert stored["to_send_since"] is None


def test_a_referrer_is_typed_once_and_offered_only_to_those_who_know_of_them(cast, referred):
    page = f"/patients/{cast.other_patient.pk}/referrer/"
    for doctor in (cast.cardiologist, cast.other_cardiologist):
        grant_care(actor=cast.admin, patient=cast.other_patient, cardiologist=doctor)
        offered = "Test Surgery" in client_for(doctor).get(page).text
        assert offered == (doctor == cast.cardiologist)
    doctor = client_for(cast.cardiologist)
    record = f"/patients/{cast.other_patient.pk}/"
    assert doctor.post(f"{page}?next=//elsewhere.example/", REFERRER).url == record
    assert doctor.post(f"{page}?next=/examinations/", REFERRER).url == "/examinations/"
    assert REFERRER["name"] in doctor.get(record).text
    route = f"/api/v1{page}"
    changed = doctor.patch(route, {"name": "Dr Other"}, "application/json").json()
    assert changed == REFERRER | {"name": "Dr Other"}
    assert client_for(cast.other_patient).patch(route, {}, "application/json").status_code == 403
