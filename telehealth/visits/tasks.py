from celery import shared_task

from telehealth.accounts.models import User
from telehealth.celery import app
from telehealth.visits import mail, offers, scheduling
from telehealth.visits.models import Visit

JOBS = (mail.NOTICE, offers.EMAIL)


@shared_task
def send_notice(visit_id: str, person_id: str, notice: str) -> None:
    """Nothing sends it. A Redis that outlives an upgrade may hold one from an earlier release."""
    for visit in Visit.objects.filter(pk=visit_id):
        mail.notify(visit, mail.Notice(notice), User.objects.filter(pk=person_id), actor=None)


@shared_task
def sweep() -> None:
    scheduling.send_due_reminders()
    scheduling.end_forgotten_visits()
    offers.delete_lapsed()


app.add_periodic_task(60, sweep.s(), name="sweep visits", expires=60)
