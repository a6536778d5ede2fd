from celery import shared_task

from telehealth.celery import app
from telehealth.privacy import copies, erasure, retention

JOBS = (copies.BUILD, erasure.ERASE, erasure.ERASED)


@shared_task
def apply_retention() -> None:
    retention.apply_retention()


app.add_periodic_task(600, apply_retention.s(), name="apply retention", expires=600)
