"""The clinic's name and details, on pages and emails."""

from django.core.mail import EmailMessage
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _

from telehealth.clinic.models import Clinic
from telehealth.core.outages import LAST_SEEN


def page_context(request: HttpRequest) -> dict[str, object]:
    return {"clinic": SimpleLazyObject(_clinic_for_page)}


def _clinic_for_page() -> Clinic:
    clinic = Clinic.current()
    LAST_SEEN["emergency_number"] = clinic.emergency_number
    return clinic


def head_email(message: EmailMessage) -> None:
    clinic = Clinic.current()
    if not clinic.name:
        return
    subject = str(message.subject).removeprefix("Auricle: ")
    message.subject = f"{' '.join(clinic.name.split())}: {subject}"
    number = clinic.number_in_emergency or _("your emergency number")
    lines = (clinic.name, clinic.address_line, clinic.phone, clinic.hours)
    warning = _("In an emergency, call %(number)s.") % {"number": number}
    footer = "\n".join([*filter(None, lines), warning])
    message.body = f"{str(message.body).rstrip()}\n\n-- \n{footer}\n"
