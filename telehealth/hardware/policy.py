"""Who may see and use which unit, and which exams that allows."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from devices.models import Calibration, DeviceModel, Loan, Unit
from telehealth.accounts.models import User
from telehealth.hardware.abilities import kit_exams, usual_exams
from telehealth.hardware.models import Kit, KitItem


def _open_loans() -> QuerySet[Loan]:
    return Loan.objects.filter(unit=OuterRef("pk"), returned_at=None)


def held_units(holder: User) -> QuerySet[Unit]:
    """The working units that a person has now."""
    return Unit.objects.filter(
        Exists(_open_loans().filter(holder=holder)), status=Unit.Status.IN_SERVICE
    ).select_related("model")


def usable_units(user: User, patient: User) -> QuerySet[Unit]:
    """What `user` may record `patient` with. A clinician adds their own and the unlent ones."""
    if not (user.is_cardiologist or user.is_assistant):
        return held_units(patient)
    elsewhere = _open_loans().exclude(holder__in=[user, patient])
    working = Unit.objects.filter(~Exists(elsewhere), status=Unit.Status.IN_SERVICE)
    return working.select_related("model")


def units(user: User) -> QuerySet[Unit]:
    """One's own. A cardiologist also sees their patients' and the unlent, and the office all."""
    everything = Unit.objects.select_related("model")
    if user.is_office:
        return everything
    if not user.is_cardiologist:
        return everything.filter(Exists(_open_loans().filter(holder=user)))
    near = _open_loans().filter(Q(holder=user) | Q(holder__care_received__cardiologist=user))
    return everything.filter(Exists(near) | ~Exists(_open_loans()))


def nearby_units(user: User) -> QuerySet[Unit]:
    """The working units that the user could have on their own desk."""
    if user.is_admin:
        unlent = Unit.objects.filter(~Exists(_open_loans()), status=Unit.Status.IN_SERVICE)
        return unlent.select_related("model")
    return usable_units(user, user)


def matchable_units(user: User) -> QuerySet[Unit]:
    return nearby_units(user).filter(model__kind=DeviceModel.Kind.PLUG_IN_BOARD)


def virtual_units(user: User) -> QuerySet[Unit]:
    return units(user).filter(is_virtual=True, status=Unit.Status.IN_SERVICE)


def calibrations(user: User) -> QuerySet[Calibration]:
    """One's own. An admin also sees those of the clinic's units."""
    return Calibration.objects.filter(
        Q(made_by=user) | Q(unit__isnull=False) if user.is_admin else Q(made_by=user)
    )


def kit_of(patient: User) -> Kit | None:
    return Kit.objects.filter(patient=patient).first()


def exams_for(patient: User) -> frozenset[str]:
    """The kinds of recording to offer: those of their working units, and of their own kit.

    Someone who has no unit, and has not said what they have, is taken to have the clinic's
    earphones.
    """
    held, kit = list(held_units(patient)), kit_of(patient)
    if not (held or kit):
        return frozenset(usual_exams(DeviceModel.Kind.EARPHONES))
    own = kit_exams(kit.items) if kit else ()
    return frozenset([*own, *(exam for unit in held for exam in unit.model.exams)])


def must_be_asked(patient: User) -> bool:
    """Whether nobody knows what they have."""
    return not (kit_of(patient) or held_units(patient).exists())


def is_ruled_out(patient: User, exam: str) -> bool:
    """Only their own answer shuts an exam: the registry does not know all that they own."""
    return bool(kit_of(patient)) and exam not in exams_for(patient)


def has_stethoscope(patient: User) -> bool:
    kit = kit_of(patient)
    return bool(kit and KitItem.STETHOSCOPE in kit.items) or any(
        "chest" in unit.model.exams for unit in held_units(patient)
    )
