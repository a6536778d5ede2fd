"""Patients who have died or left, and two records of one person."""

from datetime import date, timedelta

import pytest
from django.core import mail
from django.core.exceptions import ValidationError
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.accounts.endings import record_ending
from telehealth.accounts.models import User
from telehealth.audit.models import AuditEvent
from telehealth.desk.services import request_exam, write_summary
from telehealth.examinations.services import give_verdict
from telehealth.privacy.erasure import erase
from telehealth.privacy.personal_data import holdings
from telehealth.reception import merging
from telehealth.reports.models import Report
from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.helpers import an_assistant, by_phone, carership_of
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.privacy.filling import fill
from tests.telehealth.reporting import signed
from tests.telehealth.results import with_result


@pytest.mark.parametrize("ending", ["died", "left"])
def test_nothing_more_is_asked_of_them_and_the_record_stays(cast, ending):
    patient, doctor = cast.patient, cast.cardiologist
    made, carership = with_result(patient), carership_of(patient)
    booking = {"actor": doctor, "patient": patient, "cardiologist": doctor}
    visit = book_visit(**booking, starts_at=timezone.now() + timedelta(days=3))
    asked = request_exam(actor=doctor, patient=patient, kind="ear")
    run_jobs("email.")
    mail.outbox.clear()

    desk, address = client_for(an_assistant()), f"/patients/{patient.pk}/ending/"
    Tab(desk, address, "ending").save(ending=ending)
    for row in (patient, visit, asked, carership):
        row.refresh_from_db()
    run_jobs("email.")
    is_alive, told = ending == "left", {one.to[0] for one in mail.outbox}
    assert not visit.is_open
    assert not asked.is_open
    assert (patient.is_active, not carership.ended_at, patient.email in told) == (is_alive,) * 3
    with pytest.raises(ValidationError):
        book_visit(**booking)
    with pytest.raises(ValidationError):
        request_exam(actor=doctor, patient=patient, kind="ear")
    assert patient.get_ending_display() in client_for(doctor).get(made.get_absolute_url()).text

    desk.post(address, {"resume": ""})
    patient.refresh_from_db()
    assert patient.is_active
    assert book_visit(**booking)


@pytest.fixture
def twin(cast):
    twin = by_phone("Test Patient", birth_date=date(1944, 2, 3), record_number="77")
    grant_care(actor=None, patient=twin, cardiologist=cast.cardiologist)
    return twin


def held(person):
    found = holdings(User.objects.filter(pk=person.pk))
    messages = ("desk.Notification", "core.Job")
    return {model: keys for model, keys in found.items() if model._meta.label not in messages}


def test_a_merge_is_previewed_shows_one_record_and_is_undone_exactly(cast, twin):
    kept, doctor, admin = cast.patient, cast.cardiologist, client_for(cast.admin)
    made = with_result(twin)
    give_verdict(actor=doctor, examination=made.examination, answers={"murmur": "innocent"})
    letter = signed(doctor, twin, recording=made, plots=())
    for one in (twin, kept):
        write_summary(actor=doctor, patient=one, conditions=f"Of {one.pk}")
    before = held(twin), held(kept)
    assert str(twin.pk) in admin.get(f"/people/{kept.pk}/merge/").text
    tab = Tab(admin, f"/people/{kept.pk}/merge/{twin.pk}/", "is_one_person")
    rows = merging.preview(closed=twin, kept=kept)
    assert {merging.Moved("recordings", 1, 0), merging.Moved("reports", 0, 1)} <= {*rows}
    assert merging.Moved("clinical summaries", 0, 1) in rows
    assert (held(twin), held(kept)) == before

    tab.save(is_one_person="on")
    kept.refresh_from_db()
    assert (kept.record_number, kept.birth_date) == ("77", date(1944, 2, 3))
    assert kept.examinations.get().verdict.answers["murmur"] == "innocent"
    assert Report.objects.get().patient == twin
    for reader, page in ((kept, "/"), (doctor, f"/patients/{twin.pk}/")):
        client = client_for(reader)
        assert letter.get_absolute_url() in client.get(page, follow=True).text
        assert client.get(f"/api/v1/reports/{letter.pk}/pdf/").status_code == 200
        assert client.get("/api/v1/reports/", {"patient": kept.pk}).json()["results"]
        assert str(letter.pk) in client.get(f"/api/v1/patients/{kept.pk}/fhir/").text
    assert f"Of {twin.pk}" in client_for(doctor).get(f"/patients/{kept.pk}/").text
    assert str(twin.pk) not in client_for(doctor).get("/patients/").text
    assert client_for(cast.other_cardiologist).get(letter.get_absolute_url()).status_code == 404

    admin.post(f"/people/{twin.pk}/unmerge/", {"undo": ""})
    assert (held(twin), held(kept)) == before
    for one in (twin, kept):
        one.refresh_from_db()
    assert (twin.is_active, twin.ending, twin.record_number) == (True, "", "77")
    assert (kept.record_number, kept.birth_date, kept.phone) == ("", None, "")
    assert client_for(kept).get(letter.get_absolute_url()).status_code == 404
    events = AuditEvent.objects.filter(action__in=["record.merge", "record.unmerge"])
    assert events.filter(actor=cast.admin).count() == 4


def test_every_model_moves_or_is_known_to_stay(cast, twin):
    fill(twin, cast.cardiologist, cast.other_cardiologist)
    twin.merge.delete()
    twin.recordings.update(state="stored")
    stays = {row.what for row in merging.preview(closed=twin, kept=cast.patient) if row.stays}
    assert stays == {"cares", "wearers"}


def test_an_undo_parts_what_was_joined_since(cast, twin):
    theirs = with_result(twin)
    done = merging.merge(actor=cast.admin, closed=twin, kept=cast.patient)
    later = with_result(cast.patient)
    assert later.examination_id == theirs.examination_id
    assert merging.Moved("recordings", 0, 1) in merging.added_since(done)
    merging.undo(actor=cast.admin, done=done)
    assert [*twin.examinations.get().recordings.all()] == [theirs]
    assert [*cast.patient.examinations.get().recordings.all()] == [later]


def test_merges_are_undone_in_order_and_erased_together(cast, twin):
    third = by_phone("Test Third")
    signed(cast.cardiologist, twin, recording=with_result(twin), plots=())
    first = merging.merge(actor=cast.admin, closed=twin, kept=third)
    merging.merge(actor=cast.admin, closed=third, kept=cast.patient)
    first.closed.refresh_from_db()
    with pytest.raises(ValidationError, match="Undo that first"):
        merging.undo(actor=cast.admin, done=first)
    erase(actor=cast.admin, person=cast.patient)
    assert not Report.objects.exists()
    assert not User.objects.filter(pk=twin.pk).exists()


def test_the_living_are_not_merged_with_the_dead(cast, twin):
    record_ending(actor=cast.admin, patient=twin, ending="died")
    with pytest.raises(ValidationError, match="died"):
        merging.merge(actor=cast.admin, closed=cast.patient, kept=twin)
