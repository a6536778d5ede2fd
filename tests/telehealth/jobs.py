"""Running jobs in the test's own process, through the real runner."""

from datetime import timedelta

from django.utils import timezone

from telehealth.core.models import Job
from telehealth.jobs import runner


def run_jobs(named=""):
    """Those that are due and whose name starts so, until none is left."""
    while job := runner.claim(runner.due().filter(name__startswith=named)):
        runner.run(job)


def run_to_the_end(named=""):
    """With every retry, and no wait before it."""
    while Job.objects.filter(name__startswith=named, status="waiting").update(
        due_at=timezone.now()
    ):
        run_jobs(named)


def run_analysis(analysis_id):
    if job := runner.claim(runner.due().filter(arguments__0=str(analysis_id))):
        runner.run(job)


def crash(named):
    """A worker claims the next such job and dies, and the sweep finds it."""
    job = runner.claim(runner.due().filter(name__startswith=named))
    Job.objects.filter(pk=job.pk).update(alive_at=timezone.now() - timedelta(hours=1))
    runner.sweep()
    return job
