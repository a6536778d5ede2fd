"""Who may hear, make and analyse which recording."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import User
from telehealth.accounts.policy import in_care_of, made_since_code
from telehealth.recordings import hooks
from telehealth.recordings.models import Analysis, Recording


def recordings(user: User) -> QuerySet[Recording]:
    if user.is_patient:
        return Recording.objects.filter(made_since_code(user), patient=user)
    if user.is_cardiologist:
        return Recording.objects.filter(patient__care_received__cardiologist=user)
    return Recording.objects.all() if user.is_assistant else Recording.objects.none()


def get_recording(user: User, pk: object) -> Recording:
    return get_object_or_404(recordings(user).select_related("patient"), pk=pk)


def misfiled_recordings(user: User) -> QuerySet[Recording]:
    """Those entered in error. They may be another person's, so no patient sees one."""
    found = Recording.with_errors.filter(in_care_of(user)).exclude(in_error_at=None)
    return found if user.is_cardiologist else found.none()


def watched_recordings(user: User) -> QuerySet[Recording]:
    """Those that the user may follow and see annotated. A guest has no other right to them."""
    if watched := [one for filters in hooks.recordings_watched for one in filters(user)]:
        return Recording.objects.filter(reduce(or_, watched, Q(pk__in=recordings(user))))
    return recordings(user)


def get_watched_recording(user: User, pk: object) -> Recording:
    return get_object_or_404(watched_recordings(user).select_related("patient"), pk=pk)


def get_own_stream(user: User, pk: object) -> Recording:
    """Only whoever began a recording may send its sound."""
    return get_object_or_404(recordings(user), pk=pk, created_by=user.doer, source="stream")


def visit_to_record_in(user: User, pk: object) -> Any:
    """The visit, or None if the user may not add a recording to it."""
    found = (visits(user).filter(pk=pk).first() for visits in hooks.visits_recorded_in)
    return next(filter(None, found), None)


def may_analyse(user: User, recording: Recording, options: Mapping[str, Any]) -> bool:
    """Once a result has been read, only the care team can change it. Anyone may retry a failure."""
    if user.is_cardiologist or not (recording.was_read or recording.reviewed_at):
        return True
    analysis = recording.analysis
    return options == recording.options and (
        analysis is None or analysis.status == Analysis.Status.ERROR
    )
