from celery import shared_task

from telehealth.celery import app
from telehealth.visits import mail, offers, scheduling

JOBS = (mail.NOTICE, offers.EMAIL)


@shared_task
def sweep() -> None:
    scheduling.send_due_reminders()
    scheduling.end_forgotten_visits()
    offers.delete_lapsed()


app.add_periodic_task(60, sweep.s(), name="sweep visits", expires=60)
