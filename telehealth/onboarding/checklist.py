"""The steps from an empty install to a first visit. Each is ticked by what is really there."""

from dataclasses import dataclass

from django.urls import reverse

from telehealth.accounts.models import Care, Role, User
from telehealth.clinic.models import Clinic
from telehealth.safety.rota import on_call
from telehealth.visits.models import Visit


@dataclass(frozen=True)
class Step:
    title: str
    why: str
    url: str
    is_done: bool


def steps() -> list[Step]:
    clinic, new_person = Clinic.current(), reverse("new_person")
    cardiologists = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True, is_demo=False)
    return [
        Step(
            "Describe the clinic",
            "Its name, phone, emergency number and time zone go on pages, emails and reports.",
            reverse("edit_clinic"),
            bool(clinic.name and clinic.phone and clinic.number_in_emergency),
        ),
        Step(
            "Add a cardiologist",
            "Their title and registration number are printed when they sign.",
            f"{new_person}?role=cardiologist",
            cardiologists.exists(),
        ),
        Step(
            "Put someone on call",
            "They get the urgent items that a care team does not answer.",
            reverse("on_call"),
            on_call().exists(),
        ),
        Step(
            "Add a patient",
            "Tick their cardiologist. You can also import a list, under People.",
            f"{new_person}?role=patient",
            Care.objects.filter(patient__is_demo=False).exists(),
        ),
        Step(
            "Book a first visit",
            "Both get an email with the link.",
            reverse("visit_book"),
            Visit.objects.filter(patient__is_demo=False).exists(),
        ),
    ]
