"""Telling people that something awaits them: on their pages, and by an email that says no more."""

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse

from telehealth.accounts.models import User
from telehealth.core.jobs.types import add_job
from telehealth.core.mail import email_job
from telehealth.desk import news
from telehealth.desk.models import Notification
from telehealth.queues import BATCH, LIVE


def notify(
    recipients: Iterable[User],
    kind: str,
    path: str,
    *,
    patient: User | None,
    sender: User | None = None,
) -> None:
    """`kind` is from an app's `news` module. The sender is told if the email finally fails."""
    for person in recipients:
        if person.is_active:
            deliver(
                Notification(recipient=person, patient=patient, sender=sender, kind=kind, path=path)
            )


@transaction.atomic
def deliver(notification: Notification) -> None:
    notification.save()
    add_job(
        EMAIL.name,
        notification.pk,
        queue=LIVE if notification.kind == news.EMERGENCY else BATCH,
        person=notification.recipient,
        caused_by=notification.sender,
    )


def care_team(patient: User) -> QuerySet[User]:
    return User.objects.filter(care_given__patient=patient)


def _write(notification_id: str) -> EmailMessage | None:
    notification = Notification.objects.filter(pk=notification_id).first()
    if notification is None:
        return None
    urgent = notification.kind == news.EMERGENCY
    link = settings.PUBLIC_URL + reverse("notifications")
    body = render_to_string("desk/notification.txt", {"link": link, "urgent": urgent})
    subject = f"Auricle: {'URGENT, ' if urgent else ''}you have a new message"
    return EmailMessage(subject, body, to=[notification.recipient.email])


EMAIL = email_job("email.notification", "Email about a new message", _write)
