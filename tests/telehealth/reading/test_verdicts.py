"""The doctor has the last word."""

import io
import zipfile

import pytest
from django.db import IntegrityError, transaction

from telehealth.desk.services import report_symptoms
from telehealth.examinations.models import Verdict
from telehealth.heart.history import rhythm_weeks
from telehealth.privacy.archive import write_archive
from tests.english import in_english, texts_of
from tests.stack import client_for
from tests.telehealth.reading.samples import QUIET, at, four_places, send
from tests.telehealth.reports.test_reports import pdf_text
from tests.telehealth.results import with_result
from tests.telehealth.samples import analysed

STENOSIS = {"murmur": "needs_work_up", "lesion": "mitral_stenosis", "next_step": "echo"}
WORDS = "Murmur that needs work-up, likely mitral stenosis"


def post(user, examination, **answers):
    address = f"/api/v1/examinations/{examination.pk}/verdicts/"
    return client_for(user).post(address, answers, "application/json")


def test_the_overruled_answer_leads_nowhere(cast):
    examination = four_places(cast.patient)
    doctor, patient = client_for(cast.cardiologist), client_for(cast.patient)
    pages = ["/", f"/patients/{cast.patient.pk}/", examination.get_absolute_url()]
    pages += [one.get_absolute_url() for one in examination.recordings.all()]
    (said,) = doctor.get(pages[2]).context["result"].recordings[:1]
    machine = examination.exam_kind.statements(said)[0].title
    assert send(cast.cardiologist, examination, "sign", rhythm="possible_af", **STENOSIS).json()
    letter = examination.letters.get()
    for text in (*(doctor.get(one).text for one in pages), pdf_text(cast.cardiologist, letter)):
        assert WORDS in text
        assert machine not in text[: text.index(WORDS)]
    for one in ("/", *pages[2:], letter.get_absolute_url()):
        text = patient.get(one).text
        assert ("narrowed mitral valve" in text, machine in text) == (True, False), one
    assert letter.conclusion == "further_care"
    assert rhythm_weeks(cast.patient)[0].checks[0].mark == "AF"


def test_the_patient_sees_a_verdict_only_once_it_is_signed(cast):
    examination, patient = analysed(cast.patient).examination, client_for(cast.patient)
    address = f"/api/v1/examinations/{examination.pk}/"

    def all_that_they_get():
        write_archive(cast.patient, copy := io.BytesIO())
        archive = zipfile.ZipFile(copy)
        files = [archive.read(name) for name in archive.namelist()]
        paths = ("/", examination.get_absolute_url(), address, f"{address}verdicts/")
        paths += (f"/api/v1/patients/{cast.patient.pk}/fhir/",)
        return b"".join([*files, *(patient.get(path).content for path in paths)]).decode("latin-1")

    assert post(cast.cardiologist, examination, note="A hunch", **STENOSIS).status_code == 201
    assert not any(word in all_that_they_get() for word in ("stenosis", "narrowed", "A hunch"))
    send(cast.cardiologist, examination, "sign", murmur="innocent", next_step="repeat")
    post(cast.cardiologist, examination, **STENOSIS)
    assert patient.get(address).json()["verdict"]["murmur"] == "innocent"
    assert not any(word in all_that_they_get() for word in ("_stenosis", "narrowed", "A hunch"))
    assert (
        client_for(cast.cardiologist).get(address).json()["verdict"]["lesion"] == "mitral_stenosis"
    )


def test_a_signed_verdict_is_in_the_patients_language(cast):
    cast.patient.language = "es"
    cast.patient.save()
    examination = four_places(cast.patient)
    send(cast.cardiologist, examination, "sign", within_weeks=6, rhythm="early_beats", **STENOSIS)
    for path in ("/", examination.get_absolute_url()):
        page = client_for(cast.patient).get(path).text
        assert "válvula mitral" in page
        assert not in_english(texts_of(page))


