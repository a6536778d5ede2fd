"""Made-up results, stored by the path that ends a real analysis."""

from datetime import timedelta

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from ml.core.result import SCHEMA_VERSION
from telehealth.recordings.analysing import finish
from telehealth.recordings.models import Recording
from telehealth.recordings.results import loaded


def made_up(kind, /, **values):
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


def with_files(recordings):
    """Give made-up recordings a stored file each, which moving them needs."""
    for one in recordings:
        if one.original.name == "none.wav":
            stored = Recording.with_errors.get(pk=one.pk)
            stored.original.save("own.wav", ContentFile(one.pk.bytes))
            one.original = stored.original.name
    return recordings


def finish_moved(patient):
    """End the analyses that a move asked for, with the results that they had before it."""
    for one in patient.recordings.filter(analysis__status="queued"):
        left = Recording.with_errors.filter(moved_to=one).first()
        with transaction.atomic():
            finish(one.analysis, loaded(left.analysis.result), {})


def days_ago(days):
    return timezone.now() - timedelta(days=days)
