"""What analysing again may do to a result that was read, and to a flag that was not."""

import json
from dataclasses import replace
from functools import cache

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from signals.simulate.sonar import simulated_exam
from telehealth.recordings import analysing
from telehealth.recordings.results import loaded
from tests.stack import client_for
from tests.telehealth.jobs import run_jobs
from tests.telehealth.reporting import signed
from tests.telehealth.samples import analysed, wav_bytes

LONG, SHORT = {"path_length_m": 0.6}, {"path_length_m": 0.3}


@cache
def artery_wav():
    return wav_bytes(simulated_exam(rate_hz=16_000, duration_s=18, path_length_m=0.6))


@pytest.fixture
def exam(cast):
    return analysed(cast.patient, artery_wav(), kind="aog", options=LONG)


@pytest.fixture
def found(monkeypatch):
    """The status and values in it replace the pipeline's, as another model's would."""
    changes = {"murmur_probability": 0.1, "abnormal_probability": 0.9, "rhythm_flags": []}
    analyze_file = analysing.analyze_file

    def changed(*args, **kwargs):
        done = analyze_file(*args, **kwargs)
        result = loaded(done.outcome.result.to_dict() | {"status": "ok"} | changes)
        return replace(done, outcome=replace(done.outcome, result=result))

    monkeypatch.setattr(analysing, "analyze_file", changed)
    return changes


def post(user, recording, action, *, wait=True, **body):
    address = f"/api/v1/recordings/{recording.pk}/{action}/"
    answer = client_for(user).post(address, body, "application/json")
    if wait:
        run_jobs("recordings.")
    recording.refresh_from_db()
    return answer


def send_again(patient, options):
    file = ContentFile(artery_wav(), name="again.wav")
    sent = {"kind": "aog", "file": file, "options": json.dumps(options)}
    return client_for(patient).post("/api/v1/recordings/", sent)


def flagged_for(cast):
    return client_for(cast.cardiologist).get("/").context["worklist"].flagged


def flags_told(cast):
    return cast.cardiologist.notifications.filter(kind="flagged").count()


@pytest.mark.parametrize("how", ["read", "signed", "read and then marked unread"])
def test_a_patient_cannot_change_a_result_once_it_is(cast, exam, how):
    if how == "signed":
        signed(cast.cardiologist, cast.patient, recording=exam)
    else:
        post(cast.cardiologist, exam, "review")
        post(cast.cardiologist, exam, "review", reviewed=how == "read")
    for refused in (
        post(cast.patient, exam, "analyse", options=SHORT),
        post(cast.patient, exam, "analyse"),
        send_again(cast.patient, SHORT),
    ):
        assert (refused.status_code, "only the care team" in refused.text) == (403, True)
    assert (exam.options, exam.analyses.count()) == (LONG, 1)


def test_a_patient_may_correct_an_unread_result(cast, exam):
    assert post(cast.patient, exam, "analyse", options=SHORT).status_code == 202
    assert exam.analysis.result["path_length_m"] == 0.3


def test_a_patient_may_retry_a_failure_that_was_read_but_not_change_it(cast, found):
    found["status"] = "error"
    exam = analysed(cast.patient, artery_wav(), kind="aog", options=LONG)
    post(cast.cardiologist, exam, "review")
    found["status"] = "ok"
    assert post(cast.patient, exam, "analyse", options=SHORT).status_code == 403
    post(cast.patient, exam, "analyse")
    assert (exam.analysis.status, exam.reviewed_at) == ("ok", None)


def test_only_a_changed_result_is_unread_again(cast, exam):
    post(cast.cardiologist, exam, "review")
    post(cast.cardiologist, exam, "analyse")
    assert exam.reviewed_at
    post(cast.cardiologist, exam, "analyse", options=SHORT)
    assert not exam.reviewed_at
    # A device that sends its file once more does not undo the correction.
    assert send_again(cast.patient, LONG).json()["options"] == SHORT


def test_a_change_that_was_under_way_while_it_was_read_is_unread(cast, exam):
    post(cast.patient, exam, "analyse", options=SHORT, wait=False)
    post(cast.cardiologist, exam, "review")
    assert (exam.analysis.result["path_length_m"], exam.reviewed_at) == (0.3, None)


@pytest.mark.parametrize("status", ["ok", "poor_signal", "error"])
def test_a_flag_stays_until_a_cardiologist_has_seen_it(cast, found, status):
    found["murmur_probability"] = 0.9
    recording = analysed(cast.patient)
    found |= {"murmur_probability": 0.1, "status": status}
    post(cast.patient, recording, "analyse", wait=False)
    assert flagged_for(cast) == 1
    run_jobs("recordings.")
    post(cast.patient, recording, "analyse")
    assert (flagged_for(cast), flags_told(cast)) == (1, 1)
    page = recording.get_absolute_url()
    assert "flagged this recording:</strong> murmur" in client_for(cast.cardiologist).get(page).text
    assert "flagged" not in client_for(cast.patient).get(page).text.lower()

    post(cast.cardiologist, recording, "review")
    post(cast.cardiologist, recording, "analyse")
    assert not recording.analysis.is_flagged


@pytest.mark.parametrize("in_visit", [False, True])
def test_each_new_flag_is_announced_once(cast, found, in_visit):
    visit = cast.patient.visits.create(cardiologist=cast.cardiologist, starts_at=timezone.now())
    recording = analysed(cast.patient, visit=visit if in_visit else None)
    post(cast.cardiologist, recording, "review")
    told = []
    for change in ({"murmur_probability": 0.9}, {}, {"rhythm_flags": ["irregular"]}):
        found |= change
        post(cast.cardiologist, recording, "analyse")
        told.append(flags_told(cast))
    assert (told, flagged_for(cast)) == ([1, 1, 2], 1)
