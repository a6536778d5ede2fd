from celery import shared_task

from telehealth.celery import app
from telehealth.recordings import analysing
from telehealth.recordings.streaming import store


@shared_task
def analyse(analysis_id: str) -> None:
    analysing.run_analysis(analysis_id)


@shared_task
def sweep() -> None:
    """Pick up what a lost message, a dead worker or a vanished browser left unfinished."""
    for analysis_id in analysing.overdue_analyses():
        analyse.delay(analysis_id)
    store.finish_abandoned_streams()


app.add_periodic_task(10, sweep.s(), name="sweep recordings", expires=10)
