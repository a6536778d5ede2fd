from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from celery import shared_task
from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.urls import reverse

from telehealth.accounts.models import User


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=6)
def send_welcome(user_id: str) -> None:
    """Email a link to choose a password. No admin ever sees it, so none can log in as another."""
    person = User.objects.get(pk=user_id)
    key = {"uidb36": user_pk_to_url_str(person), "key": default_token_generator.make_token(person)}
    link = settings.PUBLIC_URL + reverse("account_reset_password_from_key", kwargs=key)
    body = render_to_string("accounts/welcome.txt", {"person": person, "link": link})
    send_mail("Auricle: choose your password", body, None, [person.email])


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=6)
def send_two_factor_reset(user_id: str) -> None:
    if person := User.objects.filter(pk=user_id).first():
        body = render_to_string("accounts/two_factor_reset.txt", {"person": person})
        send_mail("Auricle: your two-factor login was reset", body, None, [person.email])
