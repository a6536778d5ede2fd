"""API tokens, for requests and for sockets."""

import hashlib
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from telehealth.accounts import two_factor
from telehealth.accounts.models import User


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def user_for_header(authorization: str) -> User | None:
    scheme, _, secret = authorization.partition(" ")
    if scheme.lower() not in ("bearer", "token"):
        return None
    user = User.objects.filter(is_active=True, api_tokens__digest=digest(secret.strip())).first()
    return user if user and not two_factor.must_enrol(user) else None


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None] | None:
        header = request.headers.get("Authorization")
        if not header:
            return None
        user = user_for_header(header)
        if user is None:
            raise AuthenticationFailed(
                "The token is wrong or revoked, or its owner has yet to set up two-factor login."
            )
        return user, None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
