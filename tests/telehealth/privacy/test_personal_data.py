import io
import json
import zipfile
from datetime import timedelta
from pathlib import Path
from unittest import mock

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.models import ApiToken, User
from telehealth.audit.models import AuditEvent
from telehealth.core.models import Job
from telehealth.privacy import copies, erasure, export_rules, retention
from telehealth.privacy.models import DataCopy, ErasureRequest
from telehealth.privacy.personal_data import dependents
from telehealth.recordings.annotating import edit_annotation
from telehealth.reports import services as reporting
from tests.stack import client_for
from tests.telehealth.jobs import crash, run_jobs, run_to_the_end
from tests.telehealth.privacy.filling import fill
from tests.telehealth.reporting import annotated, signed
from tests.telehealth.samples import chest_wav

pytestmark = pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
LONG_AGO = timezone.now() - timedelta(days=400)


@pytest.fixture(autouse=True)
def folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path


def stored():
    return {path for path in Path(default_storage.location).rglob("*") if path.is_file()}


def everything_but_the_audit():
    kept = (
        model for model in apps.get_models(include_auto_created=True) if model is not AuditEvent
    )
    return str([list(model._base_manager.values_list()) for model in kept])


def download(person):
    client = client_for(person)
    client.post("/privacy/copies/")
    copy = DataCopy.objects.get(person=person)
    run_jobs("privacy.")
    return zipfile.ZipFile(io.BytesIO(b"".join(client.get(f"/privacy/copies/{copy.pk}/"))))


def test_the_ledger_accounts_for_every_model():
    listed = [*export_rules.DOWNLOADED, *export_rules.WITHHELD, *export_rules.SHARED]
    assert sorted(listed) == sorted(model._meta.label for model in apps.get_models()), (
        "List each model once in telehealth/privacy/export_rules.py."
    )
    reached, waiting = set(), [User]
    while waiting:
        if (model := waiting.pop()) not in reached:
            reached.add(model)
            waiting += [child for child, _ in dependents(model)]
    assert {model._meta.label for model in reached} == {
        *export_rules.DOWNLOADED,
        *export_rules.WITHHELD,
    }
    for label, rule in export_rules.DOWNLOADED.items():
        assert set(rule.without) <= {field.name for field in apps.get_model(label)._meta.fields}


def test_erasure_takes_every_row_and_file_of_one_patient_and_none_of_another(cast):
    others = fill(cast.other_patient, cast.cardiologist, cast.other_cardiologist)
    other_files = stored()
    own = fill(cast.patient, cast.cardiologist, cast.other_cardiologist)
    default_storage.save(f"recordings/{cast.patient.recordings.get().pk}/a/left", ContentFile(b""))
    cast.other_patient.visits.update(guest=cast.patient, guest_name=cast.patient.name)
    patient, admin = client_for(cast.patient), client_for(cast.admin)
    path = f"/people/{cast.patient.pk}/erase/"
    assert b"Nothing was erased" in admin.post(path, {"erase": "", "email": "x"}).content
    admin.post(path, {"erase": "", "email": cast.patient.email.upper()})

    def exists(row):
        return type(row).objects.filter(pk=row.pk).exists()

    assert not list(filter(exists, own.values()))
    assert all(map(exists, others.values()))
    assert patient.get("/api/v1/me/").status_code == 401
    run_jobs("email.erased")  # its job holds the address and the reference until it is sent
    left = everything_but_the_audit()
    assert not any(trace in left for trace in ("Test Patient", "'patient@", str(cast.patient.pk)))
    with mock.patch.object(default_storage, "delete", side_effect=OSError):
        run_jobs("files.")
    run_to_the_end("files.")
    assert (stored(), Job.objects.filter(name="files.delete").count()) == (other_files, 0)
    assert b"An erased account" in admin.get("/audit/", {"patient": cast.patient.pk}).content


def test_erasure_refuses_staff_and_shared_rows(cast, monkeypatch):
    with pytest.raises(ValidationError, match="Staff"):
        erasure.erase(actor=cast.admin, person=cast.cardiologist)
    monkeypatch.setitem(export_rules.SHARED, "accounts.Care", "")
    with pytest.raises(RuntimeError, match="shared rows"):
        erasure.erase(actor=cast.admin, person=cast.patient)
    assert User.objects.count() == 5


def test_a_patient_asks_and_an_admin_may_decline_with_a_reason(cast):
    patient, admin = client_for(cast.patient), client_for(cast.admin)
    for _ in range(2):
        patient.post("/privacy/erasure/")
    assert cast.admin.notifications.count() == 1
    assert b"Test Patient" in admin.get("/privacy/").content
    admin.post(f"/people/{cast.patient.pk}/erase/", {"decline": "", "answer": "The <law> says so."})
    assert b"The &lt;law&gt; says so." in patient.get("/privacy/").content
    patient.post("/privacy/erasure/")
    patient.post("/privacy/erasure/", {"withdraw": ""})
    assert not ErasureRequest.objects.filter(declined_at=None).exists()


