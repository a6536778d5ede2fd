from celery import shared_task

from telehealth.celery import app
from telehealth.plans import services


@shared_task
def open_due() -> None:
    services.open_due()


app.add_periodic_task(10, open_due.s(), name="open the requests of plans", expires=10)
