"""The base of the API's view sets."""

from collections.abc import Sequence
from typing import Any

from rest_framework import mixins, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts import policy
from telehealth.accounts.models import User
from telehealth.core.api import UUID_PATTERN
from telehealth.core.etags import VersionedView


class PolicyViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any], VersionedView
):
    """Lists and fetches by UUID. `get_queryset` must come from the policy, for `self.user`."""

    lookup_value_regex = UUID_PATTERN

    @property
    def user(self) -> User:
        return policy.actor(self.request)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        """Note whose data the rows are. Every view set must say, even if it is nobody's."""
        raise NotImplementedError

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset) or []
        self.audit_read(page, is_list=True)
        return page

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        row = self.get_object()
        self.audit_read([row], is_list=False)
        return Response(self.get_serializer(row).data)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "user": getattr(self.request, "user", None)}
