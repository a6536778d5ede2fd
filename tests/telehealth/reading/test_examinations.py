"""How recordings become examinations, and how a cardiologist corrects that."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.accounts.services import create_person, update_person
from telehealth.desk.services import request_exam
from telehealth.desk.timeline import trends
from telehealth.examinations.models import Examination
from telehealth.privacy.retention import apply_retention
from telehealth.recordings import misfiling
from telehealth.safety.models import UrgentItem
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.pages import forms_in
from tests.telehealth.reading.samples import QUIET, at, four_places, send
from tests.telehealth.results import with_result
from tests.telehealth.samples import analysed, chest_wav

MURMUR = {"murmur": "present", "findings": ["systolic_murmur"], "murmur_probability": 0.97}


def upload(user, seed=0, **fields):
    file = SimpleUploadedFile("heart.wav", chest_wav(seed, duration_s=4))
    return client_for(user).post("/api/v1/recordings/", {"kind": "chest", "file": file, **fields})


def test_eight_patients_make_eight_rows_and_eight_messages(cast):
    for number in range(8):
        email = f"{number}@test.example"
        patient = create_person(actor=None, email=email, name=f"Test {number}", role="patient")
        grant_care(actor=None, patient=patient, cardiologist=cast.cardiologist)
        four_places(patient, MURMUR)
    page = client_for(cast.cardiologist).get("/").context["page"]
    assert [one.recordings.count() for one in page] == [4] * 8
    told = cast.cardiologist.notifications.values_list("path", flat=True)
    assert sorted(told) == sorted(one.get_absolute_url() for one in page)


def test_a_long_break_another_kind_or_a_simulation_begins_another(cast):
    early, first = (
        at(cast.patient, "erb", minutes_ago=90),
        at(cast.patient, "aortic", minutes_ago=30),
    )
    same = [at(cast.patient, "mitral", minutes_ago=ago) for ago in (15, 0, 45)]
    others = [with_result(cast.patient, kind="ear"), at(cast.patient, "erb", is_simulated=True)]
    assert {one.examination_id for one in same} == {first.examination_id}
    assert len({one.examination_id for one in (early, first, *others)}) == 4
    assert Examination.objects.get(pk=first.examination_id).recorded_at == same[-1].recorded_at


def test_an_upload_carries_its_date_and_may_name_its_examination(cast):
    june = upload(cast.patient, recorded_at="2026-06-01T09:00:00Z").json()
    beside = upload(cast.patient, 1, recorded_at="2026-06-01T09:05:00Z").json()
    today = upload(cast.patient, 2).json()
    named = upload(cast.patient, 3, examination=june["examination"]).json()
    assert june["examination"] == beside["examination"] == named["examination"]
    assert today["examination"] not in (None, june["examination"])
    run_jobs("recordings.")
    listed = client_for(cast.cardiologist).get(f"/api/v1/examinations/?patient={cast.patient.pk}")
    _, older = listed.json()["results"]
    assert older["recordings"] == [june["id"], beside["id"], named["id"]]
    assert (older["recorded_at"], older["verdict"]) == ("2026-06-01T09:00:00Z", None)
    assert len(older["result"]["recordings"]) == 3
    assert "recorded_at" in upload(cast.patient, 4, recorded_at="2999-01-01T00:00:00Z").json()
    assert "examination" in upload(cast.other_patient, examination=june["examination"]).json()


def test_a_dangerous_examination_is_one_urgent_item_and_an_old_one_is_only_flagged(cast):
    old = at(cast.patient, "mitral", {"heart_rate_bpm": 30}, minutes_ago=8 * 24 * 60)
    assert (old.examination.is_flagged, UrgentItem.objects.count()) == (True, 0)
    examination = four_places(cast.patient, {"heart_rate_bpm": 30})
    item = UrgentItem.objects.get()
    for recording in examination.recordings.all():
        page = client_for(cast.patient).get(recording.get_absolute_url()).text
        assert item.get_absolute_url() in page
    at(cast.patient, "erb", {"pauses": [{"start_s": 1, "end_s": 6}]})
    assert any("A pause of 5.0 s" in one.dangers for one in UrgentItem.objects.all())


def test_a_later_recording_or_a_lost_one_makes_it_unread_again(cast):
    examination = four_places(cast.patient)
    send(cast.cardiologist, examination, "save", murmur="none")
    assert examination.read_at
    late = at(cast.patient, "erb")
    examination.refresh_from_db()
    assert (examination.read_at, examination.verdict.answers) == (None, {"murmur": "none"})
    send(cast.cardiologist, examination, "read")
    misfiling.mark_in_error(actor=cast.cardiologist, recording=late, reason="Another's")
    examination.refresh_from_db()
    assert (examination.read_at, len(examination.result["recordings"])) == (None, 4)


def test_a_verdict_on_another_patients_sound_leaves_the_record_with_it(cast):
    only = at(cast.patient, "mitral")
    send(cast.cardiologist, only.examination, "sign", murmur="needs_work_up")
    misfiling.mark_in_error(actor=cast.cardiologist, recording=only, reason="Another's")
    patient = client_for(cast.patient)
    assert "heard a murmur" not in patient.get("/").text
    assert patient.get(only.examination.get_absolute_url()).status_code == 404
    misfiling.restore(actor=cast.cardiologist, recording=only)
    assert "heard a murmur" in patient.get("/").text


def test_retention_takes_the_result_and_keeps_the_verdict(cast, settings):
    judged, read = four_places(cast.patient), four_places(cast.patient, minutes_ago=600)
    send(cast.cardiologist, judged, "save", murmur="innocent")
    send(cast.cardiologist, read, "read")
    cast.patient.recordings.update(created_at=timezone.now() - timedelta(days=9))
    settings.KEEP_RECORDINGS_DAYS = 7
    apply_retention()
    assert [(one.pk, one.result) for one in Examination.with_void.all()] == [(judged.pk, None)]
    assert "Innocent murmur" in client_for(cast.cardiologist).get(judged.get_absolute_url()).text


def correct(doctor, recording, **changes):
    client, address = client_for(doctor), f"/recordings/{recording.pk}/correct/"
    form = next(one for one in forms_in(client.get(address)) if "version" in one.values)
    assert client.post(address, {**form.values, **changes}).status_code == 302
    recording.refresh_from_db()


def test_a_cardiologist_corrects_a_time_a_grouping_and_a_place(cast):
    kept, moved = at(cast.patient, "aortic"), analysed(cast.patient, options={"place": "erb"})
    correct(cast.cardiologist, moved, recorded_at="2026-06-01T09:00")
    assert moved.examination.recorded_at.isoformat().startswith("2026-06-01T09:00")
    correct(cast.cardiologist, moved, examination=kept.examination_id, place="mitral")
    run_jobs("recordings.")
    (examination,) = Examination.objects.all()
    assert [one["place"] for one in examination.result["recordings"]] == ["mitral", "aortic"]
    correct(cast.cardiologist, moved, examination="alone")
    assert Examination.objects.count() == 2


@pytest.mark.parametrize("change", [{"recorded_at": "2026-06-01T09:00"}, {"place": "erb"}])
def test_a_correction_reopens_the_request_that_the_recording_no_longer_answers(cast, change):
    apex = {"place": "mitral"}
    asked = request_exam(actor=cast.cardiologist, patient=cast.patient, kind="chest", places=[apex])
    recording = analysed(cast.patient, options=apex)
    asked.refresh_from_db()
    assert not asked.is_open
    correct(cast.cardiologist, recording, **change)
    run_jobs("recordings.")
    asked.refresh_from_db()
    assert asked.is_open


def test_joining_two_examinations_keeps_the_verdict_of_either(cast):
    judged, other = at(cast.patient, "mitral", minutes_ago=90), at(cast.patient, "aortic")
    send(cast.cardiologist, judged.examination, "sign", murmur="needs_work_up")
    for target in ("alone", other.examination_id):
        correct(cast.cardiologist, judged, examination=target)
    (examination,) = Examination.objects.all()
    assert examination.signed_verdict.answers["murmur"] == "needs_work_up"
    assert (examination.recordings.count(), examination.read_at) == (2, None)


def test_a_corrected_birth_date_has_results_judged_again(cast):
    recording = analysed(cast.patient)
    assert not recording.analysis.is_flagged
    born = timezone.localdate() - timedelta(days=60)
    update_person(actor=cast.admin, person=cast.patient, birth_date=born)
    run_jobs("recordings.")
    recording.refresh_from_db()
    assert recording.analysis.dangers[0].startswith("Very slow rate")
    assert (recording.examination.is_flagged, UrgentItem.objects.count()) == (True, 1)
    update_person(actor=cast.admin, person=cast.patient, birth_date=born - timedelta(days=1))
    assert recording.analyses.count() == 2


def test_trends_have_one_point_an_examination(cast):
    for minutes_ago in (0, 600):
        four_places(cast.patient, QUIET | {"rmssd_ms": 30 + minutes_ago}, minutes_ago=minutes_ago)
    assert [point["rmssd_ms"] for point in trends(cast.patient)["points"]] == [630, 30]


@pytest.mark.parametrize(
    ("now", "posture", "said"),
    [
        ([-8, -9], "sitting", "6 dB louder now, which is more than the 1 dB between repeats"),
        ([-6, -13], "sitting", "2 dB louder now, which is within the 7 dB between repeats"),
        ([-8], "sitting", "7 dB louder now. No place was repeated"),
        ([-8], "lying", "cannot be compared"),
    ],
)
def test_compare_subtracts_only_like_from_like(cast, now, posture, said):
    at(cast.patient, "aortic", MURMUR | {"murmur_level_db": -15}, minutes_ago=99_000)
    for level_db in now:
        last = at(cast.patient, "aortic", MURMUR | {"murmur_level_db": level_db}, posture=posture)
    page = client_for(cast.cardiologist).get(f"{last.examination.get_absolute_url()}compare/")
    assert said in page.text
