"""Two tabs on one form: untouched fields merge, and a conflict loses neither text."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.clinic.models import Clinic
from telehealth.desk.models import ClinicalSummary
from telehealth.desk.services import write_summary
from telehealth.hardware import services as hardware
from telehealth.reports.services import start_report
from telehealth.visits import invitations, scheduling
from tests.stack import client_for
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.pages import Tab
from tests.telehealth.samples import uploaded


def two_tabs(user, address, having):
    return (Tab(client_for(user), address, having) for _ in range(2))


@pytest.fixture
def summary_tabs(cast):
    write_summary(actor=cast.cardiologist, patient=cast.patient, medicines="aspirin\nramipril")
    return two_tabs(cast.cardiologist, reverse("edit_summary", args=[cast.patient.pk]), "medicines")


def test_medicines_in_one_tab_and_conditions_in_another_are_both_kept(cast, summary_tabs):
    first, second = summary_tabs
    first.save(medicines="warfarin")
    assert second.save(conditions="asthma").status_code == 302
    summary = ClinicalSummary.of(cast.patient)
    assert (summary.medicines, summary.conditions) == ("warfarin", "asthma")
    history = cast.patient.summary_revisions.values_list("medicines", "conditions")
    assert [*history] == [("warfarin", "asthma"), ("warfarin", ""), ("aspirin\nramipril", "")]


def test_a_conflict_shows_both_texts_and_a_second_save_settles_it(cast, summary_tabs):
    first, second = summary_tabs
    first.save(medicines="warfarin", referred_for="palpitations")
    refused = second.save(medicines="digoxin", conditions="asthma")
    assert "warfarin" in refused.context["form"].errors["medicines"][0]
    assert second.form.values["medicines"] == ["digoxin"]
    assert ClinicalSummary.of(cast.patient).medicines == "warfarin"
    assert second.save().status_code == 302
    summary = ClinicalSummary.of(cast.patient)
    saved = (summary.referred_for, summary.conditions, summary.medicines)
    assert saved == ("palpitations", "asthma", "digoxin")


@pytest.mark.parametrize("version", ["", "{", "[1]", '{"medicines": 3}'])
def test_a_damaged_version_overwrites_nothing(cast, summary_tabs, version):
    assert next(summary_tabs).save(medicines="none", version=version).status_code == 200
    assert ClinicalSummary.of(cast.patient).medicines == "aspirin\nramipril"


def test_saving_a_phone_number_keeps_a_doctor_who_has_joined(cast):
    tab = Tab(client_for(cast.admin), reverse("edit_person", args=[cast.patient.pk]), "phone")
    grant_care(actor=cast.admin, patient=cast.patient, cardiologist=cast.other_cardiologist)
    assert tab.save(phone="020 7946 0000").status_code == 302
    cast.patient.refresh_from_db()
    assert (cast.patient.phone, cast.patient.care_received.count()) == ("02079460000", 2)


def test_a_stale_clinic_page_keeps_a_newer_limit(cast):
    first, second = two_tabs(cast.admin, reverse("edit_clinic"), "pause_s")
    first.save(name="Test Clinic", pause_s="2.5")
    assert second.save(hours="8 to 6").status_code == 302
    clinic = Clinic.current()
    assert (clinic.name, clinic.pause_s, clinic.hours) == ("Test Clinic", 2.5, "8 to 6")


def test_a_stale_draft_keeps_newer_text_and_ticks(cast):
    recording = uploaded(cast.patient)
    draft = start_report(actor=cast.cardiologist, patient=cast.patient)
    first, second = two_tabs(cast.cardiologist, reverse("edit_report", args=[draft.pk]), "findings")
    preview = Tab(client_for(cast.cardiologist), draft.get_absolute_url(), "discard")
    first.save(findings="A murmur.", recordings=recording.pk)
    refused = second.save(findings="Nothing.", quietly="")
    assert (refused.status_code, [*refused.json()["conflicts"]]) == (409, ["findings"])
    second.save(summary="See me.")
    preview.save()
    draft.refresh_from_db()
    assert (draft.findings, draft.summary) == ("A murmur.", "See me.")
    assert draft.recordings.get() == recording


def test_a_stale_take_it_back_leaves_the_next_loan_alone(cast):
    unit = unit_of("plug_in_board", cast.patient)
    first, second = two_tabs(cast.admin, unit.get_absolute_url(), "return")
    first.save()
    hardware.lend(actor=cast.admin, unit=unit, holder=cast.other_patient)
    second.save()
    assert hardware.open_loan(unit).holder == cast.other_patient


def test_a_stale_visit_page_keeps_the_new_time_and_the_new_guest(cast):
    doctor = cast.cardiologist
    visit = scheduling.book_visit(actor=doctor, patient=cast.patient, cardiologist=doctor)
    invitations.invite_guest(actor=doctor, visit=visit, name="Aunt", email="aunt@test.example")
    moving, removing, cancelling = (
        Tab(client_for(doctor), visit.get_absolute_url(), having)
        for having in ("duration_minutes", "uninvite", "cancel")
    )
    later = timezone.now() + timedelta(days=1)
    scheduling.move_visit(actor=doctor, visit=visit, starts_at=later)
    invitations.remove_guest(actor=doctor, visit=visit)
    invitations.invite_guest(actor=doctor, visit=visit, name="Son", email="son@test.example")
    moving.save(duration_minutes="45", move="")
    removing.save()
    cancelling.save()
    visit.refresh_from_db()
    assert (visit.starts_at, visit.duration_minutes) == (later, 45)
    assert (visit.guest_name, visit.status) == ("Son", "booked")
