"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from collections.abc import Callable

from django.dispatch import Signal
from django.urls import reverse

from telehealth.accounts.models import PrintedCode, User

care_changed = Signal()
"""With `actor`, `patient`, `cardiologist`, whether they `joined` or left, and `quietly`."""

birth_date_changed = Signal()
"""With `actor` and `person`, who has the new date."""

handed_over = Signal()
"""With `actor`, `person`, and the `successor` who has just been given some of their work."""

switched_off = Signal()
"""With `actor` and `person`. Whatever lets a program act for them must end for good."""

carer_changed = Signal()
"""With `actor` and a `carership` that has just begun or ended."""

care_ended = Signal()
"""With `actor` and a `patient` who has died or left. All that is planned for them must stop."""

codes_wanted: list[Callable[[PrintedCode], bool]] = []
"""A printed code works only while one of these says that what it opens is still to be done."""

patient_pages: list[Callable[[User], str]] = []
"""The app that shows a patient's record adds the function that gives its address."""


def patient_page(patient: User) -> str:
    return patient_pages[0](patient) if patient_pages else reverse("account")
