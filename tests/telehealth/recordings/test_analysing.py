import errno

import pytest
from django.core.files.storage import default_storage
from django.utils.html import escape

from ml.core.wording import TELEPHONE_BAND, VOICE_FILTERS
from telehealth.jobs import runner
from telehealth.jobs.types import add_job
from telehealth.recordings.models import Analysis
from tests.stack import client_for
from tests.telehealth.jobs import crash, run_jobs, run_to_the_end
from tests.telehealth.results import days_ago, with_result
from tests.telehealth.samples import analysed, chest_wav, uploaded


def test_a_task_delivered_twice_runs_once(cast):
    analysis = analysed(cast.patient).analysis
    add_job("recordings.analyse", analysis.pk)
    run_jobs()
    again = Analysis.objects.get()
    assert (again.attempts, again.finished_at) == (1, analysis.finished_at)


def test_an_analysis_whose_worker_died_is_tried_again(cast):
    uploaded(cast.patient)
    crash("recordings.")
    run_jobs()
    assert list(Analysis.objects.values_list("status", "attempts")) == [("ok", 2)]


def test_a_file_that_kills_two_workers_ends_as_an_error(cast):
    uploaded(cast.patient)
    crash("recordings.")
    crash("recordings.")
    result = Analysis.objects.get().result
    assert (result["status"], result["heart_rate_bpm"]) == ("error", None)
    assert "stopped twice" in result["message"]

    client_for(cast.admin).post(f"/jobs/{runner.failed().get().pk}/")
    run_jobs()
    assert list(Analysis.objects.values_list("status", flat=True)) == ["ok", "error"]


def test_a_full_disk_is_named_and_the_original_survives(cast, monkeypatch):
    def full(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    recording = uploaded(cast.patient)
    monkeypatch.setattr(default_storage, "save", full)
    run_to_the_end()
    assert "No space left" in Analysis.objects.get().result["message"]
    assert recording.original.read() == chest_wav()


def test_the_worklist_puts_flagged_and_then_unread_first(cast):
    flagged, unread, read = (
        with_result(cast.patient, {"murmur": murmur}, recorded_at=days_ago(days))
        for days, murmur in ((2, "present"), (1, "absent"), (0, "present"))
    )
    client = client_for(cast.cardiologist)
    client.post(f"/api/v1/recordings/{read.pk}/review/", {}, "application/json")
    assert list(client.get("/").context["page"]) == [
        one.examination for one in (flagged, unread, read)
    ]
    assert not client.get("/?q=nobody").context["page"]


@pytest.mark.parametrize(
    ("capture", "warning"),
    [
        ({"voice_processing": ["noiseSuppression"]}, VOICE_FILTERS),
        ({"input_rate_hz": 16_000}, TELEPHONE_BAND),
    ],
)
def test_a_filtered_input_rules_out_no_murmur(cast, capture, warning):
    recording = analysed(cast.patient, chest_wav(), capture=capture)
    result = recording.analysis.result
    page = client_for(cast.cardiologist).get(recording.get_absolute_url()).text
    assert (escape(warning) in page, "Murmur not judged" in page) == (True, True)
    assert (result["murmur"], result["warnings"][0]) == ("unknown", warning)
    assert analysed(cast.other_patient, chest_wav()).analysis.result["murmur"] == "absent"
