"""Open requests and unread notifications, when someone leaves."""

from telehealth.accounts.care import grant_care
from telehealth.accounts.departures import FROM_PATIENTS, Duty, Ending, Way
from telehealth.accounts.models import User
from telehealth.core.times import day_and_time
from telehealth.desk.models import ExamRequest, Notification
from telehealth.desk.services import cancel_request


def _describe(request: ExamRequest) -> str:
    return f"Asked of {request.patient}, {day_and_time(request.created_at)}"


def _give_request(actor: User, request: ExamRequest, _: User, successor: User) -> None:
    grant_care(actor=actor, patient=request.patient, cardiologist=successor)
    ExamRequest.objects.filter(pk=request.pk).update(cardiologist=successor)


def _give_notification(actor: User, unread: Notification, _: User, successor: User) -> None:
    same = {"patient": unread.patient, "kind": unread.kind, "path": unread.path, "read_at": None}
    if not successor.notifications.filter(**same).exists():
        Notification.objects.filter(pk=unread.pk).update(recipient=successor)


_ENDINGS = (
    Ending("Leave it open"),
    Ending("Cancel it", lambda actor, request: cancel_request(actor=actor, request=request)),
)

DUTIES = (
    Duty(
        "Exams that they asked for",
        "desk.ExamRequest.cardiologist",
        FROM_PATIENTS,
        lambda person: ExamRequest.objects.filter(ExamRequest.OPEN, cardiologist=person),
        _describe,
        _ENDINGS,
        _give_request,
        follows_the_team=True,
    ),
    Duty(
        "Exams that they were asked to do",
        "desk.ExamRequest.patient",
        (Way.SWITCHED_OFF,),
        lambda person: person.exam_requests.filter(ExamRequest.OPEN),
        _describe,
        _ENDINGS,
    ),
    Duty(
        "Unread messages",
        "desk.Notification.recipient",
        FROM_PATIENTS,
        lambda person: person.notifications.filter(
            read_at=None, patient__care_received__cardiologist=person
        ),
        lambda unread: f"About {unread.patient}, {day_and_time(unread.created_at)}",
        [Ending("Each goes to a colleague on the patient's care team, if there is one")],
        _give_notification,
        follows_the_team=True,
        is_asked=False,
        rank=2,
    ),
)

_RECORD = "Part of the patient's record, which the care team reads."
STAYS = {
    "desk.ClinicalSummary.patient": _RECORD,
    "desk.ExamRequest.chaser": "If they have left, the cardiologist is told instead.",
    "desk.Notification.about": "History.",
    "desk.Notification.patient": "History.",
    "desk.Notification.sender": "History.",
    "desk.PatientMessage.answered_by": "History.",
    "desk.PatientMessage.patient": _RECORD,
    "desk.Referral.colleague": "History. The care team is what gives access.",
    "desk.Referral.patient": _RECORD,
    "desk.Referral.referrer": "History.",
    "desk.SummaryRevision.author": "History.",
    "desk.SummaryRevision.patient": _RECORD,
    "desk.SymptomReport.patient": _RECORD,
}
