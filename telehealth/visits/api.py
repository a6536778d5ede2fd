from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import STAFF
from telehealth.accounts.policy import actor
from telehealth.accounts.viewsets import PolicyViewSet
from telehealth.core.api import validated
from telehealth.visits import invitations, policy, scheduling, serializers
from telehealth.visits.models import Offer, Visit
from telehealth.visits.serializers import OfferSerializer, VisitSerializer


@extend_schema_view(list=extend_schema(parameters=[serializers.VisitFilterSerializer]))
class VisitViewSet(PolicyViewSet):
    """The visits that you take part in, earliest first. An admin sees all."""

    serializer_class = VisitSerializer
    queryset = Visit.objects.none()

    def get_queryset(self) -> QuerySet[Visit]:
        wanted = validated(serializers.VisitFilterSerializer, self.request.query_params)
        return policy.listed_visits(self.user).filter(**wanted)

    def audit_read(self, rows: Sequence[Any], *, is_list: bool) -> None:
        if is_list:
            scheduling.audit_visits(self.user, rows)
        else:
            scheduling.audit_visit("visit.read", self.user, rows[0])

    @extend_schema(
        request=serializers.BookingSerializer,
        responses={201: VisitSerializer, 202: OfferSerializer},
    )
    def create(self, request: Request) -> Response:
        """Book a visit, and email its people. For staff.

        A new patient whose address is a guest's must accept first, and the answer is then 202.
        """
        user = actor(request, *STAFF)
        booking = validated(serializers.BookingSerializer, request.data, context={"user": user})
        if newcomer := booking.pop("new_patient", None):
            visit = invitations.book_new_patient(actor=user, **newcomer, **booking)
        else:
            visit = scheduling.book_visit(actor=user, **booking)
        if isinstance(visit, Offer):
            return Response(OfferSerializer(visit).data, status=202)
        return Response(VisitSerializer(visit).data, status=201)

    @extend_schema(request=serializers.VisitTimeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Move it, or change its length."""
        return self._change(scheduling.move_visit, serializers.VisitTimeSerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Call it off, and email its people."""
        return self._change(scheduling.cancel_visit)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """Close the room. For its cardiologist. A visit that is still to come is cancelled."""
        return self._change(scheduling.end_visit)

    @extend_schema(request=serializers.GuestSerializer)
    @action(detail=True, methods=["post"])
    def guest(self, request: Request, pk: str) -> Response:
        """Invite one relative or colleague. For its patient or cardiologist."""
        return self._change(invitations.invite_guest, serializers.GuestSerializer)

    @extend_schema(responses=VisitSerializer)
    @guest.mapping.delete
    def remove_guest(self, request: Request, pk: str) -> Response:
        """Withdraw the invitation, and close the guest's sockets."""
        return self._change(invitations.remove_guest)

    def _change(self, service: Any, form: Any = None) -> Response:
        visit = self.get_object()
        given = validated(form, self.request.data) if form else {}
        self.audit_read([visit], is_list=False)  # the answer shows it, even if nothing changes
        return Response(VisitSerializer(service(actor=self.user, visit=visit, **given)).data)
