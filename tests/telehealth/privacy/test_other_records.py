"""Erasing one person, and what that does to everyone else."""

import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.hardware import services as hardware
from telehealth.privacy import erasure, retention
from telehealth.privacy.personal_data import dependents
from telehealth.visits import invitations, room, scheduling
from tests.stack import client_for
from tests.telehealth.accounts.test_losing_access import opens
from tests.telehealth.hardware.samples import unit_of
from tests.telehealth.privacy.test_personal_data import download

pytestmark = pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")


@pytest.mark.parametrize("way", ["erasure", "retention", "return"])
def test_however_a_loan_ends_its_tokens_end(cast, settings, way):
    unit = unit_of("stethoscope", cast.patient)
    token = hardware.create_token(actor=None, unit=unit)
    assert opens("/api/v1/device/", token)
    if way == "erasure":
        erasure.erase(actor=cast.admin, person=cast.patient)
    elif way == "return":
        hardware.take_back(actor=cast.admin, unit=unit)
    else:
        settings.KEEP_INACTIVE_PATIENTS_DAYS, long_ago = 1, timezone.now() - timedelta(days=2)
        User.objects.filter(pk=cast.patient.pk).update(created_at=long_ago)
        cast.patient.care_received.update(created_at=long_ago)
        cast.patient.loans.update(lent_at=long_ago)
        retention.apply_retention()
    hardware.lend(actor=cast.admin, unit=unit, holder=cast.other_patient)
    assert not opens("/api/v1/device/", token)


def test_erasing_an_earlier_holder_leaves_the_present_ones_token(cast):
    unit = unit_of("stethoscope", cast.patient)
    hardware.take_back(actor=cast.admin, unit=unit)
    hardware.lend(actor=cast.admin, unit=unit, holder=cast.other_patient)
    token = hardware.create_token(actor=None, unit=unit)
    erasure.erase(actor=cast.admin, person=cast.patient)
    assert opens("/api/v1/device/", token)


@pytest.mark.parametrize("email", ["relative@test.example", "other_patient@test.example"])
def test_an_erased_guests_words_stay_in_the_patients_visit_without_their_name(cast, email):
    visit = scheduling.book_visit(
        actor=cast.admin, patient=cast.patient, cardiologist=cast.cardiologist
    )
    guest = invitations.invite_guest(
        actor=cast.patient, visit=visit, name="Test Relative", email=email
    ).guest
    room.add_chat(author=guest, visit=visit, key=uuid.uuid4(), text="She fainted on Monday.")
    assert b"She fainted" in download(guest).read("data/visits.chatmessage.json")
    erasure.erase(actor=cast.admin, person=guest)
    page = client_for(cast.cardiologist).get(visit.get_absolute_url()).text
    assert "An erased account:</span> She fainted on Monday." in page
    assert not any(trace in page for trace in (guest.name, "Test Relative", email))


def test_no_row_hangs_from_two_people_who_could_be_erased():
    """Erasing either would take it from the other. A new one needs SET_NULL, or a reason here."""
    only_ever_staff = {"cardiologist", "referrer", "colleague", "listener", "answered_by"}
    harmless = {
        "accounts.Carership": "It means nothing without both. The audit keeps that it was held.",
        "recordings.Recording": "One that was moved is the sound of the patient it went to.",
        "desk.Notification": "A patient is only sent one about themselves.",
        "recordings.Annotation": "A patient only annotates their own recording.",
        "recordings.UploadReceipt": "A patient only uploads to their own record.",
        "examinations.Verdict": "Its author is a cardiologist.",
        "reports.Addendum": "Its author is a cardiologist.",
        "reports.Report": "Its author is a cardiologist.",
        "desk.SymptomReport": "Its request is the same patient's.",
        "earbuds.FitCheck": "Its recording is the same patient's.",
        "plans.Check": "It only links a plan to an examination of the same patient.",
        "safety.Alert": "Its recipient is staff.",
        "safety.UrgentItem": "Its owner is staff.",
        "visits.Seat": "The state of a connection, which is no part of a record.",
        "studies.Clip": "Its recording is the participant's.",
    }
    keys, waiting = {User: set()}, [User]
    while waiting:
        for child, key in dependents(waiting.pop()):
            if key not in only_ever_staff:
                waiting += [] if child in keys else [child]
                keys.setdefault(child, set()).add(key)
    assert {model._meta.label for model, some in keys.items() if len(some) > 1} == set(harmless)
