"""A recording under the wrong patient."""

import io
import zipfile

import pytest
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from devices.models import DeviceModel, Unit
from telehealth.accounts.care import grant_care
from telehealth.audit.models import AuditEvent
from telehealth.desk.services import request_exam
from telehealth.hardware.models import DeviceUse
from telehealth.privacy.archive import write_archive
from telehealth.privacy.erasure import erase
from telehealth.recordings import misfiling
from telehealth.recordings.annotating import add_annotation
from telehealth.recordings.models import Recording
from telehealth.reports.cautions import cautions
from telehealth.reports.services import start_report
from telehealth.safety.services import close
from tests.stack import client_for
from tests.telehealth.reading.samples import QUIET, at, four_places, send
from tests.telehealth.results import finish_moved, with_files

SLOW = QUIET | {"heart_rate_bpm": 30}
MITRAL = {"place": "mitral"}
ALARM = "Sit down, and do not drive"


@pytest.fixture
def right(cast):
    grant_care(actor=cast.admin, patient=cast.other_patient, cardiologist=cast.cardiologist)
    return cast.other_patient


def move(cast, examination, to, recordings=None):
    recordings = with_files(recordings or list(examination.recordings.all()))
    form = {"patient": to.pk, "recordings": [one.pk for one in recordings]}
    return client_for(cast.cardiologist).post(f"{examination.get_absolute_url()}move/", form)


def undo(cast, left):
    return client_for(cast.cardiologist).post(f"{left.get_absolute_url()}restore/", follow=True)


def alarms(patient):
    client = client_for(patient)
    shown = [ALARM in client.get(one.get_absolute_url()).text for one in patient.urgent_items.all()]
    assert any(shown) == ("needs a doctor" in client.get("/").text)
    return sum(shown)


def stored_files():
    folders = default_storage.listdir("recordings")[0]
    return {name for one in folders for name in default_storage.listdir(f"recordings/{one}")[1]}


def facts(patient):
    made = patient.recordings.order_by("recorded_at")
    return [(one.recorded_at, one.options, one.original.read()) for one in made]


def test_an_examination_moves_in_one_step_and_comes_back_in_one(cast, right):
    wrong, doctor = cast.patient, cast.cardiologist
    examination = four_places(wrong, SLOW, minutes_ago=60)
    first, *_ = recordings = with_files(list(examination.recordings.order_by("recorded_at")))
    unit = Unit.objects.create(model=DeviceModel.objects.create(name="T", kind="stethoscope"))
    DeviceUse.objects.create(recording=first, unit=unit)
    add_annotation(actor=doctor, recording=first, onset_s=1, label="click")
    add_annotation(actor=wrong, recording=first, onset_s=2, label="symptom")
    before = facts(wrong)
    assert (alarms(wrong), alarms(right)) == (1, 0)

    answer = move(cast, examination, right)
    moved = right.examinations.get()
    assert answer.url == moved.get_absolute_url()
    assert (facts(wrong), facts(right), wrong.examinations.count()) == ([], before, 0)
    assert (alarms(wrong), alarms(right)) == (0, 1)
    assert "was not yours" in wrong.notifications.first().text
    copy = right.recordings.get(device_use__unit=unit)
    assert [one.author for one in copy.annotations.all()] == [doctor, right]
    finish_moved(right)
    assert right.urgent_items.count() == 1
    for person, action in ((wrong, "recording.in_error"), (right, "recording.move")):
        assert AuditEvent.objects.filter(patient=person, action=action).count() == 4
    assert move(cast, examination, right, recordings).url == f"/patients/{wrong.pk}/"
    assert "Undo the move" in client_for(doctor).get(f"{moved.get_absolute_url()}move/").text

    undo(cast, first)
    assert (facts(wrong), facts(right), wrong.examinations.get()) == (before, [], examination)
    assert (alarms(wrong), alarms(right), wrong.urgent_items.count()) == (1, 0, 1)
    assert wrong.urgent_items.get().acknowledged_at is None
    assert [one.author for one in first.annotations.all()] == [doctor, wrong]

    move(cast, examination, right)
    assert (right.examinations.get(), Recording.with_errors.count()) == (moved, 8)


def test_an_alarm_stays_while_a_dangerous_recording_does(cast, right):
    first, _ = (at(cast.patient, place, SLOW) for place in ("aortic", "mitral"))
    move(cast, first.examination, right, [first])
    finish_moved(right)
    assert (alarms(cast.patient), alarms(right)) == (1, 1)
    undo(cast, first)
    assert (alarms(cast.patient), alarms(right)) == (1, 0)


def test_an_alarm_that_was_dealt_with_for_the_wrong_patient_is_raised_for_the_right(cast, right):
    made = at(cast.patient, "mitral", SLOW)
    close(actor=cast.cardiologist, item=made.urgent_item, outcome="Feels well.")
    move(cast, made.examination, right)
    finish_moved(right)
    assert (alarms(cast.patient), alarms(right)) == (0, 1)
    undo(cast, made)
    assert (alarms(cast.patient), alarms(right)) == (0, 0)


def test_with_no_known_owner_the_item_stays_for_staff_and_the_patient_is_stood_down(cast):
    made = at(cast.patient, "mitral", SLOW)
    misfiling.mark_in_error(actor=cast.cardiologist, recording=made, reason="Not hers")
    assert (alarms(cast.patient), cast.patient.urgent_items.get().closed_at) == (0, None)
    undo(cast, made)
    assert alarms(cast.patient) == 1


