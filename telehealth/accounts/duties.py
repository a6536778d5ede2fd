"""A cardiologist's patients, when the cardiologist leaves."""

from telehealth.accounts.care import end_care, grant_care
from telehealth.accounts.departures import Duty, Ending, Way
from telehealth.accounts.models import Care, User


def _describe(care: Care) -> str:
    others = care.patient.care_received.filter(cardiologist__is_active=True).exclude(pk=care.pk)
    return care.patient.name + ("" if others.exists() else ", who has no other cardiologist")


def _give(actor: User, care: Care, _: User, successor: User) -> None:
    grant_care(actor=actor, patient=care.patient, cardiologist=successor)
    end_care(actor, care, quietly=True)


DUTIES = (
    Duty(
        "Patients",
        "accounts.Care.cardiologist",
        (Way.HANDING_OVER, Way.SWITCHED_OFF),
        lambda person: person.care_given.select_related("patient").order_by("patient__name", "pk"),
        _describe,
        [Ending("Leave the care team as it is")],
        _give,
        rank=1,  # ending their care settles, unasked, whatever they still hold of that patient's
    ),
)

_LOGIN = "A way to log in, which a switched-off account cannot use."
STAYS = {
    "account.EmailAddress.user": _LOGIN,
    "accounts.ApiToken.user": "Revoked when the account is switched off.",
    "accounts.Care.patient": "The team keeps the record.",
    "audit.AuditEvent.actor": "History.",
    "audit.AuditEvent.patient": "History.",
    "core.Job.caused_by": "Admins see every failed job.",
    "core.Job.person": "Each job checks its person when it runs.",
    "mfa.Authenticator.user": _LOGIN,
    "socialaccount.SocialAccount.user": _LOGIN,
}
