"""Reading stored results. `result_for` is the only way by which one reaches a person."""

import json
from collections.abc import Mapping
from uuid import UUID

from ml.core.result import Result
from signals.messages import Audience
from telehealth.accounts.models import User
from telehealth.exams.registry import exam_kind
from telehealth.recordings.models import Analysis


def audience_of(reader: User, patient_id: UUID) -> Audience:
    """Return what a reader is to a patient. The policy has already let them see the recording."""
    if reader.is_cardiologist:
        return Audience.CARDIOLOGIST
    is_theirs = reader.is_assistant or reader.pk == patient_id or patient_id in reader.record_ids
    return Audience.PATIENT if is_theirs else Audience.GUEST


def loaded(stored: Mapping[str, object]) -> Result:
    """Return a stored result of any release as its kind's type."""
    return exam_kind(str(stored["kind"])).pipeline.result_type.from_stored(stored)


def whole_result(analysis: Analysis | None) -> Result | None:
    """Return all that an analysis found, for the server's own decisions. None until it ends."""
    return loaded(analysis.result) if analysis and analysis.result else None


def result_for(reader: User, analysis: Analysis | None, patient_id: UUID) -> Result | None:
    """Return what a reader may see of the result of one of this patient's analyses."""
    result = whole_result(analysis)
    return result and result.shown_to(audience_of(reader, patient_id))


def plots_for(reader: User, analysis: Analysis) -> Mapping[str, object]:
    """Return the series of an analysis's plots that a reader may see."""
    recording = analysis.recording
    with analysis.plots.open("rb") as file:
        return recording.exam_kind.pipeline.result_type.plots_shown_to(
            audience_of(reader, recording.patient_id), json.load(file)
        )
