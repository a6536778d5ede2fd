"""Encrypting small secrets for the database, with a key made from the secret key."""

import base64
from collections.abc import Iterator

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings

_PREFIX = "sealed:"


class UnsealError(Exception):
    """It was sealed with a key that this server does not have."""


def seal(text: str) -> str:
    return _PREFIX + _cipher(settings.SECRET_KEY).encrypt(text.encode()).decode()


def unseal(stored: str) -> str:
    try:
        return MultiFernet(map(_cipher, _keys())).decrypt(stored.removeprefix(_PREFIX)).decode()
    except InvalidToken:
        raise UnsealError from None


def reseal(stored: str) -> str:
    """Under the present key. What already is comes back unchanged."""
    try:
        _cipher(settings.SECRET_KEY).decrypt(stored.removeprefix(_PREFIX).encode())
    except InvalidToken:
        return seal(unseal(stored))
    return stored


def _keys() -> Iterator[str]:
    """A restore leaves the backup's generated key in the data folder, in use or not."""
    yield from (settings.SECRET_KEY, *settings.OLD_SECRET_KEYS)
    if (generated := settings.DATA_DIR / "secrets" / "secret-key").exists():
        yield generated.read_text().strip()


def _cipher(secret_key: str) -> Fernet:
    key = HKDF(SHA256(), 32, salt=None, info=b"auricle sealed secrets").derive(secret_key.encode())
    return Fernet(base64.urlsafe_b64encode(key))
