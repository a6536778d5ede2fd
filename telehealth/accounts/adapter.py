from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from telehealth.accounts import mail, single_sign_on
from telehealth.accounts.models import User
from telehealth.queues import LIVE


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, object]) -> None:
        """Someone is waiting for it. They are not logged in, so only admins see a failure."""
        mail.send(mail.PASSWORD_RESET, user, caused_by=None, queue=LIVE)

    def add_message(self, request: HttpRequest, level: int, *args: str, **kwargs: str) -> None:
        """Logging in and out are plain enough without a banner."""
        if not (args and args[0].endswith(("logged_in.txt", "logged_out.txt"))):
            super().add_message(request, level, *args, **kwargs)

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        """Staff who come through the provider may have no password to type again."""
        return not single_sign_on.has_just_logged_in(self.request) and (
            super().is_reauthentication_required(app=app, **kwargs)
        )

    def get_reauthentication_methods(self, user: Any) -> list[dict[str, object]]:
        methods = super().get_reauthentication_methods(user)
        if settings.SOCIALACCOUNT_PROVIDERS and user.pk and single_sign_on.is_linked(user):
            url = reverse("openid_connect_login", args=["staff"])
            methods.append({"id": "staff", "description": "Use your staff login", "url": url})
        return methods
