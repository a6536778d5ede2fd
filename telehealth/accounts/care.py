"""Who is on which patient's care team."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction

from telehealth.accounts import hooks
from telehealth.accounts.departures import Departure, Way, settle
from telehealth.accounts.models import Care, Role, User
from telehealth.audit.services import audit
from telehealth.realtime.events import recheck_access


def require_cover(person: User) -> None:
    """The last cardiologist can still be switched off. Urgent items then go to the admins."""
    colleagues = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
    covered = Care.objects.filter(cardiologist__in=colleagues).values("patient")
    alone = person.care_given.filter(patient__is_active=True).exclude(patient__in=covered).count()
    if alone and colleagues.exists():
        raise ValidationError(
            f"Patients who have no other cardiologist: {alone}. Choose who takes over."
        )


@transaction.atomic
def grant_care(
    *, actor: User | None, patient: User, cardiologist: User, quietly: bool = False
) -> None:
    """`quietly` leaves the patient a message, but sends no email about it."""
    if (patient.role, cardiologist.role) != (Role.PATIENT, Role.CARDIOLOGIST):
        raise ValidationError("Care joins one patient and one cardiologist.")
    if Care.objects.get_or_create(patient=patient, cardiologist=cardiologist)[1]:
        audit("care.grant", actor=actor, patient_id=patient.pk, object_id=cardiologist.pk)
        hooks.care_changed.send(
            Care,
            actor=actor,
            patient=patient,
            cardiologist=cardiologist,
            joined=True,
            quietly=quietly,
        )


@transaction.atomic
def set_care_team(*, actor: User, patient: User, cardiologists: Iterable[User]) -> None:
    """The new members join first, so that what a leaver held has somewhere to go."""
    team = list(cardiologists)
    for cardiologist in team:
        grant_care(actor=actor, patient=patient, cardiologist=cardiologist)
    for care in patient.care_received.exclude(cardiologist__in=team):
        end_care(actor, care, quietly=False)


def end_care(actor: User, care: Care, *, quietly: bool) -> None:
    """Take a cardiologist off a care team, and settle what they hold of that patient's."""
    settle(actor, Departure(care.cardiologist, Way.OFF_THE_TEAM, care.patient))
    audit("care.revoke", actor=actor, patient_id=care.patient_id, object_id=care.cardiologist_id)
    recheck_access(care.cardiologist_id)
    care.delete()
    hooks.care_changed.send(
        Care,
        actor=actor,
        patient=care.patient,
        cardiologist=care.cardiologist,
        joined=False,
        quietly=quietly,
    )
