from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in, user_logged_out


class AccountsConfig(AppConfig):
    name = "telehealth.accounts"

    def ready(self) -> None:
        from allauth.account.signals import password_changed, password_reset

        user_logged_in.connect(_note_login)
        user_logged_out.connect(_close_sockets)
        password_changed.connect(_recheck_sockets)
        password_reset.connect(_recheck_sockets)


def _note_login(user: Any, **_: Any) -> None:
    from telehealth.audit.services import audit

    audit("account.login", actor=user, object_id=user.pk)


def _close_sockets(request: Any, user: Any, **_: Any) -> None:
    if user is not None:
        request.session.delete()  # Django does so only after this signal, too late for the check
        _recheck_sockets(user)


def _recheck_sockets(user: Any, **_: Any) -> None:
    from telehealth.core.events import recheck_access

    recheck_access(user.pk)