def test_each_recording_gets_an_addendum_that_names_it_even_in_one_minute(cast, right):
    cast.patient.language = "es"
    cast.patient.save()
    made = [at(cast.patient, place) for place in ("mitral", "mitral", "aortic")]
    examination = made[0].examination
    send(cast.cardiologist, examination, "sign", murmur="needs_work_up")
    letter = examination.letters.get()
    cast.patient.notifications.all().delete()
    move(cast, examination, right)
    said = [one.text for one in letter.addenda.all()]
    assert [("Mitral area" in one, "entered in error" in one) for one in said] == [
        *((True, True), (True, True), (False, True))
    ]
    assert (len(set(said)), cast.patient.notifications.count()) == (3, 1)
    page = client_for(cast.patient).get(letter.get_absolute_url()).text
    assert ("entered in error" in page, page.count("por error") >= 3) == (False, True)
    assert right.examinations.get().verdict is None

    finish_moved(right)
    undo(cast, made[0])
    assert ["stands" in one.text for one in letter.addenda.all()] == [False] * 3 + [True] * 3
    assert cast.patient.examinations.get().signed_verdict


def test_a_draft_loses_it_with_a_caution_and_gets_it_back(cast, right):
    made = at(cast.patient, "mitral")
    draft = start_report(actor=cast.cardiologist, patient=cast.patient, recording=made)
    move(cast, made.examination, right)
    assert (draft.recordings.count(), "entered in error" in cautions(draft)[0]) == (0, True)
    edit = client_for(cast.cardiologist).get(f"{draft.get_absolute_url()}edit/")
    assert "entered in error" in edit.text
    finish_moved(right)
    undo(cast, made)
    assert (draft.recordings.get(), cautions(draft)) == (made, [])


def test_the_wrong_patients_request_opens_and_the_right_ones_is_answered(cast, right):
    asked = [
        request_exam(actor=cast.cardiologist, patient=one, kind="chest", places=[MITRAL])
        for one in (cast.patient, right)
    ]

    def are_open():
        return [type(one).objects.get(pk=one.pk).is_open for one in asked]

    made = at(cast.patient, "mitral")
    assert are_open() == [False, True]
    move(cast, made.examination, right)
    finish_moved(right)
    assert are_open() == [True, False]
    undo(cast, made)
    assert are_open() == [False, True]


def test_it_goes_only_between_ones_own_patients_and_a_refusal_leaves_nothing(cast, settings):
    (made,) = with_files([at(cast.patient, "mitral")])
    doctor, right = client_for(cast.cardiologist), cast.other_patient
    page = f"{made.examination.get_absolute_url()}move/"
    assert right.name not in doctor.get(page, {"q": right.email}).text
    assert "Choose the patient" in move(cast, made.examination, right).text
    assert client_for(cast.patient).get(page).status_code == 403
    grant_care(actor=cast.admin, patient=right, cardiologist=cast.cardiologist)
    assert str(right.pk) in doctor.get(page, {"q": right.email}).text

    settings.PATIENT_QUOTA_MB, before = 0, stored_files()
    assert "reached its limit" in move(cast, made.examination, right).text
    assert stored_files() == before
    assert (cast.patient.recordings.get(), right.recordings.count()) == (made, 0)

    settings.PATIENT_QUOTA_MB = 10
    route = f"/api/v1/examinations/{made.examination_id}/move/"
    assert client_for(cast.patient).post(route, {"patient": right.pk}).status_code == 403
    (copy,) = doctor.post(route, {"patient": right.pk}).json()["recordings"]
    with pytest.raises(ValidationError, match="already been taken out"):
        misfiling.move(actor=cast.cardiologist, recordings=[made], to=right)
    assert "Try again in a moment" in undo(cast, made).text
    finish_moved(right)
    back = doctor.post(f"/api/v1/recordings/{copy}/move/", {"patient": cast.patient.pk})
    assert back.json()["id"] == str(made.pk)

    move(cast, made.examination, right)
    right.care_received.filter(cardiologist=cast.cardiologist).delete()
    assert "both patients" in undo(cast, made).text
    assert (cast.patient.recordings.count(), right.recordings.count()) == (0, 1)


@pytest.mark.parametrize("erased", ["wrong", "right"])
def test_the_sound_is_the_right_patients_to_copy_and_to_erase(cast, right, erased):
    made = at(cast.patient, "mitral")
    made.original.save("own.wav", ContentFile(b"sound"))
    add_annotation(actor=cast.patient, recording=made, onset_s=2, label="symptom")
    move(cast, made.examination, right)
    for person, other in ((cast.patient, right), (right, cast.patient)):
        write_archive(person, file := io.BytesIO())
        copy = zipfile.ZipFile(file)
        held = b"".join(map(copy.read, copy.namelist()))
        assert other.pk.hex[:8].encode() not in held
        assert any("original" in name for name in copy.namelist()) == (person is right)
    erase(actor=cast.admin, person=right if erased == "right" else cast.patient)
    kept = [(one.patient, one.annotations.count()) for one in Recording.with_errors.all()]
    assert kept == ([] if erased == "right" else [(right, 1)])
