"""Who may read, make and change which annotation."""

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from telehealth.accounts.models import User
from telehealth.recordings.models import Annotation, AnnotationRevision
from telehealth.recordings.policy import watched_recordings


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
