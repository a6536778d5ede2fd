"""Which exams a patient can be asked for, and which recordings answer a request."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.models import ExamRequest, Notification
from telehealth.examinations.models import Examination
from telehealth.examinations.results import whole_result as result_of_examination
from telehealth.exams.kind import Spot
from telehealth.exams.registry import clinical_kinds, exam_kind
from telehealth.hardware.policy import exams_for, must_be_asked
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.results import whole_result
from telehealth.recordings.views import exam_page

MOST_DAYS_AHEAD = 3660
_ENOUGH = 0.8


@dataclass(frozen=True)
class Progress:
    """How far a patient has got with a request."""

    latest: Recording | None
    """The last recording that counts towards it."""
    missing: Sequence[Spot]

    @property
    def is_complete(self) -> bool:
        return self.latest is not None and not self.missing


def can_be_asked(patient: User) -> bool:
    """Say whether a patient gets requests and reminders."""
    return patient.is_active and not patient.has_ended


def askable_kinds(patient: User) -> list[str]:
    """Return the kinds that the patient's kit can do, or might if they have not named it."""
    possible = set(exams_for(patient))
    if must_be_asked(patient):
        possible |= {exam_kind(name).asking.alternative for name in possible}
    return [name for name in clinical_kinds() if name in possible]


def other_kind(patient: User, kind: str, places: Sequence[Spot]) -> str:
    """Return the kind that also answers a request, if the patient may lack the kit for this one."""
    is_in_doubt = must_be_asked(patient) or kind not in exams_for(patient)
    return exam_kind(kind).asking.alternative if is_in_doubt and not places else ""


def check_ahead(day: date, patient: User) -> None:
    """Refuse a day that has passed where the patient is, or whose year must be a slip."""
    days = (day - timezone.localdate(timezone=patient.zone)).days
    if days < 0:
        raise ValidationError("That day has passed.")
    if days > MOST_DAYS_AHEAD:
        raise ValidationError("That day is over ten years away. Check the year.")


def check_places(kind: str, places: Sequence[Spot]) -> None:
    if places and not exam_kind(kind).asking.usual_places:
        raise ValidationError("Only an exam on the chest has places.")


def progress_of(request: ExamRequest) -> Progress:
    """Work out which places the recordings that were made since a request have yet to cover."""
    made = Recording.objects.filter(
        Q(is_simulated=False) | Q(patient__is_demo=True),
        patient=request.patient_id,
        kind__in=request.kinds,
        recorded_at__gte=request.created_at,
        analysis__status=Analysis.Status.OK,
    )
    progress = Progress(None, request.places)
    for recording in made.select_related("analysis").order_by("recorded_at", "created_at"):
        kind = recording.exam_kind
        shortest_s = max(kind.asking.shortest_s, _ENOUGH * request.asked_for.duration_s)
        if (recording.duration_s or 0) < shortest_s:
            continue
        result = kind.examining.placed(whole_result(recording.analysis), recording.options)
        covered = kind.asking.covered(result)
        if not request.places and (request.purpose or not covered):
            return Progress(recording, ())
        wanted = progress.missing or kind.asking.usual_places
        missing = [one for one in wanted if not any(one.items() <= c.items() for c in covered)]
        progress = Progress(recording, missing)
        if progress.is_complete:
            break
    return progress


def weakest_places(examination: Examination) -> Sequence[Spot]:
    """Return the places to ask for again, each in the posture in which it was last recorded."""
    result = result_of_examination(examination)
    tried = examination.recordings.order_by("recorded_at").values_list("options", flat=True)
    postures = {one.get("place"): {"posture": one["posture"]} for one in tried if "posture" in one}
    weakest = examination.exam_kind.asking.weakest(result) if result else ()
    return [{**one, **postures.get(one["place"], {})} for one in weakest]


def retake_of(examination: Examination) -> ExamRequest | None:
    """Return the open request that asks for some of an examination again."""
    asked = ExamRequest.objects.filter(ExamRequest.OPEN, patient=examination.patient_id)
    return asked.filter(retake_of__examination=examination).first()


def in_a_sentence(request: ExamRequest) -> str:
    return exam_kind(request.kind).asking.in_a_sentence(request.places) or "it"


def exam_address(request: ExamRequest) -> str:
    """Return the page that leads the patient through what is left of a request."""
    possible, missing = exams_for(request.patient), progress_of(request).missing
    # Where either kind would do, places are missing only from the one that has places.
    kinds = [name for name in request.kinds if exam_kind(name).asking.usual_places or not missing]
    kind = next((name for name in kinds if name in possible), kinds[0])
    query = {
        "seconds": request.asked_for.duration_s,
        "places": ",".join(f"{one['place']}:{one.get('posture', '')}" for one in missing),
    }
    asked = urlencode({name: value for name, value in query.items() if value}, safe=",:")
    return exam_page(kind, request.patient_id) + (asked and f"?{asked}")


@transaction.atomic
def answer_requests(patient_id: UUID) -> list[ExamRequest]:
    """Finish and return each of a patient's open requests that their recordings now answer."""
    finished = []
    waiting = ExamRequest.objects.filter(ExamRequest.OPEN, patient=patient_id)
    for request in waiting.select_for_update(no_key=True):
        if (progress := progress_of(request)).is_complete:
            request.recording, request.done_at = progress.latest, timezone.now()
            request.save(update_fields=["recording", "done_at"])
            silence(request)
            finished.append(request)
    return finished


@transaction.atomic
def reopen_requests(patient_id: UUID, recording: Recording) -> None:
    """Reopen each request that a recording helped to answer, if what is stored now does not."""
    helped = Q(created_at__lte=recording.recorded_at, done_at__gte=recording.created_at)
    done = ExamRequest.objects.filter(helped | Q(recording=recording), patient=patient_id)
    for request in done.select_for_update(no_key=True):
        if recording.kind in request.kinds:
            progress = progress_of(request)
            request.recording = progress.latest if progress.is_complete else None
            request.done_at = request.done_at if progress.is_complete else None
            if request.patient.has_ended and not request.done_at:
                request.cancelled_at = timezone.now()
            request.save(update_fields=["recording", "done_at", "cancelled_at"])


def silence(request: ExamRequest) -> None:
    """Mark as read all that asks for a request which has ended."""
    asking = Notification.objects.filter(
        patient=request.patient_id, path=request.get_absolute_url(), read_at=None
    )
    asking.update(read_at=timezone.now())
