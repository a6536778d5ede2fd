"""The events. docs/api.md lists them for their receivers."""

from typing import Any

from django.dispatch import receiver

from telehealth.examinations.hooks import result_changed, verdict_given
from telehealth.examinations.models import Examination, Verdict
from telehealth.recordings.hooks import analysis_finished, entered_in_error, restored
from telehealth.recordings.models import Analysis, Recording
from telehealth.reports.hooks import report_signed
from telehealth.reports.models import Report
from telehealth.safety.hooks import item_changed
from telehealth.safety.models import UrgentItem
from telehealth.webhooks.sending import publish


@receiver(analysis_finished)
def _analysed(analysis: Analysis, **_: Any) -> None:
    recording = analysis.recording
    if recording.exam_kind.is_clinical:
        publish(
            "result.ready",
            recording.patient,
            recording=recording.pk,
            analysis=analysis.pk,
            examination=recording.examination_id,
        )


@receiver(entered_in_error)
def _misfiled(recording: Recording, **_: Any) -> None:
    publish("result.entered_in_error", recording.patient, recording=recording.pk)


@receiver(restored)
def _restored(recording: Recording, **_: Any) -> None:
    if recording.analysis:
        _analysed(recording.analysis)


@receiver(result_changed)
def _examined(examination: Examination, **_: Any) -> None:
    publish("examination.ready", examination.patient, examination=examination.pk)


@receiver(verdict_given)
def _judged(verdict: Verdict, **_: Any) -> None:
    examination = verdict.examination
    publish(
        "examination.judged", examination.patient, examination=examination.pk, verdict=verdict.pk
    )


@receiver(report_signed)
def _signed(report: Report, is_addendum: bool, **_: Any) -> None:
    publish("report.added_to" if is_addendum else "report.signed", report.patient, report=report.pk)


@receiver(item_changed)
def _urgent(item: UrgentItem, event: str, **_: Any) -> None:
    publish(f"urgent.{event}", item.patient, urgent_item=item.pk, owner=item.owner_id)
