"""Every email is a job. It is written when it is sent, so no row holds a link or a text."""

import contextlib
import errno
import re
import smtplib
from collections.abc import Callable, Mapping

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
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
# The numbers are the enhanced status codes of RFC 3463, where class 7 is the server's policy.
_BAD_SENDER = re.compile(r"\b5\.1\.[78]\b|sender address", re.IGNORECASE)
_NO_RELAY = re.compile(r"\b5\.7\.\d|^(?!.*\b5\.[12]\.\d).*(relay|authenticat)", re.IGNORECASE)

LETTERHEADS: list[Callable[[EmailMessage], None]] = []
"""Each amends every email before it is sent."""


def letter(to: str, subject: object, template: str, context: Mapping[str, object]) -> EmailMessage:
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
    message.connection = get_connection()
    with contextlib.closing(message.connection):  # Django leaves it open if the login fails
        message.send()


def email_job(name: str, label: str, write: Callable[..., EmailMessage | None]) -> JobType:
    """`write` takes the job's arguments, and returns None if events have overtaken the email.

    It is tried for a day. If a worker dies just after sending, it is sent twice.
    """

    def send(attempt: Attempt, *arguments: str) -> None:
        if message := write(*arguments):
            try:
                send_now(message)
            except smtplib.SMTPException as error:
                raise _explained(error) from None

    return JobType(
        name,
        label,
        send,
        Rank.AWAITED,
        FOR_A_DAY_S,
        time_limit_s=120,
        destination=lambda *_: "mail",
    )


def _explained(error: smtplib.SMTPException) -> Exception:
    """Return the failure in our own words, since the server's can quote an address."""
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return PermanentJobError(
            "The mail server does not offer the STARTTLS or login that AURICLE_SMTP_* asks for."
        )
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = min(error.recipients.values())
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return OSError(errno.EIO, "the mail server stopped answering")
    if code < 500:
        return OSError(errno.EIO, f"the mail server put it off ({code})")
    if code == 530 or isinstance(error, smtplib.SMTPAuthenticationError):
        cause = "refused Auricle's login. Check AURICLE_SMTP_USER, _PASSWORD and _TLS"
    elif isinstance(error, smtplib.SMTPSenderRefused) or _BAD_SENDER.search(str(reply)):
        cause = "refused the sender. Check AURICLE_EMAIL_FROM"
    elif isinstance(error, smtplib.SMTPDataError):
        cause = "refused the message itself"
    elif isinstance(error, smtplib.SMTPRecipientsRefused) and not _NO_RELAY.search(str(reply)):
        cause = "refused the address"
    else:
        cause = "does not relay mail for this server. Check AURICLE_SMTP_*"
    return PermanentJobError(f"The mail server {cause} ({code}).")
