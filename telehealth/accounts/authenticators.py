"""Authenticator secrets and the seeds of recovery codes, sealed in the database."""

import base64
import logging
import secrets
from typing import Any

from allauth.mfa.adapter import DefaultMFAAdapter

from telehealth.accounts.encryption import UnsealError, reseal, seal, unseal

logger = logging.getLogger(__name__)


class SealingAdapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return seal(text)

    def decrypt(self, encrypted_text: str) -> str:
        """Without the key no code is right, until the key is back or an admin resets the login."""
        try:
            return unseal(encrypted_text)
        except UnsealError:
            logger.error("An authenticator was sealed with another key: see OLD_SECRET_KEYS.")
            return base64.b32encode(secrets.token_bytes(20)).decode()


def reseal_authenticators(model: Any) -> int:
    """Seal every row with the present key. Returns the number of people whose key is missing."""
    lost = set()
    for row in model._base_manager.all():
        try:
            sealed = {key: reseal(row.data[key]) for key in ("secret", "seed") if key in row.data}
        except UnsealError:
            lost.add(row.user_id)
            continue
        if row.data | sealed != row.data:
            model._base_manager.filter(pk=row.pk).update(data=row.data | sealed)
    return len(lost)
