"""Who may hear, annotate and analyse which recording."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import User
from telehealth.accounts.policy import in_care_of, made_since_code
from telehealth.recordings import hooks
from telehealth.recordings.models import Analysis, Annotation, AnnotationRevision, Recording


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


def annotations(user: User) -> QuerySet[Annotation]:
    """A private annotation is for its author alone."""
    return Annotation.objects.filter(
        Q(is_private=False) | Q(author=user),
        recording__in=watched_recordings(user),
        deleted_at=None,
    )


def reads_wording(user: User, annotation: Annotation) -> bool:
    """Anyone else who may see the annotation gets only its place."""
    return annotation.is_wording_shared or user.is_cardiologist or annotation.author_id == user.pk


WORDING_WAS_SHARED = Q(annotation__is_wording_shared=True, content__is_wording_shared=True)
"""Selects the revisions whose wording the patient may read."""


def revisions(user: User, annotation: Annotation) -> QuerySet[AnnotationRevision]:
    """Sharing an annotation does not share what it said before."""
    earlier = annotation.revisions.all()
    if annotation.author_id == user.pk:
        return earlier
    earlier = earlier.filter(content__is_private=False)
    return earlier if user.is_cardiologist else earlier.filter(WORDING_WAS_SHARED)


def require_annotator(user: User, annotation: Annotation) -> None:
    """Findings are the cardiologist's to name. A patient may mark what they felt."""
    is_own = annotation.recording.patient_id == user.pk
    if not (user.is_cardiologist or (is_own and annotation.label == Annotation.Label.SYMPTOM)):
        raise PermissionDenied("Only a cardiologist can mark a finding.")


def require_author(user: User, annotation: Annotation) -> None:
    if annotation.author_id != user.pk:
        raise PermissionDenied("Only its author can change an annotation.")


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
