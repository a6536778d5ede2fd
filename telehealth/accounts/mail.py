"""Email about an account."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.urls import reverse

from telehealth.accounts.models import User
from telehealth.core.jobs.types import JobType, add_job
from telehealth.core.mail import email_job
from telehealth.queues import BATCH


def send(letter: JobType, person: User, *, caused_by: User | None, queue: str = BATCH) -> None:
    add_job(letter.name, person.pk, queue=queue, person=person, caused_by=caused_by)


def _letter(name: str, label: str, subject: str) -> JobType:
    def write(person_id: str) -> EmailMessage | None:
        person = User.objects.filter(pk=person_id).first()
        if person is None:
            return None
        context = {"person": person, "link": _password_link(person)}
        body = render_to_string(f"accounts/{name}.txt", context)
        return EmailMessage(f"Auricle: {subject}", body, to=[person.email])

    return email_job(f"email.{name}", label, write)


def _password_link(person: User) -> str:
    """No admin ever sees it, so none can log in as another."""
    key = {"uidb36": user_pk_to_url_str(person), "key": default_token_generator.make_token(person)}
    return settings.PUBLIC_URL + reverse("account_reset_password_from_key", kwargs=key)


def _address_changed(old_address: str) -> EmailMessage:
    body = render_to_string("accounts/address_changed.txt")
    return EmailMessage("Auricle: your account's address was changed", body, to=[old_address])


ADDRESS_CHANGED = email_job("email.address_changed", "Email about a new address", _address_changed)
WELCOME = _letter("welcome", "Welcome email", "choose your password")
PASSWORD_RESET = _letter("password_reset", "Password reset email", "reset your password")
TWO_FACTOR_RESET = _letter(
    "two_factor_reset", "Email about two-factor login", "your two-factor login was reset"
)
