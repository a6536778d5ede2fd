"""Tests that are awaited, and results that are unseen, when their asker leaves."""

from telehealth.accounts.care import grant_care
from telehealth.accounts.departures import FROM_PATIENTS, Duty, Ending
from telehealth.accounts.models import User
from telehealth.investigations.models import Investigation


def _give(actor: User, test: Investigation, _: User, successor: User) -> None:
    grant_care(actor=actor, patient=test.patient, cardiologist=successor)
    Investigation.objects.filter(pk=test.pk).update(cardiologist=successor)


DUTIES = (
    Duty(
        "Tests that they await",
        "investigations.Investigation.cardiologist",
        FROM_PATIENTS,
        lambda person: Investigation.objects.filter(
            Investigation.AWAITED | Investigation.UNSEEN, cardiologist=person
        ),
        lambda test: f"{test.get_kind_display()} of {test.patient}, due {test.due_on}",
        [Ending("Leave it for the patient's next cardiologist")],
        _give,
        follows_the_team=True,
    ),
)
STAYS = {
    "investigations.Investigation.entered_by": "History.",
    "investigations.Investigation.patient": "Part of the patient's record, and still chased.",
}
