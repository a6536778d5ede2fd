"""What the desk does when a recording has been analysed."""

from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from telehealth.desk import news
from telehealth.desk.models import ExamRequest
from telehealth.desk.notifying import care_team, notify
from telehealth.recordings.hooks import analysis_finished
from telehealth.recordings.models import Analysis


@receiver(analysis_finished)
def _analysed(analysis: Analysis, **_: Any) -> None:
    """Only a recording's first good result counts, so that analysing again tells nobody twice."""
    recording = analysis.recording
    good = recording.analyses.filter(status=Analysis.Status.OK)
    if analysis.status != Analysis.Status.OK or good.exclude(pk=analysis.pk).exists():
        return
    patient, path = recording.patient, recording.get_absolute_url()
    answered = patient.exam_requests.filter(
        ExamRequest.OPEN, kind=recording.kind, created_at__lte=recording.created_at
    )
    if recording.is_simulated and not patient.is_demo:
        answered = answered.none()
    askers = set(answered.values_list("cardiologist", flat=True))
    answered.update(recording=recording, done_at=timezone.now())
    if analysis.is_flagged and not recording.visit_id:
        notify(care_team(patient), news.FLAGGED, path, patient=patient)
    elif askers:
        waiting = care_team(patient).filter(pk__in=askers)
        notify(waiting, news.EXAM_DONE, path, patient=patient)
