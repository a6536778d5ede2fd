"""tests/toy_exam is installed by naming its folder, and nothing else in Auricle knows of it."""

import csv
import io
import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest
from django.core.files.base import ContentFile
from pypdf import PdfReader

from telehealth.demo.accounts import ensure_demo
from telehealth.exams import registry
from telehealth.recordings.models import Recording
from telehealth.reports.models import Report
from telehealth.studies.exporting import request_export
from tests.stack import ROOT, client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.samples import analysed
from tests.telehealth.studies.samples import a_study, enrolled, unzipped
from tests.toy_exam import kind as toy_kind
from tests.toy_exam.demo import hum_wav

TOY = "tests.toy_exam"


def forget_kinds():
    registry.exam_kinds.cache_clear()


@pytest.fixture
def toy(monkeypatch, settings):
    """What setting the variable does at a start."""
    monkeypatch.setenv("AURICLE_EXTRA_APPS", TOY)
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, TOY]
    forget_kinds()
    yield
    forget_kinds()


def test_from_request_and_upload_to_signed_report(cast, toy):
    patient, doctor = client_for(cast.patient), client_for(cast.cardiologist)
    doctor.post(f"/patients/{cast.patient.pk}/request/", {"kind": "hum"})
    assert "asks you to hum a note" in patient.get("/").text
    assert '<option value="hum">Humming test' in patient.get("/record/").text

    def upload(**options):
        file = ContentFile(hum_wav(220), name="hum.wav")
        sent = {"kind": "hum", "file": file, "options": json.dumps(options)}
        return patient.post("/api/v1/recordings/", sent)

    assert "This kind takes: aim_hz" in upload(path_length_m=1).text
    pk = upload(aim_hz=200).json()["id"]
    run_jobs("recordings.")
    result = patient.get(f"/api/v1/recordings/{pk}/").json()["analysis"]["result"]
    assert (result["pitch_hz"], result["sharpness"]) == (pytest.approx(220), None)
    page = patient.get(f"/recordings/{pk}/").text
    assert ("Well hummed" in page, "Pitch" in page, "Sharpness" in page) == (True, True, False)
    worklist = doctor.get("/")
    assert (worklist.context["worklist"].flagged, "Pitch 220 Hz" in worklist.text) == (1, True)
    assert not cast.patient.exam_requests.get().is_open

    doctor.post(f"/patients/{cast.patient.pk}/reports/new/", {"recording": pk})
    report = Report.objects.get()
    address = report.get_absolute_url()
    doctor.post(f"{address}edit/", {"conclusion": "normal", "summary": "Fine.", "recordings": pk})
    preview = doctor.get(address).context
    doctor.post(f"{address}sign/", {key: preview[key] for key in ("fingerprint", "weighed")})
    for reader in (doctor, patient):
        pdf = reader.get(f"/api/v1/reports/{report.pk}/pdf/").content
        text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
        assert all(part in text for part in ("Humming test", "220", "says nothing of health"))
        assert ("1.10" in text) == (reader is doctor)
    bundle = patient.get(f"/api/v1/patients/{cast.patient.pk}/fhir/").json()
    resources = [entry["resource"] for entry in bundle["entry"]]
    (observation,) = (one for one in resources if one["resourceType"] == "Observation")
    assert (observation["status"], observation["valueQuantity"]["value"]) == (
        "final",
        pytest.approx(220),
    )


def test_a_study_asks_for_it_and_exports_its_figures(cast, toy):
    study = a_study(cast, exams="hum")
    participant = enrolled(study, cast.patient)
    analysed(cast.patient, hum_wav(150), kind="hum")
    assert "asks you to hum a note" in client_for(cast.patient).get(participant.own_url).text
    assert (
        client_for(cast.admin).get(f"/studies/{study.pk}/agreement/", follow=True).status_code
        == 200
    )
    export = request_export(actor=cast.admin, study=study)
    run_jobs("studies.")
    export.refresh_from_db()
    files = unzipped(export.everything)
    (row,) = csv.DictReader(io.StringIO(files["exams.csv"].decode()))
    assert float(row["pitch_hz"]) == pytest.approx(150)
    assert b"sharpness" in files["screening.csv"]


@pytest.mark.sqlite_only
def test_the_demo_has_one(cast, toy):
    ensure_demo()
    assert Recording.objects.get(kind="hum").is_simulated


def test_its_recordings_still_open_once_it_is_removed(cast, toy, monkeypatch):
    recording = analysed(cast.patient, hum_wav(150), kind="hum")
    monkeypatch.delenv("AURICLE_EXTRA_APPS")
    forget_kinds()
    doctor = client_for(cast.cardiologist)
    for address in ("/", recording.get_absolute_url(), f"/api/v1/patients/{cast.patient.pk}/fhir/"):
        assert doctor.get(address).status_code == 200


def test_the_command_takes_its_flag(tmp_path):
    (tmp_path / "hum.wav").write_bytes(hum_wav(220))
    arguments = ["analyze", "--kind", "hum", "--aim-hz", "200", tmp_path / "hum.wav"]
    done = subprocess.run(
        [sys.executable, "-m", "telehealth.cli", *arguments],
        cwd=ROOT,
        env=os.environ | {"AURICLE_EXTRA_APPS": TOY},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Sharpness 1.10" in " ".join(done.stdout.split())


@pytest.mark.parametrize("name", ["ear", "much_too_long", "a b"])
def test_a_name_that_is_taken_or_unfit_is_refused(toy, monkeypatch, name):
    renamed = replace(toy_kind.HUM, pipeline=replace(toy_kind.HUM.pipeline, kind=name))
    monkeypatch.setattr(toy_kind, "KINDS", [renamed])
    forget_kinds()
    with pytest.raises(ValueError, match=r"toy_exam\.kind: the exam .* needs a name of its own"):
        registry.exam_kinds()
