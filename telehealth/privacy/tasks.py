from celery import shared_task

from telehealth.celery import app
from telehealth.privacy import copies, retention

JOBS = (copies.BUILD,)


@shared_task
def apply_retention() -> None:
    retention.apply_retention()


app.add_periodic_task(600, apply_retention.s(), name="apply retention", expires=600)
