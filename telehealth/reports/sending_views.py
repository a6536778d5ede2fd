"""The pages and API routes for a patient's referrer, and for noting that a letter was sent."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_patient, in_care_of
from telehealth.audit.services import audit
from telehealth.core.api import validated
from telehealth.core.editing import edit_view, hold, require_version
from telehealth.core.etags import VersionedView
from telehealth.core.forms import posted
from telehealth.reports import sending
from telehealth.reports.forms import DispatchForm, ReferrerForm
from telehealth.reports.models import Referrer
from telehealth.reports.policy import get_report

_MOST_KNOWN = 500


@edit_view
def edit_referrer(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Offer the referrers of the cardiologist's other patients, so that each is typed once."""
    patient = get_patient(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    hold(patient)
    form = ReferrerForm(posted(request), instance=Referrer.of(patient))
    if form.is_valid():
        sending.write_referrer(actor=user, patient=patient, **form.cleaned_data)
        back = request.GET.get("next", "")
        is_ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
        return redirect(back) if is_ours else redirect("patient", patient.pk)
    audit("referrer.read", actor=user, patient_id=patient.pk)
    known = Referrer.objects.filter(in_care_of(user)).exclude(name="").order_by("name")
    context = {
        "patient": patient,
        "form": form,
        "known": known.values(*Referrer.DETAILS).distinct()[:_MOST_KNOWN],
    }
    return render(request, "reports/referrer.html", context)


@require_POST
def note_sent(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = get_report(actor(request), pk)
    user, form = actor(request, Role.CARDIOLOGIST), DispatchForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError("Say to whom it was sent, and how.")
        require_version(request, report.addenda.count())
        sending.note_sent(actor=user, report=report, **form.cleaned_data)
        messages.success(request, "It is noted as sent.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(report)


class ReferrerSerializer(serializers.ModelSerializer[Referrer]):
    class Meta:
        model = Referrer
        fields = Referrer.DETAILS


class ReferrerView(VersionedView):
    serializer_class = ReferrerSerializer

    def get_object(self) -> User:
        return get_patient(actor(self.request), self.kwargs["pk"])

    def get(self, request: Request, pk: UUID) -> Response:
        """The doctor to whom this patient's letters are addressed."""
        patient = self.get_object()
        audit("referrer.read", actor=actor(request), patient_id=patient.pk)
        return Response(ReferrerSerializer(Referrer.of(patient)).data)

    def patch(self, request: Request, pk: UUID) -> Response:
        """For the care team."""
        referrer = sending.write_referrer(
            patient=self.get_object(),
            actor=actor(request, Role.CARDIOLOGIST),
            **validated(ReferrerSerializer, request.data, partial=True),
        )
        return Response(ReferrerSerializer(referrer).data)
