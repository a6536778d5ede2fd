from celery import shared_task
from django.conf import settings

from telehealth.celery import app
from telehealth.queues import LIVE
from telehealth.recordings import analysing
from telehealth.recordings.services import queue_for
from telehealth.recordings.streaming import store


@shared_task
def analyse(analysis_id: str) -> None:
    analysing.run_analysis(analysis_id)


@shared_task
def sweep() -> None:
    """Pick up what a lost message, a dead worker or a vanished browser left unfinished."""
    for analysis in analysing.overdue_analyses():
        analyse.apply_async((str(analysis.pk),), queue=queue_for(analysis.recording))
    store.finish_abandoned_streams()


_EVERY_S = settings.WORKER_SILENCE_S / 3
app.add_periodic_task(_EVERY_S, sweep.s(), name="sweep recordings", expires=_EVERY_S, queue=LIVE)
