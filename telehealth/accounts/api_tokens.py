"""Making and revoking a person's API tokens."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import ApiToken, User
from telehealth.accounts.tokens import digest
from telehealth.audit.services import audit
from telehealth.realtime.events import recheck_access


@transaction.atomic
def create_token(
    *, user: User, name: str, is_read_only: bool = False, lasts_days: int | None = None
) -> str:
    """The new token's secret, which cannot be shown again."""
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(
        user=user,
        name=name,
        digest=digest(secret),
        is_read_only=is_read_only,
        expires_at=timezone.now() + timedelta(days=lasts_days) if lasts_days else None,
    )
    audit("token.create", actor=user, object_id=token.pk)
    return secret


@transaction.atomic
def revoke_token(*, token: ApiToken, actor: User | None = None) -> None:
    audit("token.revoke", actor=actor or token.user, object_id=token.pk)
    recheck_access(token.user_id)
    token.delete()


@transaction.atomic
def revoke_all_tokens(*, actor: User, person: User) -> None:
    for token in person.api_tokens.all():
        revoke_token(token=token, actor=actor)
