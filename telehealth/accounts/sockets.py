"""Who is at the other end of a socket."""

from importlib import import_module
from types import SimpleNamespace
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import auth
from django.http import parse_cookie
from django.http.request import split_domain_port, validate_host

from telehealth.accounts import acting, idle, two_factor
from telehealth.accounts.models import User
from telehealth.accounts.tokens import token_for_header
from telehealth.realtime.sockets import GuardedSocket


def socket_user(scope: Any, *, keep_alive: bool = False, only_reads: bool = False) -> User | None:
    """Read afresh each time, so that a logout or a revoked token is noticed.

    A cookie counts only from our own origin: browsers send it from any page that asks.
    """
    headers = {name.decode("latin1"): value.decode("latin1") for name, value in scope["headers"]}
    if "authorization" in headers:
        token = token_for_header(headers["authorization"])
        return token.user if token and (only_reads or not token.is_read_only) else None
    origin, host = headers.get("origin", ""), headers.get("host", "")
    known_host = validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
    if origin != settings.PUBLIC_URL and not (known_host and urlsplit(origin).netloc == host):
        return None
    key = parse_cookie(headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME)
    request: Any = SimpleNamespace(session=import_module(settings.SESSION_ENGINE).SessionStore(key))
    found = auth.get_user(request)
    owner = found if isinstance(found, User) else None
    if owner and not (owner.is_active and two_factor.admits(owner, request.session)):
        return None
    user = acting.served_as(owner, request.session)
    if user and keep_alive:
        idle.keep_alive(request.session)
    return user


class PersonSocket(GuardedSocket[User]):
    """A socket that a login or an API token opens."""

    keeps_session_alive = False
    """Whether being open counts as activity, so that the idle time-out spares it."""

    only_reads = False
    """Whether nothing can be changed through it, so that a read-only token may open it."""

    def identify(self) -> User | None:
        """Return the person, unless their browser has since opened another record."""
        user = socket_user(
            self.scope, keep_alive=self.keeps_session_alive, only_reads=self.only_reads
        )
        return user if user == getattr(self, "user", user) else None