def test_each_kind_has_its_own_fields_and_a_verdict_never_changes(cast):
    heart, arteries = four_places(cast.patient), with_result(cast.patient, kind="aog").examination
    assert "murmur" in post(cast.cardiologist, heart).json()
    assert "murmur" in post(cast.cardiologist, heart, murmur="loud").json()
    assert (
        "lesion" in post(cast.cardiologist, heart, murmur="none", lesion="mitral_stenosis").json()
    )
    assert post(cast.cardiologist, arteries, murmur="none").status_code == 400
    assert (
        'name="murmur"' not in client_for(cast.cardiologist).get(arteries.get_absolute_url()).text
    )
    assert post(cast.patient, heart, murmur="none").status_code == 403
    given = post(cast.cardiologist, heart, murmur="innocent", grade=2).json()
    assert (given["grade"], given["lesion"], given["words"]) == (
        2,
        None,
        "Innocent murmur, grade 2/6.",
    )
    assert set(given["analyses"]) == {str(one.analysis_id) for one in heart.recordings.all()}
    with pytest.raises(IntegrityError), transaction.atomic():
        Verdict.objects.update(answers={"murmur": "none"})


def test_a_stale_tab_saves_nothing_and_keeps_what_was_entered(cast):
    examination = four_places(cast.patient)
    shown = client_for(cast.cardiologist).get(examination.get_absolute_url()).context["version"]
    at(cast.patient, "erb", QUIET | {"rhythm": "possible_af"})
    for action in ("sign", "save", "read"):
        answer = send(
            cast.cardiologist, examination, action, version=shown, murmur="none", note="Mine"
        )
        assert (answer.status_code, "Mine" in answer.text) == (409, True)
    assert (examination.verdict, examination.read_at) == (None, None)


@pytest.mark.parametrize("caution", ["urgent item", "emergency symptoms", "was flagged"])
def test_an_all_clear_is_not_signed_until_its_caution_is_weighed(cast, caution):
    if caution == "urgent item":
        at(cast.patient, "erb", {"heart_rate_bpm": 30}, minutes_ago=600)
    elif caution == "emergency symptoms":
        report_symptoms(patient=cast.patient, symptoms=["stroke"])
    examination = four_places(cast.patient, QUIET | {"findings": ["s3"] * ("flagged" in caution)})
    stopped = send(cast.cardiologist, examination, "sign", murmur="none")
    assert (stopped.status_code, caution in stopped.text) == (409, True)
    assert (examination.verdict, cast.patient.reports.count()) == (None, 0)
    weighed = stopped.context["unweighed"].digest
    send(cast.cardiologist, examination, "sign", murmur="none", weighed=weighed)
    assert examination.signed_verdict.words == "No murmur."


def test_signing_opens_the_next_flagged_first_and_then_the_worklist(cast):
    plain, first = four_places(cast.patient, minutes_ago=600), four_places(cast.patient)
    flagged = four_places(cast.patient, {"rhythm_flags": ["fast"]}, minutes_ago=1200)
    opened = [
        send(cast.cardiologist, one, action, murmur="cannot_tell").json()["next"]
        for one, action in ((first, "sign"), (flagged, "read"), (plain, "sign"))
    ]
    assert opened == [flagged.get_absolute_url(), plain.get_absolute_url(), "/"]


def test_what_was_heard_live_need_not_wait_for_the_analysis(cast):
    visit = cast.patient.visits.create(
        cardiologist=cast.cardiologist, starts_at="2026-01-01T09:00Z"
    )
    stream = {"kind": "chest", "rate_hz": 4000, "channels": 1, "visit": visit.pk}
    client_for(cast.patient).post("/api/v1/recordings/stream/", stream)
    examination = cast.patient.examinations.get()
    assert post(cast.cardiologist, examination, **STENOSIS).status_code == 400
    assert (
        post(cast.cardiologist, examination, heard_live=True, **STENOSIS).json()["analyses"] == []
    )
    examination.refresh_from_db()
    assert (examination.verdict.heard_live, examination.read_at) == (True, None)
