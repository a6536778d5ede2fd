"""Every email is a job. It is written when it is sent, so no row holds a link or a text."""

import smtplib
from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import translation

from telehealth.jobs.attempt import Attempt, PermanentJobError
from telehealth.jobs.types import JobType, Rank
from telehealth.languages.notice import translation_notice

_HOUR_S = 3600
FOR_A_DAY_S = (
    30,
    60,
    120,
    300,
    900,
    1800,
    _HOUR_S,
    2 * _HOUR_S,
    4 * _HOUR_S,
    8 * _HOUR_S,
    8 * _HOUR_S,
)


LETTERHEADS: list[Callable[[EmailMessage], None]] = []
"""Each amends every email before it is sent."""


def letter(to: str, subject: object, template: str, context: Mapping[str, Any]) -> EmailMessage:
    """An email in the active language, which it names for the letterheads."""
    body: str = render_to_string(template, context)
    if notice := translation_notice():
        body = f"{body.rstrip()}\n\n{notice}\n"
    headers = {"Content-Language": translation.get_language() or settings.LANGUAGE_CODE}
    return EmailMessage(f"Auricle: {subject}", body, to=[to], headers=headers)


def send_now(message: EmailMessage) -> None:
    language = message.extra_headers.get("Content-Language", settings.LANGUAGE_CODE)
    with translation.override(language):
        for amend in LETTERHEADS:
            amend(message)
    message.send()


def email_job(name: str, label: str, write: Callable[..., EmailMessage | None]) -> JobType:
    """`write` takes the job's arguments, and returns None if events have overtaken the email.

    It is tried for a day. If a worker dies just after sending, it is sent twice.
    """

    def send(attempt: Attempt, *arguments: str) -> None:
        if message := write(*arguments):
            try:
                send_now(message)
            except smtplib.SMTPRecipientsRefused as refusal:
                if all(code >= 500 for code, _ in refusal.recipients.values()):
                    raise PermanentJobError("The mail server refused the address.") from None
                raise

    return JobType(name, label, send, Rank.EMAIL, FOR_A_DAY_S)
