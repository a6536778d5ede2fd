from celery import shared_task

from telehealth.accounts import mail
from telehealth.accounts.models import User

JOBS = (mail.WELCOME, mail.PASSWORD_RESET, mail.TWO_FACTOR_RESET, mail.ADDRESS_CHANGED)


# Nothing sends these two. A Redis that outlives an upgrade may hold them from an earlier release.
@shared_task
def send_welcome(user_id: str) -> None:
    for person in User.objects.filter(pk=user_id):
        mail.send(mail.WELCOME, person, caused_by=None)


@shared_task
def send_two_factor_reset(user_id: str) -> None:
    for person in User.objects.filter(pk=user_id):
        mail.send(mail.TWO_FACTOR_RESET, person, caused_by=None)
