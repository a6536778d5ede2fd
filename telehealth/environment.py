"""Reading `AURICLE_*` variables, and the secrets that are generated where none is given."""

import os
import secrets
import tempfile
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    return os.environ.get(f"AURICLE_{name}", "").strip() or default


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def number(name: str, default: int, *, least: int = 0) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise ImproperlyConfigured(f"AURICLE_{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise ImproperlyConfigured(f"AURICLE_{name} must be at least {least}, not {value}.")
    return int(value)


def flag(name: str, default: bool = False) -> bool:
    value = text(name, str(default)).lower()
    if value not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
        raise ImproperlyConfigured(f"AURICLE_{name} must be true or false, not {value!r}.")
    return value in ("1", "true", "yes", "on")


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word) for word in words(name)]
    except ValueError as error:
        raise ImproperlyConfigured(
            f"AURICLE_{name} must list networks such as 10.1.0.0/16: {error}."
        ) from error


def staff_login() -> dict[str, dict[str, Any]]:
    """django-allauth's providers: the clinic's OpenID Connect issuer, if it has one."""
    if not text("OIDC_ISSUER"):
        return {}
    if not text("OIDC_CLIENT_ID"):
        raise ImproperlyConfigured("AURICLE_OIDC_ISSUER needs AURICLE_OIDC_CLIENT_ID.")
    provider = {
        "provider_id": "staff",
        "name": text("OIDC_NAME", "your work account"),
        "client_id": text("OIDC_CLIENT_ID"),
        "secret": text("OIDC_CLIENT_SECRET"),
        "settings": {
            "server_url": text("OIDC_ISSUER").rstrip("/"),
            "oauth_pkce_enabled": True,
            "trusts_email": flag("OIDC_TRUST_EMAIL"),
        },
    }
    return {"openid_connect": {"APPS": [provider]}}


def address() -> tuple[str, int]:
    return text("HOST", "127.0.0.1"), number("PORT", 8000)


def workers() -> int:
    return max(1, number("WORKERS", 2))


def data_dir() -> Path:
    """The folder that holds all state. It is made on first use, for its owner alone."""
    folder = Path(text("DATA_DIR", "data")).expanduser().absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"AURICLE_DATA_DIR: cannot make the folder {folder}: {error.strerror}."
        ) from error
    return folder


def generated_secret(name: str, *, length_bytes: int = 48) -> str:
    """The secret kept under `name` in the data folder, made by whichever process asks first."""
    path = data_dir() / "secrets" / name
    if not path.exists():
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(length_bytes))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text().strip()
    return path.read_text().strip()


def secret_key() -> str:
    return text("SECRET_KEY") or generated_secret("secret-key")


def redis_url() -> str:
    """The configured Redis, or else the embedded one that `auricle serve` last started."""
    embedded = data_dir() / "secrets" / "redis-url"
    return text("REDIS_URL") or (
        embedded.read_text() if embedded.exists() else "redis://127.0.0.1:6379/0"
    )
