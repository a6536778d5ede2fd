from celery import shared_task

from telehealth.celery import app
from telehealth.plans import clinic_visits, services


@shared_task
def open_due() -> None:
    services.open_due()


@shared_task
def chase_visits() -> None:
    clinic_visits.chase_visits()


app.add_periodic_task(60, chase_visits.s(), name="chase overdue clinic visits", expires=60)
app.add_periodic_task(10, open_due.s(), name="open the requests of plans", expires=10)
