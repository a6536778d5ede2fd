"""A guest gets what happened while they were in the room, and nothing else."""

import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from ml.artery.result import ArteryResult
from ml.artery.wording import FAULTS
from telehealth.arteries.templatetags.arteries import artery_facts
from telehealth.recordings.policy import watched_recordings
from telehealth.visits import invitations, room
from tests.telehealth.results import with_result

PAGE = uuid.uuid4()


@pytest.fixture
def guest(cast, visit):
    person = cast.other_patient
    invitations.invite_guest(actor=cast.patient, visit=visit, name="G", email=person.email)
    visit.refresh_from_db()
    return person


def happen(visit, name):
    room.add_chat(author=visit.patient, visit=visit, key=uuid.uuid4(), text=name)
    made = visit.recordings.create(
        patient=visit.patient, kind="aog", state="stored", original="a.wav", original_name=name
    )
    visit.exam = {"recording": str(made.pk), "running": False, "options": {"systolic_mmhg": 180}}
    return made


def test_only_the_chat_and_exams_of_their_stays(cast, visit, guest):
    seat = {"user": guest, "visit": visit, "page": PAGE}
    happen(visit, "before they came")
    room.take_seat(**seat, media={})
    happen(visit, "while they waited")
    room.admit(actor=cast.cardiologist, visit=visit, person_id=guest.pk)
    state = room.room_state(visit, guest)
    assert (state["admitted"], state["exam"], state["recordings"]) == (True, None, [])
    happen(visit, "first stay")
    room.leave_seat(**seat)
    happen(visit, "after they stepped out")
    room.take_seat(**seat, media={})
    last = happen(visit, "second stay")

    theirs = ["first stay", "second stay"]
    assert [line["text"] for line in room.chat_after(visit, guest, 0)] == theirs
    assert sorted(one.original_name for one in watched_recordings(guest)) == theirs
    state = room.room_state(visit, guest)
    assert (len(state["recordings"]), state["exam"]["recording"]) == (2, str(last.pk))
    assert len(room.chat_after(visit, cast.patient, 0)) == 5


def test_a_short_cut_loses_nothing_but_a_lapsed_seat_ends_the_stay(cast, visit, guest, monkeypatch):
    seat = {"user": guest, "visit": visit, "page": PAGE, "media": {}}
    room.take_seat(**seat)
    room.admit(actor=cast.cardiologist, visit=visit, person_id=guest.pk)
    happen(visit, "during a short cut")
    room.take_seat(**seat)
    later = timezone.now() + timedelta(minutes=5)
    monkeypatch.setattr(timezone, "now", lambda: later)
    happen(visit, "long after")
    later += timedelta(seconds=1)
    room.take_seat(**seat)
    assert [line["text"] for line in room.chat_after(visit, guest, 0)] == ["during a short cut"]


def test_an_artery_result_is_not_compared_with_the_patients_others(cast, visit, guest):
    result = ArteryResult(
        kind="aog", status="ok", message=FAULTS[None], site_pair="neck-wrist", pwv_m_s=7.0
    )
    for days_ago in (30, 0):
        made = happen(visit, "an exam")
        made.recorded_at -= timedelta(days=days_ago)
        made.save()
        made = with_result(cast.patient, result.to_dict(), recording=made)
    assert artery_facts(made, result, cast.patient)["change"]
    assert not artery_facts(made, result, guest).keys() & {"change", "point"}
