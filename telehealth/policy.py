"""Who may see and do what. Pages, the API, files and sockets all ask here.

Each object is fetched through the set that its reader may see, so a stranger gets 404 and learns
nothing, not even that it exists.
"""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.shortcuts import get_object_or_404

from telehealth.accounts.models import Role, User
from telehealth.recordings.models import Annotation, AnnotationRevision, Recording
from telehealth.visits.models import Visit

# Automatic screening is for clinicians: a patient would take a score for a diagnosis.
_CLINICIAN_KEYS = (
    *("murmur_probability", "abnormal_probability", "anomaly_score"),
    *("murmur_timing", "murmur_evidence", "screening", "baselines"),
)


def actor(request: Any, *roles: str) -> User:
    """The logged-in person, who must have one of `roles` if any are named."""
    user = request.user
    if not isinstance(user, User) or (roles and user.role not in roles):
        raise PermissionDenied
    return user


def patients(user: User) -> QuerySet[User]:
    """The patients whose records the user may read and add to. For an admin there are none."""
    if user.is_patient:
        return User.objects.filter(pk=user.pk)
    if user.is_cardiologist:
        return User.objects.filter(care_received__cardiologist=user)
    return User.objects.none()


def in_care_of(user: User) -> Exists:
    """A filter for rows with a `patient`. Quick where rows are fewer than patients."""
    return Exists(patients(user).filter(pk=OuterRef("patient")))


def known_patients(user: User) -> QuerySet[User]:
    """The patients whose names the user may see, to book visits and lend devices."""
    return User.objects.filter(role=Role.PATIENT) if user.is_admin else patients(user)


def recordings(user: User) -> QuerySet[Recording]:
    if user.is_patient:
        return Recording.objects.filter(patient=user)
    if user.is_cardiologist:
        return Recording.objects.filter(patient__care_received__cardiologist=user)
    return Recording.objects.none()


def get_recording(user: User, pk: object) -> Recording:
    return get_object_or_404(recordings(user).select_related("patient"), pk=pk)


def watched_recordings(user: User) -> QuerySet[Recording]:
    """Those that the user may follow and see annotated. A guest has no other right to them."""
    admitted = guest_visits(user).filter(seats__user=user, seats__is_admitted=True)
    if attended := list(admitted.values_list("pk", flat=True)):
        return Recording.objects.filter(Q(pk__in=recordings(user)) | Q(visit__in=attended))
    return recordings(user)


def get_watched_recording(user: User, pk: object) -> Recording:
    return get_object_or_404(watched_recordings(user).select_related("patient"), pk=pk)


def get_own_stream(user: User, pk: object) -> Recording:
    """Only whoever began a recording may send its sound."""
    return get_object_or_404(recordings(user), pk=pk, created_by=user, source="stream")


def annotations(user: User) -> QuerySet[Annotation]:
    """A private annotation is for its author alone."""
    return Annotation.objects.filter(
        Q(is_private=False) | Q(author=user),
        recording__in=watched_recordings(user),
        deleted_at=None,
    )


def revisions(user: User, annotation: Annotation) -> QuerySet[AnnotationRevision]:
    """Sharing an annotation does not share what it said while it was private."""
    earlier = annotation.revisions.all()
    return earlier if annotation.author_id == user.pk else earlier.filter(content__is_private=False)


def require_annotator(user: User, annotation: Annotation) -> None:
    """Findings are the cardiologist's to name. A patient may mark what they felt."""
    is_own = annotation.recording.patient_id == user.pk
    if not (user.is_cardiologist or (is_own and annotation.label == Annotation.Label.SYMPTOM)):
        raise PermissionDenied("Only a cardiologist can mark a finding.")


def require_author(user: User, annotation: Annotation) -> None:
    if annotation.author_id != user.pk:
        raise PermissionDenied("Only its author can change an annotation.")


def shown_result(user: User, result: Any) -> Any:
    """A result or its plots, with the clinicians' keys null for anyone else, at any depth."""
    if user.is_cardiologist:
        return result
    if isinstance(result, dict):
        return {
            key: None if key in _CLINICIAN_KEYS else shown_result(user, value)
            for key, value in result.items()
        }
    if isinstance(result, list) and result and isinstance(result[0], dict):
        return [shown_result(user, item) for item in result]
    return result


def visits(user: User) -> QuerySet[Visit]:
    """The visits whose time and people the user may see. An admin sees all, and enters none."""
    return Visit.objects.all() if user.is_admin else enterable_visits(user)


def guest_visits(user: User) -> QuerySet[Visit]:
    """An invitation lasts while its visit is open."""
    return Visit.objects.filter(guest=user, status=Visit.Status.BOOKED)


def enterable_visits(user: User) -> QuerySet[Visit]:
    """The visits whose record the user may read and add to: never as a guest."""
    if user.is_cardiologist:
        return Visit.objects.filter(in_care_of(user), cardiologist=user)
    return Visit.objects.filter(patient=user)
