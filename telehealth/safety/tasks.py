from celery import shared_task

from telehealth.celery import app
from telehealth.jobs.runner import SWEEP_EVERY_S
from telehealth.queues import LIVE
from telehealth.safety import escalating


@shared_task
def escalate() -> None:
    escalating.escalate_due()


app.add_periodic_task(
    SWEEP_EVERY_S, escalate.s(), name="escalate urgent items", expires=SWEEP_EVERY_S, queue=LIVE
)
