"""Stored results, put through all that follows a real analysis."""

from django.utils import timezone

from telehealth.recordings import attention, hooks
from telehealth.recordings.models import Analysis


def with_result(patient, result=(), *, kind="chest", recording=None, **fields):
    recording = recording or patient.recordings.create(
        kind=kind, state="stored", original="none.wav", rate_hz=4000, duration_s=30, **fields
    )
    analysis = recording.analysis = recording.analyses.create(finished_at=timezone.now())
    plain = {
        "status": "ok",
        "message": "",
        "warnings": [],
        "heart_rate_bpm": 70,
        "rhythm_flags": [],
    }
    analysis.result = recording.exam_kind.amend_result(analysis, plain | dict(result))
    analysis.status = analysis.result["status"]
    analysis.save()
    recording.save()
    hooks.analysis_finished.send(
        Analysis, analysis=analysis, new_flags=attention.update_flags(analysis)
    )
    return recording
