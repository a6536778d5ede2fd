"""How browsers find a way to each other: the STUN and TURN servers of the settings."""

import base64
import hmac
import secrets
import time
from typing import Any, NotRequired, TypedDict

from django.conf import settings
from django.core import checks

CREDENTIAL_LASTS_S = 3600


class IceServer(TypedDict):
    urls: list[str]
    username: NotRequired[str]
    credential: NotRequired[str]


class CallConfiguration(TypedDict):
    iceServers: list[IceServer]
    iceTransportPolicy: str


def call_configuration() -> CallConfiguration:
    """An RTCConfiguration, with a credential in the form of coturn's `use-auth-secret`."""
    servers: list[IceServer] = [{"urls": settings.STUN_URLS}] if settings.STUN_URLS else []
    if settings.TURN_URLS and settings.TURN_SECRET:
        # The name is random, since it crosses the network in the clear.
        username = f"{int(time.time()) + CREDENTIAL_LASTS_S}:{secrets.token_hex(6)}"
        signature = hmac.digest(settings.TURN_SECRET.encode(), username.encode(), "sha1")
        credential = base64.b64encode(signature).decode()
        servers.append({"urls": settings.TURN_URLS, "username": username, "credential": credential})
    policy = "relay" if settings.TURN_RELAY_ONLY else "all"
    return {"iceServers": servers, "iceTransportPolicy": policy}


def check_settings(**_: Any) -> list[checks.CheckMessage]:
    problems = []
    for name, urls in (("stun", settings.STUN_URLS), ("turn", settings.TURN_URLS)):
        problems += [
            f"AURICLE_{name.upper()}_URLS holds {url}. Write it as {name}:HOST:PORT."
            for url in urls
            if not url.startswith((f"{name}:", f"{name}s:")) or "//" in url
        ]
    if settings.TURN_URLS and not settings.TURN_SECRET:
        problems.append("AURICLE_TURN_URLS needs AURICLE_TURN_SECRET, coturn's static-auth-secret.")
    if settings.TURN_RELAY_ONLY and not settings.TURN_URLS:
        problems.append("With AURICLE_TURN_RELAY_ONLY and no AURICLE_TURN_URLS, no call connects.")
    return [checks.Error(problem, id="visits.E001") for problem in problems]
