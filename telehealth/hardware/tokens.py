"""Device tokens. Only the routes under /device/ know them; everywhere else they are wrong."""

from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from devices.models import Unit
from telehealth.accounts.models import User
from telehealth.accounts.tokens import digest
from telehealth.hardware.models import DeviceToken
from telehealth.hardware.services import open_loan


def holder_and_unit(authorization: str) -> tuple[User, Unit]:
    """Raises `AuthenticationFailed`, with the cause."""
    scheme, _, secret = authorization.partition(" ")
    live = DeviceToken.objects.filter(digest=digest(secret.strip()), revoked_at=None)
    token = live.select_related("unit__model").first()
    if scheme.lower() != "bearer" or token is None:
        raise AuthenticationFailed("The device token is wrong or has been revoked.")
    if token.unit.status != Unit.Status.IN_SERVICE:
        raise AuthenticationFailed("This device is not in service.")
    loan = open_loan(token.unit)
    if loan is None or not loan.holder.is_active:
        raise AuthenticationFailed("This device is not lent to anyone.")
    live.update(last_used_at=timezone.now())
    return loan.holder, token.unit


class DeviceAuthentication(BaseAuthentication):
    """The request's `user` is the holder, and its `auth` the unit."""

    def authenticate(self, request: Request) -> tuple[User, Unit]:
        return holder_and_unit(request.headers.get("Authorization", ""))

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class DeviceScheme(OpenApiAuthenticationExtension):
    target_class = DeviceAuthentication
    name = "deviceToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
