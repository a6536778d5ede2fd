"""Importing and assigning many patients."""

import itertools
from unittest import mock

import pytest
from django.db import connection
from django.urls import reverse

from telehealth.accounts import batches
from telehealth.accounts.models import PatientBatch, User
from telehealth.accounts.services import create_person, update_person
from telehealth.audit.models import AuditEvent
from telehealth.core.models import Job
from telehealth.desk.models import Notification
from tests.stack import client_for
from tests.telehealth.importing import Importing
from tests.telehealth.jobs import run_jobs, run_to_the_end

COUNT = 120
JOB = batches.CHANGE_PATIENTS.name


@pytest.fixture
def queued(cast, monkeypatch):
    """A list that adds `COUNT` patients and fills in one's phone, confirmed but not yet saved."""
    monkeypatch.setattr(batches, "_HOLDS_THE_LOCK_S", 600)
    monkeypatch.setattr(batches, "_A_JOBS_SHARE_S", 600)
    rows = ["name,email,phone,cardiologist", "Test Patient,patient@test.example,020 7946 0011,"]
    rows += [f"Núñez {n:03},{n}@list.example,,{cast.cardiologist.email}" for n in range(COUNT)]
    page = Importing(cast.admin, "/people/import/", "\n".join(rows).encode())
    assert "being saved" in page.choose(invites="on").confirm().text
    assert not imported()


def imported():
    return User.objects.filter(email__endswith="@list.example")


def test_it_is_saved_whole_and_others_write_between_its_messages(cast, queued):
    seen, depth = [], len(connection.savepoint_ids)

    def meanwhile():
        assert len(connection.savepoint_ids) == depth
        page = client_for(cast.admin).get("/people/").text
        seen.append((imported().count(), page.split("Messages written: ")[1].split()[0]))

    with mock.patch.object(batches.bulk, "let_others_write", meanwhile):
        run_jobs(JOB)
    assert seen == [(COUNT, "0"), (COUNT, "50"), (COUNT, "100")]
    assert User.objects.get(pk=cast.patient.pk).phone == "02079460011"
    assert cast.cardiologist.care_given.count() == COUNT + 1
    for action in ("person.create", "care.grant"):
        assert AuditEvent.objects.filter(action=action, patient__in=imported()).count() == COUNT
    page = client_for(cast.admin).get("/people/", {"q": "nunez 007"})
    assert (len(page.context["page"]), "120 added, 1 changed" in page.text) == (1, True)
    assert not imported()[0].has_usable_password()
    assert list(PatientBatch.objects.values_list("changes", "to_tell")) == [([], [])]


def test_an_attempt_that_dies_is_taken_up_and_nobody_is_told_twice(queued):
    with mock.patch.object(batches.bulk, "let_others_write", side_effect=[0, OSError]):
        run_jobs(JOB)
    assert Job.objects.filter(name="email.welcome").count() == 50
    run_to_the_end(JOB)
    assert Job.objects.filter(name="email.welcome").count() == COUNT
    assert Notification.objects.filter(patient__in=imported()).count() == COUNT


def test_slow_messages_give_up_the_lock_and_the_worker_sooner(queued, monkeypatch):
    monkeypatch.setattr(batches, "time", mock.Mock(monotonic=itertools.count(step=100).__next__))
    steps = []

    def note():
        steps.append((Job.objects.get(name=JOB).pk, PatientBatch.objects.get().told))

    monkeypatch.setattr(batches.bulk, "let_others_write", note)
    run_jobs(JOB)
    assert [told for _, told in steps] == list(range(0, COUNT, 7))
    assert len({job for job, _ in steps}) == len(steps)
    assert Job.objects.filter(name="email.welcome").count() == COUNT


@pytest.mark.parametrize("overtaken_by", ["address", "phone"])
def test_a_change_made_meanwhile_stops_all_of_it(cast, queued, overtaken_by):
    if overtaken_by == "address":
        create_person(actor=None, email="119@list.example", name="First", role="patient")
    else:
        update_person(actor=cast.admin, person=cast.patient, phone="020 7946 0022")
    people, events = User.objects.count(), AuditEvent.objects.count()
    run_jobs(JOB)
    assert (User.objects.count(), AuditEvent.objects.count()) == (people, events)
    assert "Nothing was saved" in client_for(cast.admin).get("/people/").text
    assert not Job.objects.filter(name__in=(JOB, "email.welcome")).exists()


@pytest.mark.parametrize(
    ("answer", "names", "number"), [("skip", 1, ""), ("0", 1, "N7"), ("different", 2, "")]
)
def test_a_likely_duplicate_is_skipped_merged_or_added(cast, answer, names, number):
    rows = b"name,email,mrn\nTest Patient,again@test.example,N7\nNew One,new@test.example,"
    Importing(cast.admin, "/people/import/", rows).confirm(row_2=answer)
    held = User.objects.get(pk=cast.patient.pk)
    assert (held.email, held.record_number) == ("patient@test.example", number)
    assert User.objects.filter(name="Test Patient").count() == names
    assert User.objects.filter(name="New One").exists()


def test_two_rows_of_one_file_can_be_one_person(cast):
    rows = "name,email,mrn,cardiologist\nAnn Lee,a@test.example,,cardiologist@test.example\n"
    rows += "LEE Ann,b@test.example,N7,other_cardiologist@test.example"
    page = Importing(cast.admin, "/people/import/", rows.encode())
    assert "1 added, 0 changed" in page.confirm(row_3="0").text
    ann = User.objects.get(record_number="N7")
    assert (ann.email, ann.care_received.count()) == ("a@test.example", 2)


def test_patients_are_assigned_in_bulk_and_picked_by_search(cast, queued):
    run_jobs(JOB)
    admin, doctor = client_for(cast.admin), cast.other_cardiologist
    before = doctor.care_given.count()
    ticked = list(imported().values_list("pk", flat=True)[:2])
    admin.post("/people/", {"cardiologist": doctor.pk, "patients": ticked})
    assert doctor.care_given.count() == before + 2
    admin.post("/people/?q=nunez", {"cardiologist": doctor.pk, "all": ""})
    run_jobs(JOB)
    assert doctor.care_given.count() == before + COUNT
    assert Notification.objects.filter(about=doctor, patient__in=imported()).count() == COUNT

    assert "Núñez" not in admin.get(reverse("visit_book")).text
    assert admin.get(reverse("visit_book"), {"q": "nunez 007"}).text.count("Núñez") == 1
    assert admin.get(reverse("visit_book"), {"patient": ticked[0]}).text.count("Núñez") == 1
