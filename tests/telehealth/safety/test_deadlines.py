"""The second deadline, a change of shift, and a note that nobody reads."""

from datetime import timedelta

from django.utils import timezone

from telehealth.desk.models import SymptomReport
from telehealth.desk.services import request_exam
from telehealth.safety import escalating, rota
from telehealth.safety.models import Shift, Stage, UrgentItem
from tests.stack import client_for
from tests.telehealth.safety.test_net import (
    chest_pain,
    is_announced,
    time_passes,
    told,
    urgent_mail,
)


def take(doctor, item):
    client_for(doctor).post(item.get_absolute_url(), {"acknowledge": ""})
    item.refresh_from_db()


def shift_ends(cast, item, successor=None):
    hour = timedelta(hours=1)
    Shift.objects.update(starts_at=timezone.now() - hour, ends_at=timezone.now())
    if successor:
        rota.add_shift(actor=cast.admin, cardiologist=successor)
    for _ in range(2):  # the second must change nothing
        escalating.escalate_due()
    item.refresh_from_db()


def on_call_has_it(cast):
    cast.patient.care_received.all().delete()
    rota.add_shift(actor=cast.admin, cardiologist=cast.cardiologist)
    return chest_pain(cast)


def test_an_item_that_is_taken_and_never_closed_moves_up(cast, mailoutbox):
    rota.add_shift(actor=cast.admin, cardiologist=cast.other_cardiologist)
    take(cast.cardiologist, item := chest_pain(cast))
    assert round((item.escalates_at - item.acknowledged_at) / timedelta(hours=1), 2) == 2
    assert not is_announced(cast.cardiologist)

    time_passes(item)
    assert (item.owner, item.stage, item.is_overdue) == (cast.cardiologist, Stage.ON_CALL, True)
    assert sorted(urgent_mail(mailoutbox)) == ["cardiologist", "cardiologist", "other_cardiologist"]
    assert [is_announced(one) for one in (cast.cardiologist, cast.other_cardiologist)] == [True] * 2
    assert "A doctor has seen this" in told(cast, item)
    time_passes(item)
    assert is_announced(cast.admin)

    take(cast.cardiologist, item)  # "I am still on it"
    assert not is_announced(cast.admin)
    assert item.escalates_at > timezone.now() + timedelta(minutes=119)
    assert cast.patient.notifications.filter(kind="urgent_taken_up").count() == 1


def test_when_a_shift_ends_an_unanswered_item_goes_to_the_next_doctor(cast, mailoutbox):
    item = on_call_has_it(cast)
    shift_ends(cast, item, cast.other_cardiologist)
    assert (item.owner, item.stage) == (cast.other_cardiologist, Stage.ON_CALL)
    assert client_for(cast.other_cardiologist).get(item.get_absolute_url()).status_code == 200
    assert urgent_mail(mailoutbox) == ["cardiologist", "other_cardiologist"]


def test_when_a_shift_ends_with_no_successor_it_goes_to_the_admins_and_comes_back(cast):
    item = on_call_has_it(cast)
    shift_ends(cast, item)
    assert item.owner == cast.admin
    shift_ends(cast, item, cast.other_cardiologist)
    assert item.owner == cast.other_cardiologist


def test_the_next_shift_can_open_an_item_that_was_taken(cast):
    take(cast.cardiologist, item := on_call_has_it(cast))
    shift_ends(cast, item, cast.other_cardiologist)
    assert item.owner == cast.cardiologist
    assert client_for(cast.other_cardiologist).get(item.get_absolute_url()).status_code == 200
    assert [one.kind for one in cast.other_cardiologist.notifications.all()] == ["urgent_new_shift"]


def test_a_note_has_a_reader_and_becomes_urgent_if_it_is_not_read_in_time(cast):
    asked = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="ear")
    patient, doctor = client_for(cast.patient), client_for(cast.cardiologist)
    for text in ("Something feels wrong", "I ran out of pills"):
        patient.post(asked.get_absolute_url(), {"symptoms": "none", "text": text})
    assert doctor.get("/").text.count("Test Cardiologist</bdi> is to read it by") == 2
    read = SymptomReport.objects.get(text="I ran out of pills")
    doctor.post(f"/symptoms/{read.pk}/follow-up/")
    escalating.escalate_due()
    assert not UrgentItem.objects.exists()

    SymptomReport.objects.exclude(read_by=None).update(read_by=timezone.now())
    assert is_announced(cast.cardiologist)
    item = UrgentItem.objects.get()
    assert (item.cause, item.symptom_report.text) == ("note", "Something feels wrong")
    assert "emergency care" not in patient.get("/").text
    doctor.post(item.get_absolute_url(), {"close": "", "outcome": "Phoned."})
    assert not SymptomReport.objects.filter(followed_up_at=None).exists()
