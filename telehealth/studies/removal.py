"""Files go when what they were made from goes: by withdrawal, erasure or retention."""

from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.signals import post_delete, pre_delete
from django.dispatch import receiver

from telehealth.audit.services import audit
from telehealth.jobs.deleting import delete_files
from telehealth.recordings.hooks import entered_in_error
from telehealth.recordings.models import Recording
from telehealth.studies.models import (
    Clip,
    Export,
    Order,
    PairScore,
    Participant,
    Reference,
    TunedModel,
)


def remove_exports(exports: QuerySet[Export], reason: str) -> None:
    """This also stops one that is being built: its worker finds the row taken from it."""
    wanted = Export.objects.filter(pk__in=exports.values("pk"))
    for export in wanted.exclude(status=Order.Status.REMOVED).select_for_update():
        delete_files([export.tables.name, export.everything.name])
        export.status, export.message = Order.Status.REMOVED, reason
        export.tables = export.everything = ""
        export.save()
        export.participants.clear()
        export.recordings.clear()
        audit("export.remove", actor=None, object_id=export.pk)


@receiver(pre_delete, sender=Participant)
def _participant_erased(instance: Participant, **_: Any) -> None:
    remove_exports(instance.exports.all(), "Someone in it has been erased.")


@receiver(pre_delete, sender=Recording)
def _recording_deleted(instance: Recording, origin: Any, **_: Any) -> None:
    """An erasure deletes every recording under one write lock, so each patient is read once."""
    studied = vars(origin).setdefault("_studied_recordings", {})
    if instance.patient_id not in studied:
        studied[instance.patient_id] = _studied_recordings(instance.patient_id)
    if instance.pk in studied[instance.patient_id]:
        _remove_what_was_made_from(instance)


def _studied_recordings(patient_id: Any) -> set[Any]:
    exported = Export.objects.filter(recordings__patient=patient_id).values_list("recordings")
    paired = Reference.objects.filter(
        Q(exam__patient=patient_id) | Q(stethoscope__patient=patient_id)
    )
    return {pk for row in (*exported, *paired.values_list("exam", "stethoscope")) for pk in row}


def _remove_what_was_made_from(instance: Recording) -> None:
    remove_exports(Export.objects.filter(recordings=instance), "A recording in it was deleted.")
    paired = Q(reference__exam=instance) | Q(reference__stethoscope=instance)
    PairScore.objects.filter(paired).delete()


@receiver(entered_in_error)
def _recording_misfiled(recording: Recording, **_: Any) -> None:
    _remove_what_was_made_from(recording)
    Reference.objects.filter(exam=recording).update(exam=None)
    Reference.objects.filter(stethoscope=recording).update(stethoscope=None)


@receiver(post_delete, sender=Clip)
def _clip_deleted(instance: Clip, **_: Any) -> None:
    delete_files([instance.sound.name])


@receiver(post_delete, sender=TunedModel)
def _model_deleted(instance: TunedModel, **_: Any) -> None:
    delete_files([instance.network.name])
