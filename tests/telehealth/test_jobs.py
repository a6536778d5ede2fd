"""The job runner, on a type of job made for the test."""

import errno
import multiprocessing
import re
import signal
import threading
from datetime import timedelta
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from telehealth.audit.models import AuditEvent
from telehealth.core.models import Job
from telehealth.jobs import runner, tasks
from telehealth.jobs.types import JobType, Rank, add_job, job_types
from tests.stack import ROOT, client_for
from tests.telehealth.jobs import crash, run_jobs, run_to_the_end


@pytest.fixture
def chore(cast, monkeypatch):
    made = JobType("test.chore", "Test chore", mock.Mock(), waits_s=(100, 900), give_up=mock.Mock())
    monkeypatch.setitem(job_types(), made.name, made)
    return made


def test_a_fault_is_retried_with_longer_waits_and_then_marked_as_failed(chore):
    chore.perform.side_effect = OSError(errno.EIO, "Input/output error", "a private name")
    add_job(chore.name, 7)
    for wait_s in chore.waits_s:
        before = timezone.now()
        run_jobs()
        assert Job.objects.get().due_at >= before + timedelta(seconds=wait_s)
        Job.objects.update(due_at=before)
    assert (chore.perform.call_count, chore.give_up.call_count) == (2, 0)
    run_to_the_end()
    reason = "The server failed: Input/output error."
    assert list(Job.objects.values_list("status", "attempts", "error")) == [("failed", 3, reason)]
    chore.give_up.assert_called_once_with(reason, "7")


def test_a_live_worker_keeps_its_job(chore):
    add_job(chore.name)
    assert runner.claim(runner.due())
    runner.sweep()
    assert runner.claim(runner.due()) is None


def test_a_worker_that_was_thought_dead_cannot_finish_and_leaves_no_file(chore):
    stored, finished = [], []

    def perform(attempt):
        (attempt.scratch / "file").write_text("made")
        stored.append(attempt.store(f"test/{attempt.number}", attempt.scratch / "file"))
        with attempt.finishing():
            finished.append(attempt.number)

    chore.perform.side_effect = perform
    add_job(chore.name)
    runner.run(crash(chore.name))
    run_jobs()
    assert finished == [2]
    assert [default_storage.exists(name) for name in stored] == [False, True]
    assert not Job.objects.exists()


def test_a_job_past_its_time_limit_ends_its_process(monkeypatch):
    monkeypatch.setattr(runner, "claim", lambda among: Job(name="test.endless"))
    monkeypatch.setattr(runner, "run", lambda job: threading.Event().wait(120))
    monkeypatch.setitem(job_types(), "test.endless", JobType("", "", print, time_limit_s=1))
    worker = multiprocessing.get_context("fork").Process(target=tasks.work, args=["batch"])
    worker.start()
    worker.join()
    assert worker.exitcode == -signal.SIGALRM


def test_a_recording_goes_before_research_that_was_ordered_earlier(cast):
    add_job("studies.export", 1)
    add_job("recordings.analyse", 2)
    assert runner.claim(runner.due()).rank == Rank.RECORDING


def test_a_job_of_an_app_that_is_gone_fails_and_blocks_nothing(chore):
    Job.objects.create(name="gone.job", queue="batch", rank=0)
    add_job(chore.name)
    run_jobs()
    assert "not installed" in Job.objects.get().error
    assert chore.perform.call_count == 1


def test_an_admin_sees_retries_and_discards_failed_jobs(cast, chore, settings):
    chore.perform.side_effect = ValueError
    jobs = [add_job(chore.name, number) for number in range(3)]
    run_to_the_end()
    admin = client_for(cast.admin)
    assert "3 jobs have failed" in admin.get("/", follow=True).text
    assert admin.get("/jobs/").text.count("Test chore") == 3
    settings.METRICS_TOKEN = "test"
    metrics = admin.get("/metrics", headers={"Authorization": "Bearer test"}).text
    assert 'auricle_jobs{status="failed"} 3.0' in metrics
    assert 'auricle_analyses{status="ok"} 0.0' in metrics

    chore.perform.reset_mock(side_effect=True)
    admin.post(f"/jobs/{jobs[0].pk}/", {"discard": ""})
    assert [admin.post(f"/jobs/{jobs[1].pk}/").status_code for _ in range(2)] == [302, 404]
    admin.post("/jobs/")
    run_jobs()
    assert sorted(call.args[1] for call in chore.perform.call_args_list) == ["1", "2"]
    assert "No job has failed" in admin.get("/jobs/").text
    assert AuditEvent.objects.filter(action__startswith="job.", actor=cast.admin).count() == 3


def test_no_other_code_sends_email_or_hands_work_to_celery():
    bypass = re.compile(r"send_mail\(|\.send\(\)|\.delay\(|apply_async|send_task|autoretry_for")
    files = (ROOT / "telehealth").rglob("*.py")
    found = {str(file.relative_to(ROOT)) for file in files if bypass.search(file.read_text())}
    assert found == {"telehealth/jobs/mail.py", "telehealth/jobs/waking.py"}
