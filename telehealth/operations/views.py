"""The admin's page of failed jobs, and the buttons that retry or dismiss one."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.core.models import Job
from telehealth.core.pagination import page_of
from telehealth.jobs import runner
from telehealth.operations import policy


def jobs(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    if request.method == "POST":
        failed = list(runner.failed())
        for job in failed:
            _retry(request, job)
        messages.success(request, f"Jobs that will be tried again: {len(failed)}.")
        return redirect("jobs")
    page = page_of(request, runner.failed().select_related("person"))
    audit_people(admin, (job.person for job in page))
    unfinished = Job.objects.exclude(status=Job.Status.FAILED)
    context = {
        "page": page,
        "unfinished": unfinished.count(),
        "retrying": unfinished.exclude(error="").count(),
    }
    return render(request, "operations/jobs.html", context)


@require_POST
def failed_job(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Dismissing it takes it off one's own home page. Only an admin's Discard drops the work."""
    user = actor(request)
    job = get_object_or_404(policy.failed_jobs(user), pk=pk)
    if "dismiss" in request.POST:
        policy.caused_by(user).filter(pk=pk).update(caused_by=None)
    elif "discard" in request.POST:
        with transaction.atomic():
            audit("job.discard", actor=actor(request, Role.ADMIN), object_id=job.name)
            job.delete()
        messages.success(request, "The job is discarded.")
    else:
        _retry(request, job)
        messages.success(request, "It will be tried again.")
    return redirect("jobs" if user.is_admin and "from_list" in request.POST else "home")


@transaction.atomic
def _retry(request: HttpRequest, job: Job) -> None:
    audit("job.retry", actor=actor(request), object_id=job.name)
    runner.retry(job)
