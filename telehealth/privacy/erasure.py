"""Asking for erasure, declining it, and carrying it out."""

from collections.abc import Iterable
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.db import transaction
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from telehealth.accounts.auditing import audit_person
from telehealth.accounts.departures import Departure, Way, settle
from telehealth.accounts.language import language_of
from telehealth.accounts.models import RELATIVES, CareEnding, Role, User
from telehealth.core import bulk
from telehealth.core.models import Job
from telehealth.desk.models import Notification
from telehealth.desk.notifying import care_team, notify
from telehealth.jobs.attempt import Attempt
from telehealth.jobs.mail import email_job, letter
from telehealth.jobs.types import JobType, add_job
from telehealth.privacy import notifications
from telehealth.privacy.models import ErasureRequest
from telehealth.privacy.removal import remove
from telehealth.realtime.events import recheck_access
from telehealth.recordings.models import Recording

# Staff are switched off instead: what they wrote and signed belongs to their patients' records.
ERASABLE_ROLES = (Role.PATIENT, *RELATIVES)
RECORDINGS_A_STEP = 50
ERASED_LIST = "erased"
"""The file, in the data folder, that holds the id of each person who was erased."""


@transaction.atomic
def request_erasure(*, patient: User) -> None:
    if ErasureRequest.objects.get_or_create(person=patient, declined_at=None)[1]:
        audit_person("erasure_request.create", patient, patient)
        admins = User.objects.filter(role=Role.ADMIN)
        path = reverse("erase_person", args=[patient.pk])
        notify(admins, notifications.ERASURE_REQUESTED, path, patient=patient, sender=patient)


@transaction.atomic
def withdraw_request(*, patient: User) -> None:
    if patient.erasure_requests.filter(declined_at=None).delete()[0]:
        audit_person("erasure_request.cancel", patient, patient)
        Notification.objects.filter(patient=patient, kind=notifications.ERASURE_REQUESTED).delete()


@transaction.atomic
def decline_request(*, actor: User, patient: User, answer: str) -> None:
    waiting = patient.erasure_requests.filter(declined_at=None)
    if waiting.update(declined_at=timezone.now(), answer=answer):
        audit_person("erasure_request.decline", actor, patient)
        notify(
            [patient],
            notifications.ERASURE_DECLINED,
            reverse("privacy"),
            patient=patient,
            sender=actor,
        )


@transaction.atomic
def begin_erasure(*, actor: User | None, person: User) -> bool:
    """Erase the person now and return true, or shut them out and leave a long record to a worker.

    Deleting years of recordings in one transaction would hold up every other write.
    """
    if not Recording.with_errors.filter(patient=person)[RECORDINGS_A_STEP:].exists():
        erase(actor=actor, person=person)
        return True
    if User.objects.filter(pk=person.pk, is_active=True).update(is_active=False):
        audit_person("person.change", actor, person)
        recheck_access(person.pk)
    if not Job.objects.filter(name=ERASE.name, arguments__0=str(person.pk)).exists():
        add_job(ERASE.name, person.pk, actor.pk if actor else "", caused_by=actor)
    return False


def _erase_in_steps(attempt: Attempt, person_id: str, actor_id: str) -> None:
    recordings = Recording.with_errors.filter(patient=UUID(person_id)).order_by()
    while some := list(recordings.values_list("pk", flat=True)[:RECORDINGS_A_STEP]):
        remove(recordings.filter(pk__in=some))
        bulk.let_others_write()
    with attempt.finishing():
        if person := User.objects.filter(pk=person_id).first():
            erase(actor=User.objects.get(pk=actor_id) if actor_id else None, person=person)


@transaction.atomic
def erase(*, actor: User | None, person: User) -> None:
    """The account, every row that hangs from it, and their files. The audit keeps only ids."""
    if person.role not in ERASABLE_ROLES:
        raise ValidationError("Staff cannot be erased. Switch the account off instead.")
    # First, so that it runs before the email about the erasure can be written.
    transaction.on_commit(lambda: _delete_unsent_mail(person.email), robust=True)
    audit_person("person.erase", actor, person)
    for connected in (person, *care_team(person)):
        recheck_access(connected.pk)
    settle(actor, Departure(person, Way.ERASED))
    if actor and person.email and person.ending != CareEnding.DIED:
        add_job(ERASED.name, person.email, language_of(person), person.pk, caused_by=actor)
    person.visits_as_guest.update(guest_name="")
    remove(User.objects.filter(pk=person.pk))
    transaction.on_commit(lambda: note_erased([person.pk]), robust=True)


def _delete_unsent_mail(address: str) -> None:
    """With no mail server, emails are files in the data folder."""
    header = f"\nTo: {address}\n".encode()
    for path in settings.EMAIL_FILE_PATH.glob("*.log"):
        if header in path.read_bytes():
            path.unlink()


def note_erased(ids: Iterable[object]) -> None:
    """List them outside the database, so that a restore into this folder erases them again."""
    with (settings.DATA_DIR / ERASED_LIST).open("a") as file:
        file.writelines(f"{pk}\n" for pk in ids)


def _write_erased(address: str, language: str, reference: str) -> EmailMessage:
    with translation.override(language):
        return letter(
            address,
            _("your record has been erased"),
            "privacy/erased.txt",
            {"reference": reference},
        )


ERASED = email_job("email.erased", "Email about an erasure", _write_erased)
ERASE = JobType("privacy.erase", "Erasing a long record", _erase_in_steps)
