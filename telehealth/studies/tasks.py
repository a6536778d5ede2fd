from collections.abc import Callable
from typing import Any

from celery import shared_task
from django.core.cache import cache

from telehealth.celery import app
from telehealth.studies import clips, exporting, jobs, reanalysis, registry, reminders, scoring
from telehealth.studies.models import Export, Job, ListeningTest, PairScore, TunedModel

_JOBS: dict[type[Job], Callable[[Any, jobs.Attempt], None]] = {
    TunedModel: registry.try_model,
    ListeningTest: clips.prepare_test,
    Export: exporting.build_export,
    PairScore: scoring.score_pair,
}
_WORKING = "studies.working"


def run_one_job() -> bool:
    return any(jobs.run_next(kind, perform) for kind, perform in _JOBS.items())


@shared_task(time_limit=6 * 3600)
def work() -> None:
    """Do one job, then go to the back of the queue, so that patients' recordings get their turn."""
    if run_one_job():
        cache.set(_WORKING, True, 60)
        work.delay()


@shared_task
def continue_reanalysis() -> None:
    reanalysis.advance()


@shared_task
def sweep() -> None:
    """Pick up what a lost message, a dead worker or a newly installed model left undone."""
    scoring.plan_scores()
    waiting = [jobs.revive(kind) for kind in _JOBS]
    if any(waiting) and not cache.get(_WORKING):
        work.delay()
    reanalysis.advance()


@shared_task
def remind() -> None:
    reminders.remind()


app.add_periodic_task(3600, remind.s(), name="remind participants", expires=3600)
app.add_periodic_task(60, sweep.s(), name="sweep studies", expires=60)
