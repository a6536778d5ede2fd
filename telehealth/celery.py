"""The Celery application. Tasks live in each app's `tasks` module."""

import os
from importlib import import_module
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "telehealth.settings")

app = Celery("auricle")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.worker_init.connect
def _import_pipelines(**_: Any) -> None:
    """Import before the fork, so that the first recording does not wait. Models load after it."""
    for name in ("ml.heart.pipeline", "ml.reconstruction.pipeline", "ml.artery.pipeline"):
        import_module(name)


@signals.worker_process_init.connect
def _load_models(**_: Any) -> None:
    from ml.core.runtime import EAR_MODELS, preload

    preload(EAR_MODELS)


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    """With a receiver here, Celery leaves logging as Django's settings made it."""


@signals.heartbeat_sent.connect
def _announce_worker(**_: Any) -> None:
    from telehealth.core.health import note_worker_alive

    note_worker_alive()
