"""Telling people that something awaits them: on their pages, and by an email that says no more."""

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from telehealth.accounts.language import writing_to
from telehealth.accounts.models import Role, User
from telehealth.accounts.reaching import add_call, mailboxes
from telehealth.desk import notifications
from telehealth.desk.models import Notification
from telehealth.jobs.mail import email_job, letter
from telehealth.jobs.types import add_job
from telehealth.queues import BATCH, LIVE
from telehealth.realtime.events import refresh_desks


def notify(
    recipients: Iterable[User],
    kind: str,
    path: str,
    *,
    patient: User | None,
    sender: User | None = None,
) -> None:
    """`kind` is from an app's `notifications.py`. The sender is told if the email fails.

    A patient's carers are emailed too. If nobody can be, it becomes a call for an assistant.
    """
    for person in recipients:
        if person.is_active:
            deliver(
                Notification(recipient=person, patient=patient, sender=sender, kind=kind, path=path)
            )


@transaction.atomic
def deliver(notification: Notification, *, by_email: bool = True) -> None:
    notification.save()
    if not notification.recipient.is_patient:
        refresh_desks([notification.recipient_id])
    if not by_email:
        return
    readers = mailboxes(notification.recipient)
    for reader in readers:
        add_job(
            EMAIL.name,
            notification.pk,
            *([] if reader == notification.recipient else [reader.pk]),
            queue=LIVE if notification.is_urgent else BATCH,
            person=reader,
            caused_by=notification.sender,
        )
    if not readers and notification.kind not in notifications.CARE_CHANGES:
        with translation.override(settings.LANGUAGE_CODE):
            add_call(notification.recipient, notification.text, notification.path)


def care_team(patient: User) -> QuerySet[User]:
    return User.objects.filter(care_given__patient=patient)


def active_team(patient: User) -> QuerySet[User]:
    return care_team(patient).filter(is_active=True)


def tell_admins_if_uncovered(patient: User) -> None:
    """For work that nobody could read. An admin who has yet to read of it is not told again."""
    if not active_team(patient).exists():
        told = Notification.objects.filter(
            patient=patient, kind=notifications.UNCOVERED, read_at=None
        )
        admins = User.objects.filter(role=Role.ADMIN).exclude(pk__in=told.values("recipient"))
        notify(
            admins,
            notifications.UNCOVERED,
            reverse("edit_person", args=[patient.pk]),
            patient=patient,
        )


def _write(notification_id: str, carer_id: str = "") -> EmailMessage | None:
    notification = Notification.objects.filter(pk=notification_id).first()
    if notification is None:
        return None
    wanted = carer_id or str(notification.recipient_id)
    person = next((one for one in mailboxes(notification.recipient) if str(one.pk) == wanted), None)
    if person is None:
        return None
    urgent = notification.is_urgent
    link = settings.PUBLIC_URL + reverse("home" if carer_id else "notifications")
    is_shared = User.objects.filter(email=person.email).exclude(pk=person.pk).exists()
    with writing_to(person):
        subject = ("URGENT, " if urgent else "") + _("you have a new message")
        context = {"link": link, "urgent": urgent, "to": is_shared and person, "is_carer": carer_id}
        return letter(person.email, subject, "desk/notification.txt", context)


EMAIL = email_job("email.notification", "Email about a new message", _write)
