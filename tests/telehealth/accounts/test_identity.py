import io
import json
import zipfile
from datetime import date

import pytest
from fhir.resources.R4B.bundle import Bundle

from telehealth.accounts.api_tokens import create_token
from telehealth.accounts.models import User
from telehealth.accounts.services import update_person
from telehealth.audit.models import AuditEvent
from telehealth.desk.services import request_exam, write_summary
from telehealth.privacy.archive import write_archive
from telehealth.privacy.erasure import erase
from telehealth.reports.document import document
from telehealth.reports.exchange import fhir
from telehealth.reports.pdf import render_pdf
from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.privacy.test_personal_data import everything_but_the_audit
from tests.telehealth.reporting import signed
from tests.telehealth.results import with_result

DETAILS = {
    "name": "Test Zoë Patient",
    "birth_date": date(1950, 4, 3),
    "sex": "female",
    "record_number": "MRN-0042",
    "phone": "+44 (0)7700 900123",
    "language": "es",
    "contact_name": "Test Next Of Kin",
    "contact_phone": "07700 900456",
}


@pytest.fixture
def patient(cast):
    update_person(actor=cast.admin, person=cast.patient, **DETAILS)
    return cast.patient


def test_search_takes_any_of_them(cast, patient):
    def found(search):
        return list(client_for(cast.admin).get("/people/", {"q": search}).context["page"])

    ways = ("mrn-0042", "07700 900123", "3/4/1950", "04/03/50", "1950-04-03 zoë", "3 April 1950")
    assert [way for way in ways if found(way) != [patient]] == []
    assert found("3/4/1951") == found("31/31/9999") == []


def test_identity_heads_every_clinical_page(cast, patient):
    visit = book_visit(actor=cast.admin, patient=patient, cardiologist=cast.cardiologist)
    made, own = with_result(patient), f"/patients/{patient.pk}/"
    pages = [
        own + tail for tail in ("", "record/", "request/", "refer/", "arteries/", "arteries/exam/")
    ]
    pages += [f"/visits/{visit.pk}/room/", f"/visits/{visit.pk}/", made.get_absolute_url()]
    pages += [signed(cast.cardiologist, patient).get_absolute_url()]
    doctor = client_for(cast.cardiologist)
    for path in pages:
        assert "Born 3 Apr 1950" in (page := doctor.get(path).text), path
        assert "MRN-0042" in page


def test_the_new_fields_are_exchanged_copied_audited_and_erased(cast, patient):
    write_summary(actor=cast.cardiologist, patient=patient, medicines="Test bisoprolol")
    client_for(patient).post("/symptoms/", {"symptoms": "fainting"})
    bundle = fhir.bundle(patient)
    Bundle.model_validate(bundle)
    person = bundle["entry"][0]["resource"]
    assert (person["birthDate"], person["gender"]) == ("1950-04-03", "female")
    assert (person["identifier"][1]["value"], person["telecom"][1]["value"]) == (
        "MRN-0042",
        "+447700900123",
    )

    write_archive(patient, file := io.BytesIO())
    copy = zipfile.ZipFile(file)
    assert json.loads(copy.read("data/safety.urgentitem.json"))[0]["cause"] == "symptoms"
    traces = ("MRN-0042", "900456", "Next Of Kin", "bisoprolol")
    held = copy.read("data/accounts.user.json") + copy.read("data/desk.clinicalsummary.json")
    assert all(trace.encode() in held for trace in traces)
    actions = set(AuditEvent.objects.filter(patient=patient).values_list("action", flat=True))
    assert {"identity.change", "summary.change", "urgent.raised"} <= actions
    erase(actor=cast.admin, person=patient)
    left = everything_but_the_audit()
    assert not [trace for trace in traces if trace in left]


def test_a_report_signed_without_them_still_prints(cast, patient):
    report = signed(cast.cardiologist, patient, recording=with_result(patient))
    for key in ("birth_date", "sex", "record_number", "clinic", "credentials"):
        del report.content[key]
    del report.content["exams"][0]["place"]
    assert render_pdf(document(report, report.content, patient)).startswith(b"%PDF")


def test_a_likely_duplicate_is_held_back_and_a_record_number_is_one_patients(cast, patient):
    admin = client_for(cast.admin)
    form = {"role": "patient", "name": "PATIENT, Test Zoe", "email": "z@test.example"}
    for born in ("", "1950-04-03", "1950-03-04"):
        assert (
            "may be a patient already"
            in admin.post("/people/new/", form | {"birth_date": born}).text
        )
    form["is_someone_else"] = "on"
    assert (
        "has that record number"
        in admin.post("/people/new/", form | {"record_number": "mrn-0042"}).text
    )
    assert admin.post("/people/new/", form).status_code == 302


def test_a_corrected_address_shuts_out_whoever_had_the_old_one(cast, mailoutbox):
    old, secret = client_for(cast.patient), create_token(user=cast.patient, name="test")
    admin, path = client_for(cast.admin), f"/people/{cast.patient.pk}/"
    form = {"name": "Test Patient", "is_active": "on", "cardiologists": cast.cardiologist.pk}
    assert "already exists" in admin.post(path, form | {"email": cast.admin.email}).text
    admin.post(path, form | {"email": "Right@test.example"})
    run_jobs("email.")
    assert {mail.to[0]: "/key/" in mail.body for mail in mailoutbox} == {
        "patient@test.example": False,
        "right@test.example": True,
    }
    assert old.get("/api/v1/me/").status_code == 401
    assert old.get("/api/v1/me/", headers={"Authorization": f"Bearer {secret}"}).status_code == 401
    assert User.objects.get(pk=cast.patient.pk).email == "right@test.example"


def test_a_recording_entered_in_error_leaves_the_record_and_can_come_back(cast):
    asked = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="chest")
    made = with_result(cast.patient)
    report = signed(cast.cardiologist, cast.patient, recording=made)
    doctor, patient, path = (
        client_for(cast.cardiologist),
        client_for(cast.patient),
        made.get_absolute_url(),
    )
    assert patient.post(f"{path}in-error/", {"reason": "x"}).status_code == 403
    assert (
        "Wrong person"
        in doctor.post(f"{path}in-error/", {"reason": "Wrong person"}, follow=True).text
    )

    asked.refresh_from_db()
    assert (asked.is_open, patient.get(path).status_code) == (True, 404)
    assert "entered in error" in report.addenda.get().text
    assert "entered-in-error" in str(fhir.bundle(cast.patient))
    write_archive(cast.patient, file := io.BytesIO())
    assert not [name for name in zipfile.ZipFile(file).namelist() if "recordings" in name]
    assert AuditEvent.objects.filter(action="recording.in_error", object_id=made.pk).exists()
    assert patient.post(f"{path}restore/").status_code == 404
    doctor.post(f"{path}restore/")
    assert cast.patient.recordings.get().reviewed_at is None
