"""Email about an account."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.language import writing_to
from telehealth.accounts.models import User
from telehealth.jobs.mail import email_job, letter
from telehealth.jobs.types import JobType, add_job
from telehealth.queues import BATCH


def send(letter: JobType, person: User, *, caused_by: User | None, queue: str = BATCH) -> None:
    if person.email:
        add_job(letter.name, person.pk, queue=queue, person=person, caused_by=caused_by)


def _letter(name: str, label: str, subject: object) -> JobType:
    def write(person_id: str) -> EmailMessage | None:
        person = User.objects.filter(pk=person_id).first()
        if person is None or not person.email:
            return None
        context = {"person": person, "link": _password_link(person)}
        with writing_to(person):
            return letter(person.email, subject, f"accounts/{name}.txt", context)

    return email_job(f"email.{name}", label, write)


def _password_link(person: User) -> str:
    """No admin ever sees it, so none can log in as another."""
    key = {"uidb36": user_pk_to_url_str(person), "key": default_token_generator.make_token(person)}
    return settings.PUBLIC_URL + reverse("account_reset_password_from_key", kwargs=key)


def _address_changed(old_address: str, language: str = settings.LANGUAGE_CODE) -> EmailMessage:
    with translation.override(language):
        subject = _("your account's address was changed")
        return letter(old_address, subject, "accounts/address_changed.txt", {})


ADDRESS_CHANGED = email_job("email.address_changed", "Email about a new address", _address_changed)
WELCOME = _letter("welcome", "Welcome email", _("choose your password"))
PASSWORD_RESET = _letter("password_reset", "Password reset email", _("reset your password"))
TWO_FACTOR_RESET = _letter(
    "two_factor_reset", "Email about two-factor login", _("your two-factor login was reset")
)
