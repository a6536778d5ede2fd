"""Who may see and retry a failed job."""

from django.db.models import QuerySet

from telehealth.accounts.models import User
from telehealth.core.models import Job
from telehealth.jobs import runner


def failed_jobs(user: User) -> QuerySet[Job]:
    return runner.failed() if user.is_admin else caused_by(user)


def caused_by(user: User) -> QuerySet[Job]:
    return runner.failed().filter(caused_by=user)
