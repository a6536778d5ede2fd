"""The socket that tells the staff's pages to fetch their lists again. It carries no data."""

from typing import Any

from django.core.exceptions import PermissionDenied

from telehealth.accounts.models import User
from telehealth.accounts.sockets import PersonSocket


class DeskSocket(PersonSocket):
    only_reads = True

    def authorise(self, user: User, **route: Any) -> None:
        if not user.is_staff:
            raise PermissionDenied

    async def opened(self) -> None:
        await self.desk_changed({})  # whatever happened before it opened

    async def desk_changed(self, event: object) -> None:
        self.post({"type": "changed"})
