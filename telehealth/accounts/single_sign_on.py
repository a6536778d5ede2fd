"""Staff logging in through OpenID Connect. It opens accounts that an admin made, and makes none."""

from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import redirect

from telehealth.accounts.models import Role, User
from telehealth.accounts.services import audit_person


class StaffAdapter(DefaultSocialAccountAdapter):
    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first login is matched by a verified address, and later ones by the subject."""
        staff = User.objects.filter(role__in=(Role.CARDIOLOGIST, Role.ADMIN), is_active=True)
        if sociallogin.is_existing:
            person = staff.filter(pk=sociallogin.user.pk).first()
        else:
            verified = [one.email.lower() for one in sociallogin.email_addresses if one.verified]
            person = staff.filter(email__in=verified, socialaccount=None).first()
        if person is None or sociallogin.state.get("process") == "connect":
            _refuse(request, "That login matches no staff account here. Ask an admin.")
        if not sociallogin.is_existing:
            with transaction.atomic():
                sociallogin.user = sociallogin.account.user = person
                sociallogin.account.save()
                audit_person("account.link", person, person)

    def on_authentication_error(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        _refuse(request, "The login service refused, or did not answer. Try again.")


def _refuse(request: HttpRequest, reason: str) -> NoReturn:
    messages.error(request, reason)
    raise ImmediateHttpResponse(redirect("account_login"))
