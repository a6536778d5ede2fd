"""Two-factor login, where the clinic requires it of its staff."""

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from telehealth.accounts.models import User
from telehealth.core.middleware import View

_PASSED = "two_factor_passed"
_OPEN_WHILE_ENROLLING = ("/accounts/", "/account/idle/")
_NEEDED = "Your clinic requires two-factor login. Set it up to go on."


def is_required(user: User) -> bool:
    return settings.REQUIRE_STAFF_TWO_FACTOR and user.is_staff


def is_enrolled(user: User) -> bool:
    return _app_id(user) is not None


def must_enrol(user: User) -> bool:
    return is_required(user) and not is_enrolled(user)


def note_passed(user: User, session: SessionBase) -> None:
    session[_PASSED] = _app_id(user)


def admits(user: User, session: SessionBase) -> bool:
    """Enrolling on one device does not let in a session that gave only a password on another."""
    if not is_required(user):
        return True
    return (app_id := _app_id(user)) is not None and session.get(_PASSED) == app_id


def require_of_staff(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        user = request.user
        if not isinstance(user, User) or admits(user, request.session):
            return get_response(request)
        for_program = request.path.startswith("/api/")
        if is_enrolled(user):
            auth.logout(request)
            return get_response(request) if for_program else redirect_to_login(request.path)
        if request.path.startswith(_OPEN_WHILE_ENROLLING):
            return get_response(request)
        if for_program:
            return JsonResponse({"detail": _NEEDED}, status=403)
        if not len(messages.get_messages(request)):
            messages.info(request, _NEEDED)
        return redirect("mfa_activate_totp")

    return respond


def _app_id(user: User) -> int | None:
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    return apps.values_list("pk", flat=True).first()
