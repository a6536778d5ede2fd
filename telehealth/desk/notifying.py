"""Telling people that something awaits them: on their pages, and by an email that says no more."""

from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.core.events import queue
from telehealth.desk.models import Notification

_EMAIL_TRIED_FOR = timedelta(days=1)


def notify(
    recipients: Iterable[User],
    kind: Notification.Kind,
    path: str,
    *,
    patient: User | None,
    sender: User | None = None,
) -> None:
    from telehealth.desk.tasks import email_notifications

    if Notification.objects.bulk_create(
        Notification(recipient=person, patient=patient, sender=sender, kind=kind, path=path)
        for person in recipients
        if person.is_active
    ):
        queue(email_notifications)


def care_team(patient: User) -> QuerySet[User]:
    return User.objects.filter(care_given__patient=patient)


def send_emails() -> None:
    """One that the mail server does not take is tried again by each later call, for a day."""
    now = timezone.now()
    unsent = Notification.objects.filter(emailed_at=None, created_at__gt=now - _EMAIL_TRIED_FOR)
    failure = None
    for notification in unsent.select_related("recipient"):
        row = Notification.objects.filter(pk=notification.pk)
        if row.filter(emailed_at=None).update(emailed_at=now):
            try:
                _send(notification)
            except OSError as error:
                row.update(emailed_at=None)
                failure = error
    if failure:
        # Not chained: the server's answer may quote an address, which has no place in a log.
        raise OSError(f"A notification was not emailed: {type(failure).__name__}.")


def _send(notification: Notification) -> None:
    urgent = notification.kind == Notification.Kind.EMERGENCY
    link = settings.PUBLIC_URL + reverse("notifications")
    body = render_to_string("desk/notification.txt", {"link": link, "urgent": urgent})
    subject = f"Auricle: {'URGENT, ' if urgent else ''}you have a new message"
    send_mail(subject, body, None, [notification.recipient.email])
