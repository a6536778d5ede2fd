"""A cardiologist's patients, when the cardiologist leaves."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from telehealth.accounts.care import end_care, grant_care
from telehealth.accounts.departures import Duty, Ending, Way
from telehealth.accounts.handing_over import hand_over
from telehealth.accounts.models import Care, User


def _patients(person: User) -> QuerySet[Care]:
    others = Care.objects.filter(patient=OuterRef("patient"), cardiologist__is_active=True)
    cares = person.care_given.annotate(is_shared=Exists(others.exclude(cardiologist=person)))
    return cares.select_related("patient").order_by("patient__name", "pk")


def _describe(care: Any) -> str:
    return care.patient.name + ("" if care.is_shared else ", who has no other cardiologist")


def _give(actor: User, care: Care, _: User, successor: User) -> None:
    grant_care(actor=actor, patient=care.patient, cardiologist=successor)
    end_care(actor, care, quietly=True)


DUTIES = (
    Duty(
        "Patients",
        "accounts.Care.cardiologist",
        (Way.HANDING_OVER, Way.SWITCHED_OFF),
        _patients,
        _describe,
        [Ending("Leave the care team as it is")],
        _give,
        rank=1,  # ending their care settles, unasked, whatever they still hold of that patient's
        give_many=hand_over,
    ),
)

_LOGIN = "A way to log in, which a switched-off account cannot use."
STAYS = {
    "account.EmailAddress.user": _LOGIN,
    "accounts.ApiToken.user": "Revoked when the account is switched off.",
    "accounts.Call.patient": "The list of calls leaves out anyone who is switched off.",
    "accounts.Carership.carer": "It is in force only while both can log in.",
    "accounts.Carership.patient": "It is in force only while both can log in.",
    "accounts.Carership.recorded_by": "History.",
    "accounts.Merge.closed": "History.",
    "accounts.PrintedCode.patient": _LOGIN,
    "accounts.User.merged_into": "History.",
    "accounts.Care.patient": "The team keeps the record.",
    "accounts.PatientBatch.admin": "Its job goes on, and every admin sees how it ends.",
    "audit.AuditEvent.actor": "History.",
    "audit.AuditEvent.patient": "History.",
    "core.Job.caused_by": "Admins see every failed job.",
    "core.Job.person": "Each job checks its person when it runs.",
    "mfa.Authenticator.user": _LOGIN,
    "socialaccount.SocialAccount.user": _LOGIN,
}
