"""Staff logging in through OpenID Connect. It opens accounts that an admin made, and makes none."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NoReturn
from uuid import UUID

from allauth.account import app_settings as account_settings
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount
from allauth.socialaccount.providers.openid_connect import views as provider_views
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_person
from telehealth.accounts.models import STAFF, Role, User
from telehealth.accounts.policy import actor

_AUTHENTICATION_RECORDS = "account_authentication_methods"
_NO_MATCH = "That login matches no staff account here. Ask an admin."
_UNVERIFIED = "The login service did not confirm that the email address is yours. Ask an admin."
_RELINK = "Your account is linked to another login at that service. Ask an admin to unlink it."
_OUTAGE = "The clinic's login service is not answering. Try again shortly, or use your password."

Claims = Mapping[str, Any]


class StaffAdapter(DefaultSocialAccountAdapter):
    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first login is matched by a verified address, and later ones by the subject."""
        staff = User.objects.filter(role__in=STAFF, is_active=True)
        given = sociallogin.account.extra_data
        sources = [given[name] for name in ("id_token", "userinfo") if given.get(name)]
        is_one_subject = len({claims.get("sub") for claims in sources}) == 1
        if not is_one_subject or sociallogin.state.get("process") == "connect":
            _refuse(request, _NO_MATCH)
        if sociallogin.is_existing:
            if not staff.filter(pk=sociallogin.user.pk).exists():
                _refuse(request, _NO_MATCH)
            return
        trusts_email = sociallogin.provider.app.settings["trusts_email"]
        if not (addresses := _verified_addresses(sources, trusts_email=trusts_email)):
            _refuse(request, _UNVERIFIED)
        matches = list(staff.filter(email__in=addresses))
        if len(matches) != 1:
            _refuse(request, _NO_MATCH)
        if is_linked(person := matches[0]):
            _refuse(request, _RELINK)
        with transaction.atomic():
            sociallogin.user = sociallogin.account.user = person
            sociallogin.account.save()
            audit_person("account.link", person, person)

    def on_authentication_error(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        is_outage = isinstance(kwargs.get("exception"), OSError)
        _refuse(request, _OUTAGE if is_outage else "The login service refused. Try again.")


def _verified_addresses(sources: list[Claims], *, trusts_email: bool) -> set[str]:
    """Read the ID token and UserInfo together. Trust stands in for silence, never for a denial.

    Entra says `xms_edov` in place of `email_verified`, and AD FS may give only a `upn`.
    """
    verified = set()
    for claims in sources:
        said = {
            str(claims[name]).lower() in ("true", "1")
            for name in ("email_verified", "xms_edov")
            if claims.get(name) is not None
        }
        if False in said:
            return set()
        if said and claims.get("email"):
            verified.add(claims["email"])
        elif trusts_email and (address := claims.get("email") or claims.get("upn")):
            verified.add(address)
    return {str(address).lower() for address in verified}


def _refuse(request: HttpRequest, reason: str) -> NoReturn:
    messages.error(request, reason)
    raise ImmediateHttpResponse(redirect("account_login"))


def is_linked(person: User) -> bool:
    return SocialAccount.objects.filter(user=person).exists()


def has_just_logged_in(request: HttpRequest) -> bool:
    """Say whether the provider vouched for this session as recently as a password would have to."""
    since = time.time() - account_settings.REAUTHENTICATION_TIMEOUT
    records = request.session.get(_AUTHENTICATION_RECORDS, ())
    return any(one["method"] == "socialaccount" and one["at"] > since for one in records)


def _naming_outages(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """allauth fetches the provider's configuration outside its own handling of errors."""

    @login_not_required
    def respond(request: HttpRequest) -> HttpResponse:
        try:
            return view(request, provider_id="staff")
        except OSError:
            messages.error(request, _OUTAGE)
            return redirect("account_login")

    return respond


login, callback = map(_naming_outages, (provider_views.login, provider_views.callback))


@require_POST
def unlink(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Forget a person's subject, so that their next login is matched by address again."""
    admin = actor(request, Role.ADMIN)
    person = get_object_or_404(User, pk=pk)
    with transaction.atomic():
        if SocialAccount.objects.filter(user=person).delete()[0]:
            audit_person("account.unlink", admin, person)
    messages.success(request, f"{person.name}'s next staff login is matched by email address.")
    return redirect("edit_person", person.pk)
