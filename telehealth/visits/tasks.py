from celery import shared_task

from telehealth.accounts.models import User
from telehealth.celery import app
from telehealth.visits import mail, scheduling
from telehealth.visits.models import Visit


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=6)
def send_notice(visit_id: str, person_id: str, notice: str) -> None:
    visit = Visit.objects.filter(pk=visit_id).first()
    person = User.objects.filter(pk=person_id).first()
    if visit and person:
        mail.send(visit, person, mail.Notice(notice))


@shared_task
def sweep() -> None:
    scheduling.send_due_reminders()
    scheduling.end_forgotten_visits()


app.add_periodic_task(60, sweep.s(), name="sweep visits", expires=60)
