from celery import shared_task

from telehealth.celery import app
from telehealth.desk import notifying, reminders

JOBS = (notifying.EMAIL,)


@shared_task
def remind() -> None:
    reminders.send_due()


app.add_periodic_task(15, remind.s(), name="remind of requests", expires=15)
