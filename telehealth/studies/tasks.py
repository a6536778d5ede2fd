from celery import shared_task

from telehealth.celery import app
from telehealth.studies import clips, exporting, reanalysis, reminders, scoring
from telehealth.studies.models import Export, ListeningTest, PairScore, TunedModel
from telehealth.studies.orders import order_job

JOBS = (
    order_job(TunedModel, "Check of a clinic's model", scoring.try_model),
    order_job(ListeningTest, "Clips for a listening test", clips.prepare_test),
    order_job(Export, "Study export", exporting.build_export),
    order_job(PairScore, "Score of a stethoscope pair", scoring.score_pair),
    reanalysis.CONTINUE,
)


@shared_task
def plan() -> None:
    """Order the work that a newly installed or mended model calls for."""
    scoring.plan_scores()
    reanalysis.advance()


@shared_task
def remind() -> None:
    reminders.remind()


app.add_periodic_task(3600, remind.s(), name="remind participants", expires=3600)
app.add_periodic_task(60, plan.s(), name="plan study work", expires=60)
