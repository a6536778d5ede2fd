"""API tokens, for requests and for sockets."""

import hashlib
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from telehealth.accounts import two_factor
from telehealth.accounts.models import ApiToken, User


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def token_for_header(authorization: str) -> ApiToken | None:
    scheme, _, secret = authorization.partition(" ")
    if scheme.lower() not in ("bearer", "token"):
        return None
    known = ApiToken.objects.filter(user__is_active=True, digest=digest(secret.strip()))
    token = known.select_related("user").first()
    return None if not token or token.has_expired or two_factor.must_enrol(token.user) else token


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None] | None:
        header = request.headers.get("Authorization")
        if not header:
            return None
        token = token_for_header(header)
        if token is None:
            raise AuthenticationFailed(
                "The token is wrong, expired or revoked, "
                "or its owner has yet to set up two-factor login."
            )
        if token.is_read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is read-only.")
        return token.user, None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
