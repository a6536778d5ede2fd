from celery import shared_task

from telehealth.celery import app
from telehealth.investigations import services


@shared_task
def chase() -> None:
    services.chase_overdue()


app.add_periodic_task(60, chase.s(), name="chase overdue tests", expires=60)
