"""What the audit says in words, and what an erasure leaves."""

import html

from django.core.mail import EmailMessage, get_connection

from telehealth.accounts.care import grant_care
from telehealth.accounts.models import User
from telehealth.accounts.services import update_person
from telehealth.audit.models import AuditEvent
from telehealth.core import bulk
from telehealth.privacy.erasure import begin_erasure, erase
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs


def test_the_audit_names_people_and_an_erasure_gives_a_reference(cast, mailoutbox):
    admin, pk = client_for(cast.admin), str(cast.patient.pk)
    grant_care(actor=cast.admin, patient=cast.patient, cardiologist=cast.other_cardiologist)
    update_person(actor=cast.admin, person=cast.cardiologist, title="Dr")
    page = html.unescape(admin.get("/audit/").text)
    assert "Added Test Other Cardiologist to Test Patient's care team" in page
    assert "Changed Test Cardiologist's account" in page

    path = f"/people/{pk}/erase/"
    (field,) = admin.get(path).context["erase"].fields
    done = admin.post(path, {"erase": "", field: cast.patient.email}, follow=True)
    assert f"which the audit keeps, is {pk}" in done.text
    run_jobs("email.erased")
    assert pk in mailoutbox[-1].body
    assert f"its record, reference {pk}" in admin.get("/audit/", {"action": pk}).text


def test_it_deletes_their_mail_from_the_data_folder(
    cast, settings, tmp_path, django_capture_on_commit_callbacks
):
    settings.EMAIL_FILE_PATH = tmp_path
    people = (cast.patient, cast.other_patient)
    folders = [get_connection("django.core.mail.backends.filebased.EmailBackend") for _ in people]
    for person, folder in zip(people, folders, strict=True):
        EmailMessage("A visit", person.name, to=[person.email], connection=folder).send()
    with django_capture_on_commit_callbacks(execute=True):
        erase(actor=None, person=cast.patient)
    (left,) = tmp_path.iterdir()
    assert cast.other_patient.name in left.read_text()


def test_a_long_record_is_shut_at_once_and_erased_in_steps(cast, monkeypatch):
    for _ in range(120):
        cast.patient.recordings.create(kind="ear", state="stored", original="a.wav")
    patient, left = client_for(cast.patient), []
    monkeypatch.setattr(
        bulk, "let_others_write", lambda: left.append(cast.patient.recordings.count())
    )
    assert not begin_erasure(actor=cast.admin, person=cast.patient)
    assert patient.get("/api/v1/me/").status_code == 401
    run_jobs("privacy.erase")
    assert left == [70, 20, 0]
    assert not User.objects.filter(pk=cast.patient.pk).exists()
    assert AuditEvent.objects.get(action="person.erase").actor == cast.admin
