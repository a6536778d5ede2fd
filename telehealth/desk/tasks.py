from celery import shared_task

from telehealth.celery import app
from telehealth.desk import notifying


@shared_task
def email_notifications() -> None:
    notifying.send_emails()


app.add_periodic_task(120, email_notifications.s(), name="email notifications", expires=120)
