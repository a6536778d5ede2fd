"""Made-up results, stored by the path that ends a real analysis."""

from django.db import transaction

from ml.core.result import SCHEMA_VERSION
from telehealth.recordings.analysing import finish
from telehealth.recordings.results import loaded


def made_up(kind, **values):
    """A result with these values as JSON has them, and none of its others."""
    blank = {"kind": kind, "status": "ok", "message": "", "schema_version": SCHEMA_VERSION}
    return loaded(blank | values)


def with_result(patient, result=(), *, kind="chest", recording=None, **fields):
    recording = recording or patient.recordings.create(
        kind=kind, state="stored", original="none.wav", rate_hz=4000, duration_s=30, **fields
    )
    analysis = recording.analysis = recording.analyses.create()
    recording.save()
    values = {"heart_rate_bpm": 70, "rhythm_flags": []} | dict(result)
    with transaction.atomic():
        finish(analysis, made_up(recording.kind, **values), {})
    recording.refresh_from_db(fields=["examination"])
    return recording
