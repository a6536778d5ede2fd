"""System checks that explain a bad setting."""

from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

_THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


@register()
def check_settings(**_: Any) -> list[CheckMessage]:
    address = urlsplit(settings.PUBLIC_URL)
    providers = settings.SOCIALACCOUNT_PROVIDERS.get("openid_connect", {}).get("APPS", ())
    issuers = [urlsplit(provider["settings"]["server_url"]) for provider in providers]
    faults = {
        "auricle.E001": (
            address.scheme not in ("http", "https") or not address.hostname or address.path,
            "AURICLE_PUBLIC_URL must be an address with no path, such as https://heart.example.",
        ),
        "auricle.E002": (
            settings.TURN_URLS and not settings.TURN_SECRET,
            "AURICLE_TURN_URLS needs AURICLE_TURN_SECRET, coturn's static-auth-secret.",
        ),
        "auricle.E003": (
            settings.TURN_RELAY_ONLY and not settings.TURN_URLS,
            "AURICLE_TURN_RELAY_ONLY needs AURICLE_TURN_URLS, or no call could connect.",
        ),
        "auricle.E004": (
            settings.S3_BUCKET and not find_spec("storages"),
            'AURICLE_S3_BUCKET needs the hospital extra: pip install ".[hospital]"',
        ),
        "auricle.E008": (
            settings.DEBUG and address.hostname not in _THIS_MACHINE,
            "AURICLE_DEBUG can show patient data, so it needs a PUBLIC_URL on localhost.",
        ),
        "auricle.E009": (
            any(one.scheme != "https" and one.hostname not in _THIS_MACHINE for one in issuers),
            "AURICLE_OIDC_ISSUER must use https, since TLS is what proves its tokens.",
        ),
    }
    return [Error(message, id=name) for name, (found, message) in faults.items() if found]
