"""Plans that are running, when the cardiologist who made them leaves."""

from telehealth.accounts.care import grant_care
from telehealth.accounts.departures import FROM_PATIENTS, Duty, Ending
from telehealth.accounts.models import User
from telehealth.plans.models import DueVisit, Plan
from telehealth.plans.services import cancel_plan


def _give(actor: User, row: Plan | DueVisit, _: User, successor: User) -> None:
    grant_care(actor=actor, patient=row.patient, cardiologist=successor)
    type(row).objects.filter(pk=row.pk).update(cardiologist=successor)


DUTIES = (
    Duty(
        "Plans that they made",
        "plans.Plan.cardiologist",
        FROM_PATIENTS,
        lambda person: Plan.objects.filter(Plan.RUNNING, cardiologist=person),
        lambda plan: f"For {plan.patient}, {plan.how_often}",
        [
            Ending("Leave it running"),
            Ending("Cancel it", lambda actor, plan: cancel_plan(actor=actor, plan=plan)),
        ],
        _give,
        follows_the_team=True,
    ),
    Duty(
        "Clinic visits that they asked for",
        "plans.DueVisit.cardiologist",
        FROM_PATIENTS,
        lambda person: DueVisit.objects.filter(DueVisit.OPEN, cardiologist=person),
        lambda visit: f"Of {visit.patient}, due {visit.due_on}",
        [Ending("Leave it for the patient's next cardiologist")],
        _give,
        follows_the_team=True,
    ),
)
STAYS = {
    "plans.DueVisit.patient": "Part of the patient's record, and still chased.",
    "plans.KnownFindings.author": "History. Any of the care team can review it.",
    "plans.KnownFindings.patient": "Part of the patient's record, which the care team reads.",
    "plans.Plan.chaser": "If they have left, the cardiologist is told instead.",
    "plans.Plan.patient": "Its requests still open, so that they are listed when overdue.",
}
