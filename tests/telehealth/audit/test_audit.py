import csv
import io

import pytest
from django.db import IntegrityError, transaction

from telehealth.accounts.models import User
from telehealth.audit.models import AuditEvent
from telehealth.audit.services import audit
from telehealth.privacy import audit_search, audit_views
from telehealth.recordings.annotating import add_annotation
from tests.stack import client_for
from tests.telehealth.samples import analysed


@pytest.mark.parametrize(
    "change", [lambda rows: rows.update(action="x"), lambda rows: rows.delete()]
)
def test_the_database_refuses_to_change_the_audit(cast, change):
    with pytest.raises(IntegrityError, match="audit_is_never"), transaction.atomic():
        change(AuditEvent.objects.all())
    assert AuditEvent.objects.filter(action="person.create").count() == 5


def test_every_way_to_read_a_recording_is_audited(cast):
    recording = analysed(cast.patient)
    note = add_annotation(actor=cast.cardiologist, recording=recording, onset_s=1, label="note")
    one, analysis = f"recordings/{recording.pk}/", f"analyses/{recording.analysis_id}/"
    api = [
        *("recordings/", one, f"{one}original/", "analyses/", analysis, f"{analysis}raw/"),
        *(f"{analysis}sound/", f"{analysis}plots/", "annotations/", f"annotations/{note.pk}/"),
        f"annotations/{note.pk}/history/",
    ]
    pages = ["", f"patients/{cast.patient.pk}/", one, f"{one}summary/"]
    pages.append(f"{one}series/?start_s=0&end_s=1&source=raw&channel=0")
    client = client_for(cast.cardiologist)
    seen = AuditEvent.objects.filter(actor=cast.cardiologist, patient=cast.patient)
    for path in [*pages, *(f"api/v1/{path}" for path in api)]:
        before = seen.count()
        assert client.get(f"/{path}").status_code == 200, path
        assert seen.count() > before, path


def test_an_admin_searches_and_exports(cast, monkeypatch):
    User.objects.filter(pk=cast.patient.pk).update(name="=Дмитрий <b>")
    for number in range(audit_search.PER_PAGE + 1):
        audit(
            "recording.play", actor=cast.cardiologist, patient_id=cast.patient.pk, object_id=number
        )
    audit("recording.play", actor=cast.other_cardiologist, patient_id=cast.other_patient.pk)
    admin = client_for(cast.admin)

    def found(**wanted):
        return admin.get("/audit/", wanted).context["stretch"]

    wanted = {"patient": "дмитрий", "action": "PLAY"}
    first = found(**wanted)
    assert [event.object_id for event in found(**wanted, before=first.next_before).events] == ["0"]
    assert len(found(actor="other_cardiologist@test.example").events) == 1
    assert not found(until="2020-01-01").events
    assert found(since="2020-01-01", before="9" * 30).events
    assert b"year in full" in admin.get("/audit/", {"since": "0001-01-01"}).content
    assert b"<b>" not in admin.get("/audit/").content

    text = admin.get("/audit/export/", wanted).content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["patient"] for row in rows] == ["'=Дмитрий <b>"] * (audit_search.PER_PAGE + 1)
    monkeypatch.setattr(audit_views, "MOST_EXPORTED", 5)
    assert b"Choose fewer days" in admin.get("/audit/export/", follow=True).content
    assert client_for(cast.cardiologist).get("/audit/").status_code == 403


def test_a_patient_sees_who_used_their_record_and_nobody_elses(cast):
    for _ in range(3):
        audit("recording.play", actor=cast.cardiologist, patient_id=cast.patient.pk, object_id="a")
    audit("recording.play", actor=cast.other_cardiologist, patient_id=cast.other_patient.pk)
    client = client_for(cast.patient)

    def told(path):
        return [(line.who, line.what) for line in client.get(path).context["lines"]]

    assert told("/account/access/") == [
        ("Test Cardiologist", "Played a recording"),
        ("Auricle", "Gave a cardiologist access to your record"),
        ("Auricle", "Added your account"),
    ]
    assert told("/account/access/?own=1")[0] == ("You", "Logged in")
