"""Analysing ear recordings again after a switch, a few at a time so that new ones do not wait."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet, TextField
from django.db.models.fields.json import KeyTextTransform, KeyTransform
from django.db.models.functions import Cast

from ml.core.runtime import WeightsError, load_model, using
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.heart.kind import EAR
from telehealth.jobs.types import JobType, add_job
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.services import audit_recording, request_analysis
from telehealth.studies import registry
from telehealth.studies.cohort import study_recordings
from telehealth.studies.models import Reanalysis, Study

_MOST_UNFINISHED = 4


def outdated(study: Study | None) -> QuerySet[Recording]:
    """The ear recordings whose newest result came from another model than the one in use."""
    scope = study_recordings(study, study.participants.consenting()) if study else None
    versions = KeyTransform("versions", "analysis__result")
    made_by = Cast(KeyTextTransform(registry.MODEL_NAME, versions), TextField())
    return (
        (Recording.objects.all() if scope is None else scope)
        .filter(kind=EAR.name, analysis__status=Analysis.Status.OK)
        .alias(made_by=made_by)
        .exclude(made_by=registry.version_in_use() or "")
    )


@transaction.atomic
def order_reanalysis(*, actor: User, study: Study | None) -> None:
    Reanalysis.objects.create(study=study)
    audit("model.reanalyse", actor=actor, object_id=study.pk if study else "")
    _continue()


def advance() -> None:
    for order in Reanalysis.objects.select_related("study"):
        room = _MOST_UNFINISHED - Analysis.objects.filter(status__in=Analysis.UNFINISHED).count()
        if room <= 0 or not _model_loads():
            return
        waiting = outdated(order.study).filter(analysis__created_at__lt=order.created_at)
        batch = list(waiting.order_by()[:room])
        for recording in batch:
            with transaction.atomic():
                request_analysis(recording=recording, actor=None)
                audit_recording("recording.analyse", None, recording)
        if len(batch) < room:
            order.delete()


def on_analysis_finished(**_: Any) -> None:
    if Reanalysis.objects.exists():
        _continue()


def _continue() -> None:
    add_job(CONTINUE.name)


def _model_loads() -> bool:
    """If it does not, going on would replace every good result with a failure."""
    try:
        with using(registry.loaders_in_use()):
            load_model(registry.MODEL_NAME)
    except WeightsError:
        return False
    return True


CONTINUE = JobType("studies.reanalysis", "Analysing again with another model", lambda _: advance())
