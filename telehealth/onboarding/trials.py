"""Trying email, HTTPS and TURN for real. Each returns what it found, or raises `TrialError`."""

import asyncio
import http.client
import re
import ssl
from collections.abc import Callable
from contextlib import closing
from urllib.parse import urlsplit

from aioice import stun, turn
from django.conf import settings
from django.core.mail import EmailMessage

from telehealth.accounts.models import User
from telehealth.jobs.mail import send_now
from telehealth.onboarding.models import Trial
from telehealth.visits.ice import IceServer, call_configuration

_TIMEOUT_S = 8
_TURN_URL = re.compile(r"(turns?):\[?(.+?)\]?(?::(\d+))?(?:\?transport=(udp|tcp))?")


class TrialError(Exception):
    """Its text names the cause, and what to change."""


def try_email(admin: User) -> str:
    if not settings.EMAIL_HOST:
        raise TrialError(
            "Email goes to a folder on the server, and reaches nobody. Set AURICLE_SMTP_HOST."
        )
    try:
        send_now(
            EmailMessage("Auricle: a test", "Email from Auricle reaches you.", to=[admin.email])
        )
    except OSError as error:
        raise TrialError(
            f"{settings.EMAIL_HOST} did not take it: {error}. Check AURICLE_SMTP_*."
        ) from None
    return f"{settings.EMAIL_HOST} took a message for {admin.email}. Check that it arrives."


def try_https(admin: User) -> str:
    url = urlsplit(settings.PUBLIC_URL)
    if url.scheme != "https":
        raise TrialError(
            f"The address is {settings.PUBLIC_URL}. Browsers on other machines offer no microphone "
            "without HTTPS. Set AURICLE_PUBLIC_URL, behind a proxy with a certificate."
        )
    try:
        with closing(http.client.HTTPSConnection(url.netloc, timeout=_TIMEOUT_S)) as connection:
            connection.request("GET", "/healthz")
            is_ours = b'"scheduler"' in connection.getresponse().read(1000)
    except ssl.SSLCertVerificationError as error:
        raise TrialError(f"The certificate is not trusted: {error.verify_message}.") from None
    except (OSError, http.client.HTTPException) as error:
        raise TrialError(f"The server could not reach {settings.PUBLIC_URL}: {error}.") from None
    if not is_ours:
        raise TrialError(f"Something other than Auricle answers at {settings.PUBLIC_URL}.")
    return f"Auricle answers at {settings.PUBLIC_URL}, with a trusted certificate."


def try_turn(admin: User) -> str:
    servers = [one for one in call_configuration()["iceServers"] if "credential" in one]
    if not servers:
        raise TrialError(
            "Calls connect only within one network. Set AURICLE_TURN_URLS and AURICLE_TURN_SECRET."
        )
    for url in servers[0]["urls"]:
        try:
            asyncio.run(asyncio.wait_for(_allocate(url, servers[0]), _TIMEOUT_S))
        except stun.TransactionFailed as error:
            raise TrialError(f"{url} refused ({error}). Check AURICLE_TURN_SECRET.") from None
        except (OSError, stun.TransactionError):
            raise TrialError(f"{url} did not answer. Check the address and the firewall.") from None
    return "Each TURN address gave this server a relay, with a credential such as a browser gets."


async def _allocate(url: str, server: IceServer) -> None:
    if not (parts := _TURN_URL.fullmatch(url)):
        raise TrialError(f"{url} is not in the form turn:HOST:PORT.")
    is_tls = parts[1] == "turns"
    relay, _ = await turn.create_turn_endpoint(
        asyncio.DatagramProtocol,
        server_addr=(parts[2], int(parts[3] or (5349 if is_tls else 3478))),
        username=server["username"],
        password=server["credential"],
        lifetime=60,
        ssl=is_tls,
        transport="tcp" if is_tls else parts[4] or "udp",
    )
    relay.close()
    await asyncio.sleep(0.1)  # for the relay to be given back


TRIALS: dict[str, Callable[[User], str]] = {
    "Email": try_email,
    "HTTPS": try_https,
    "TURN": try_turn,
}


def run_trial(name: str, admin: User) -> Trial:
    try:
        outcome = {"passed": True, "detail": TRIALS[name](admin)}
    except TrialError as error:
        outcome = {"passed": False, "detail": str(error)}
    return Trial.objects.update_or_create(name=name, defaults=outcome)[0]
