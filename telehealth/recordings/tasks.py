from typing import Any

from celery import shared_task, signals
from django.conf import settings

from ml.core.runtime import EAR_MODELS, preload
from telehealth.celery import app
from telehealth.exams.registry import preload_pipelines
from telehealth.queues import LIVE
from telehealth.recordings import analysing, pieces
from telehealth.recordings.streaming import store

_SWEEP_EVERY_S = settings.WORKER_SILENCE_S / 3

JOBS = (analysing.ANALYSE,)


@shared_task
def finish_abandoned_streams() -> None:
    store.finish_abandoned_streams()
    pieces.drop_abandoned()


@signals.worker_init.connect
def _import_pipelines(**_: Any) -> None:
    """Import before the fork, so that the first recording does not wait. Models load after it."""
    preload_pipelines()


@signals.worker_process_init.connect
def _load_models(**_: Any) -> None:
    preload(EAR_MODELS)


app.add_periodic_task(
    _SWEEP_EVERY_S,
    finish_abandoned_streams.s(),
    name="finish abandoned streams",
    expires=_SWEEP_EVERY_S,
    queue=LIVE,
)