def test_the_download_has_every_table_and_file_and_nothing_of_anyone_elses(cast):
    rows = fill(cast.patient, cast.cardiologist, cast.other_cardiologist)
    fill(cast.other_patient, cast.cardiologist, cast.other_cardiologist)
    signed(cast.cardiologist, cast.patient)
    shared = {"is_private": False, "is_wording_shared": True}
    apps.get_model("recordings.AnnotationRevision").objects.update(content=shared)
    cast.patient.examinations.update(signed_verdict=rows[apps.get_model("examinations.Verdict")])
    archive = download(cast.patient)
    tables = {name for name in archive.namelist() if name.startswith("data/")}
    assert tables == {f"data/{label.lower()}.json" for label in export_rules.DOWNLOADED}
    for model, row in rows.items():
        if rule := export_rules.DOWNLOADED.get(model._meta.label):
            for field in model._meta.fields:
                if isinstance(field, models.FileField) and field.name not in rule.without:
                    assert archive.read(f"files/{getattr(row, field.name)}") == b"sound"
    assert not any(cast.other_patient.pk.hex[:8].encode() in archive.read(name) for name in tables)


def test_the_download_keeps_back_secrets_scores_and_private_notes(cast):
    recording = annotated(cast)
    create_token(user=cast.patient, name="script")
    signed(cast.cardiologist, cast.patient, recording=recording)
    draft = reporting.start_report(actor=cast.cardiologist, patient=cast.patient)
    type(draft).objects.filter(pk=draft.pk).update(findings="Only for me")
    private = recording.annotations.get(is_private=True)
    edit_annotation(actor=cast.cardiologist, annotation=private, is_private=False, text="Shared")
    archive = download(cast.patient)
    assert archive.read(f"files/{recording.original.name}") == chest_wav(murmur="holosystolic")
    assert sum(name.endswith(".pdf") for name in archive.namelist()) == 1
    told = "".join(archive.read(name).decode() for name in archive.namelist() if ".json" in name)
    secrets = (ApiToken.objects.get().digest, cast.patient.password, "Only for me", "flagged")
    assert not any(secret in told for secret in secrets)
    assert told.count('"murmur_probability":') == told.count('"murmur_probability": null') == 2
    assert "systolic_murmur" not in told
    assert told.count("Loud at the apex.") == 3  # the report's own findings, as signed, and in FHIR
    (analysis,) = json.loads(archive.read("data/recordings.analysis.json"))
    assert analysis["result"]["heart_rate_bpm"] == recording.analysis.result["heart_rate_bpm"]
    path = f"/privacy/copies/{DataCopy.objects.get().pk}/"
    assert client_for(cast.cardiologist).get(path).status_code == 404
    own = download(cast.cardiologist).namelist()
    assert own == ["README.txt", "access-log.csv", "data/accounts.user.json"]


def test_a_copy_is_retried_after_a_dead_worker_and_deleted_after_a_week(cast):
    copies.request_copy(person=cast.patient)
    crash("privacy.")
    run_jobs("privacy.")
    copy_id = DataCopy.objects.get().pk
    assert len(stored()) == 1
    DataCopy.objects.update(created_at=timezone.now() - timedelta(days=8))
    assert client_for(cast.patient).get(f"/privacy/copies/{copy_id}/").status_code == 404
    retention.apply_retention()
    run_to_the_end("files.")
    assert not stored()


def test_retention_deletes_old_recordings_and_their_files_but_not_reports(cast, settings):
    recording = annotated(cast)
    report = signed(cast.cardiologist, cast.patient, recording=recording)
    cast.patient.recordings.update(created_at=LONG_AGO)
    for days, kept in ((0, True), (401, True), (399, False)):
        settings.KEEP_RECORDINGS_DAYS = days
        retention.apply_retention()
        run_to_the_end("files.")
        assert (cast.patient.recordings.exists(), bool(stored())) == (kept, kept)
    assert b"<polyline" in client_for(cast.patient).get(report.get_absolute_url()).content
    assert AuditEvent.objects.get(action="recording.expire").patient == cast.patient


def test_retention_keeps_what_awaits_a_doctor(cast, settings):
    settings.KEEP_RECORDINGS_DAYS = settings.KEEP_INACTIVE_PATIENTS_DAYS = 365
    User.objects.update(created_at=LONG_AGO)
    apps.get_model("accounts.Care").objects.update(created_at=LONG_AGO)
    old = {
        "state": "stored",
        "original": "a.wav",
        "created_at": LONG_AGO,
        "last_frame_at": LONG_AGO,
    }
    unread = cast.patient.recordings.create(kind="ear", **old)
    cast.patient.recordings.create(kind="fit", **old)
    cast.patient.recordings.create(kind="ear", reviewed_at=LONG_AGO, **old)
    urgent = cast.other_patient.recordings.create(kind="ear", reviewed_at=LONG_AGO, **old)
    items = cast.other_patient.urgent_items
    items.create(cause="result", recording=urgent, created_at=LONG_AGO, escalates_at=LONG_AGO)
    retention.apply_retention()
    assert [one.recordings.get() for one in (cast.patient, cast.other_patient)] == [unread, urgent]
    items.update(acknowledged_at=LONG_AGO, closed_at=LONG_AGO)
    retention.apply_retention()
    assert list(User.objects.filter(role="patient")) == [cast.patient]


def test_retention_erases_only_a_patient_with_nothing_recent_or_booked(cast, settings):
    settings.KEEP_INACTIVE_PATIENTS_DAYS = 365
    User.objects.update(created_at=LONG_AGO)
    apps.get_model("accounts.Care").objects.update(created_at=LONG_AGO)
    soon = timezone.now() + timedelta(days=1)
    cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=soon)
    cast.patient.visits.update(created_at=LONG_AGO)
    retention.apply_retention()
    assert list(User.objects.filter(role="patient")) == [cast.patient]
    assert User.objects.count() == 4
