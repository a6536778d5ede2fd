from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest

from telehealth.accounts import mail
from telehealth.accounts.models import User
from telehealth.queues import LIVE


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """Someone is waiting for it. They are not logged in, so only admins see a failure."""
        mail.send(mail.PASSWORD_RESET, user, caused_by=None, queue=LIVE)

    def add_message(self, request: HttpRequest, level: int, *args: str, **kwargs: str) -> None:
        """Logging in and out are plain enough without a banner."""
        if not (args and args[0].endswith(("logged_in.txt", "logged_out.txt"))):
            super().add_message(request, level, *args, **kwargs)
