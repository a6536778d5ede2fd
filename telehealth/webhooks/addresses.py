"""Where a webhook may go. An admin is not thereby let into the server's own network."""

from ipaddress import IPv6Address, ip_address

from django.conf import settings
from django.core.exceptions import ValidationError
from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url


def parsed(url: str) -> Url:
    try:
        parts = parse_url(url)
    except LocationParseError:
        parts = Url()
    if parts.scheme not in ("http", "https") or not parts.host or parts.auth:
        raise ValidationError(
            "Give an address such as https://records.example/hook, with no login."
        )
    return parts


def refusal(address: str, scheme: str | None) -> str:
    """Why nothing may be sent to this IP address, or nothing if it may."""
    host = ip_address(address)
    if isinstance(host, IPv6Address):
        host = host.ipv4_mapped or host.sixtofour or host
    if any(host in network for network in settings.WEBHOOK_NETWORKS):
        return ""
    if not host.is_global or host.is_multicast or host.is_reserved:
        return "The address is not public, and is not in AURICLE_WEBHOOK_NETWORKS."
    return "" if scheme == "https" else "A public address must use https."
