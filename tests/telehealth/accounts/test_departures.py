"""When someone leaves, the admin sees what they hold, and nothing is left with no owner."""

from datetime import timedelta

import pytest
from django.apps import apps
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts import departure_forms
from telehealth.accounts.care import grant_care, set_care_team
from telehealth.accounts.departures import duties
from telehealth.accounts.models import User
from telehealth.accounts.services import create_person
from telehealth.desk.services import request_exam
from telehealth.hardware.services import open_loan
from telehealth.installed import modules_of_apps
from telehealth.privacy.erasure import erase
from telehealth.reports.services import start_report
from telehealth.safety.rota import add_shift, on_call
from telehealth.studies import enrolment
from telehealth.visits.invitations import invite_guest
from telehealth.visits.scheduling import book_visit
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import Tab
from tests.telehealth.studies import samples as studies


def test_every_key_to_a_person_is_declared_for_their_leaving():
    keys = {
        f"{model._meta.label}.{field.name}"
        for model in apps.get_models()
        for field in (*model._meta.fields, *model._meta.many_to_many)
        if field.related_model is User
    }
    stays = {key for app in modules_of_apps("duties") for key in app.STAYS}
    assert keys == stays | {duty.key for duty in duties()}


def booked(patient, doctor):
    tomorrow = timezone.now() + timedelta(days=1)
    return book_visit(actor=doctor, patient=patient, cardiologist=doctor, starts_at=tomorrow)


def page_of(cast, person):
    return Tab(client_for(cast.admin), reverse("edit_person", args=[person.pk]), "is_active")


def field_for(tab, row):
    return next(name for name in tab.form.asks if name.endswith(f".{row.pk}"))


def emailed(mailoutbox, subject):
    run_jobs("email.")
    return sorted(letter.to[0] for letter in mailoutbox if subject in letter.subject)


def test_a_leaving_doctors_work_is_listed_first_and_then_all_passed_on(cast):
    leaver, successor = cast.cardiologist, cast.other_cardiologist
    visit, draft = booked(cast.patient, leaver), start_report(actor=leaver, patient=cast.patient)
    asked = request_exam(actor=leaver, patient=cast.patient, kind="ear")
    unit, study = unit_of("stethoscope", leaver), studies.a_study(cast)
    study.investigators.set([leaver])
    add_shift(actor=cast.admin, cardiologist=leaver)
    tab = page_of(cast, leaver)
    listed = tab.save(is_active=[], successor=successor.pk)
    for title in ("Booked visits", "Draft reports", "Shifts on call", str(unit), study.title):
        assert title in listed.text
    assert User.objects.get(pk=leaver.pk).is_active

    assert tab.save().status_code == 302
    for row in (visit, draft, asked, leaver):
        row.refresh_from_db()
    owners = {visit.cardiologist, draft.author, asked.cardiologist, open_loan(unit).holder}
    assert owners | {*on_call(), *study.investigators.all()} == {successor}
    assert not leaver.is_active
    for address in (reverse("visit_room", args=[visit.pk]), draft.get_absolute_url()):
        assert client_for(successor).get(address).status_code == 200
    assert successor.notifications.filter(kind="handed_over").count() == 1


def test_a_clashing_visit_is_put_to_the_admin(cast, mailoutbox):
    visit = booked(cast.patient, cast.cardiologist)
    booked(cast.other_patient, cast.other_cardiologist)
    tab = page_of(cast, cast.cardiologist)
    tab.save(is_active=[], successor=cast.other_cardiologist.pk)
    assert "has another visit" in tab.save().text
    visit.refresh_from_db()
    assert visit.is_open
    assert tab.save(**{field_for(tab, visit): "0"}).status_code == 302
    assert cast.patient.email in emailed(mailoutbox, "cancelled")


def test_what_is_booked_while_the_list_is_open_is_not_settled_unseen(cast):
    tab = page_of(cast, cast.cardiologist)
    tab.save(is_active=[], successor=cast.other_cardiologist.pk)
    booked(cast.patient, cast.cardiologist)
    assert "This list has changed" in tab.save().text


def test_a_long_list_shares_one_answer(cast, monkeypatch):
    monkeypatch.setattr(departure_forms, "_MOST_ASKED_SINGLY", 1)
    for n in range(3):
        patient = create_person(actor=None, email=f"{n}@test.example", name="Test", role="patient")
        grant_care(actor=None, patient=patient, cardiologist=cast.cardiologist)
    tab = page_of(cast, cast.cardiologist)
    assert "The other 3" in tab.save(successor=cast.other_cardiologist.pk).text
    tab.save()
    assert cast.other_cardiologist.care_given.count() == 5


def test_unticking_a_doctor_asks_who_takes_their_visit(cast):
    visit = booked(cast.patient, cast.cardiologist)
    tab = page_of(cast, cast.patient)
    tab.save(cardiologists=[], phone="020 7946 0000")
    assert tab.save().status_code == 200, "A visit is not cancelled by default."
    tab.save(**{field_for(tab, visit): cast.other_cardiologist.pk})
    visit.refresh_from_db()
    team = [care.cardiologist for care in cast.patient.care_received.all()]
    assert [visit.cardiologist] == team == [cast.other_cardiologist]
    assert visit.patient.phone == "02079460000"


def test_with_nobody_to_ask_a_visit_is_cancelled_and_a_draft_waits(cast, mailoutbox):
    booked(cast.patient, cast.cardiologist)
    draft = start_report(actor=cast.cardiologist, patient=cast.patient)
    set_care_team(actor=cast.admin, patient=cast.patient, cardiologists=[])
    assert cast.patient.email in emailed(mailoutbox, "cancelled")
    set_care_team(actor=cast.admin, patient=cast.patient, cardiologists=[cast.other_cardiologist])
    assert client_for(cast.other_cardiologist).get(draft.get_absolute_url()).status_code == 200


@pytest.mark.parametrize("way", ["switched off", "erased"])
def test_a_leaving_patients_visit_is_cancelled_for_its_people(cast, mailoutbox, way):
    patient, doctor = cast.patient, cast.cardiologist
    visit = booked(patient, doctor)
    invite_guest(actor=patient, visit=visit, name="Aunt", email="aunt@test.example")
    told = {doctor.email, "aunt@test.example"}
    if way == "erased":
        page = client_for(cast.admin).get(reverse("erase_person", args=[patient.pk]))
        assert "Cancel the visit" in page.text
        erase(actor=cast.admin, person=patient)
        assert emailed(mailoutbox, "erased") == [patient.email]
    else:
        tab = page_of(cast, patient)
        assert "Cancel the visit" in tab.save(is_active=[]).text
        tab.save()
        told.add(patient.email)
    assert emailed(mailoutbox, "cancelled") == sorted(told)
    entry = next(one for one in mailoutbox if "cancelled" in one.subject).attachments[0]
    assert f"UID:{visit.pk}" in str(entry.content)


def test_closing_a_study_after_a_new_consent_form_locks_nothing_out(cast):
    study = studies.a_study(cast)
    participant = studies.enrolled(study, cast.patient, at=timezone.now())
    enrolment.publish_consent(actor=cast.admin, study=study, text="New terms.")
    admin, address = client_for(cast.admin), reverse("close_study", args=[study.pk])
    assert participant.pseudonym in admin.get(address).text
    admin.post(address)
    patient = client_for(cast.patient)
    assert participant.own_url in patient.get("/").text
    Tab(patient, participant.own_url, "agrees").save(agrees="on")
    assert study.participants.consenting().get() == participant
