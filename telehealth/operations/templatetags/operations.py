"""What the home pages say about work in the background."""

from django import template
from django.conf import settings

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.models import User
from telehealth.core.disk import free_bytes, is_full, is_low
from telehealth.core.models import Job
from telehealth.jobs import runner
from telehealth.monitoring.health import parts_up
from telehealth.operations import policy

register = template.Library()

_MOST_SHOWN = 5
_OUTAGES = {
    "live_queue": "The live worker is not running, so new recordings may wait to be analysed.",
    "batch_queue": "The batch worker is not running, so long recordings and exports are waiting.",
    "courier": "The courier is not running, so no email or webhook is sent, even an urgent one.",
    "scheduler": "The scheduler is not running, so reminders and retention have stopped.",
}


@register.simple_tag
def outages() -> list[str]:
    parts = parts_up()
    if parts["broker"]:
        found = [text for part, text in _OUTAGES.items() if not parts[part]]
    else:  # the others report through it
        found = ["Redis is not answering, so live exams and analyses are waiting."]
    if is_full():
        found.append("The server's disk is full, so nothing but emergencies can be saved.")
    elif is_low():
        found.append(
            f"The server's disk has {free_bytes() >> 20} MB left, and takes no new recording."
        )
    return found


@register.simple_tag
def has_mail_server() -> bool:
    return bool(settings.EMAIL_HOST)


@register.simple_tag
def failed_job_count() -> int:
    return runner.failed().count()


@register.simple_tag
def failures_caused_by(user: User) -> list[Job]:
    jobs = list(policy.caused_by(user).select_related("person")[:_MOST_SHOWN])
    audit_people(user, (job.person for job in jobs))
    return jobs


@register.filter
def job_label(job: Job) -> str:
    return runner.type_of(job).label


@register.filter
def recipient(job: Job) -> str:
    """A patient's own staff by name. Anyone else by address, which tells nothing of an account."""
    person, sender = job.person, job.caused_by
    if person is None or sender is None:
        return ""
    is_known = person.is_admin or sender.care_received.filter(cardiologist=person).exists()
    return person.name if is_known else person.email
