"""The base of the API's view sets."""

from typing import Any

from rest_framework import mixins, viewsets

from telehealth.accounts import policy
from telehealth.accounts.models import User
from telehealth.core.api import UUID_PATTERN


class PolicyViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any]):
    """Lists and fetches by UUID. `get_queryset` must come from the policy, for `self.user`."""

    lookup_value_regex = UUID_PATTERN

    @property
    def user(self) -> User:
        return policy.actor(self.request)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "user": getattr(self.request, "user", None)}
