"""Printing a code for a request or a visit, and the page on which its patient enters it."""

from datetime import datetime, time, timedelta
from urllib.parse import urlencode
from uuid import UUID

import qrcode
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import rotate_token
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST
from qrcode.image.svg import SvgPathImage

from telehealth.accounts import acting, codes
from telehealth.accounts.auditing import audit_named
from telehealth.accounts.language import speaking_to_visitor, writing_to
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.desk.models import ExamRequest
from telehealth.desk.policy import exam_requests
from telehealth.visits.models import Visit
from telehealth.visits.policy import visits
from telehealth.visits.scheduling import closes_at

_LASTS = timedelta(days=14)
"""From the day a request is due, or from today if that has passed."""


@require_POST
def request_code(request: HttpRequest, pk: UUID) -> HttpResponse:
    asked = get_object_or_404(exam_requests(actor(request)), pk=pk)
    today = timezone.localdate(timezone=asked.patient.zone)
    last_day = max(asked.due_on or today, today) + _LASTS
    return _print(request, asked, datetime.combine(last_day, time(23, 59), asked.patient.zone))


@require_POST
def visit_code(request: HttpRequest, pk: UUID) -> HttpResponse:
    visit = get_object_or_404(visits(actor(request)), pk=pk)
    return _print(request, visit, closes_at(visit))


def _print(request: HttpRequest, opens: ExamRequest | Visit, until: datetime) -> HttpResponse:
    """Never for an admin, who could use the code to hear a visit."""
    user, patient = actor(request, Role.ASSISTANT, Role.CARDIOLOGIST), opens.patient
    audit_named(user, patient)
    if "void" in request.POST:
        codes.void_codes(actor=user, patient=patient, opens=opens.pk)
        messages.success(request, "That code no longer works.")
        return redirect("patient", patient.pk)
    try:
        if not opens.is_open:
            raise ValidationError("That is over or cancelled, so it needs no code.")
        path = opens.get_absolute_url()
        secret = codes.issue_code(
            actor=user, patient=patient, opens=opens.pk, path=path, expires_at=until
        )
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("patient", patient.pk)
    address = settings.PUBLIC_URL + reverse("enter_code")
    picture = qrcode.make(f"{address}?{urlencode({'code': secret})}", image_factory=SvgPathImage)
    context = {
        "patient": patient,
        "visit" if isinstance(opens, Visit) else "asked": opens,
        "secret": secret,
        "address": address,
        "qr": picture.to_string(encoding="unicode"),
        "until": until,
    }
    with writing_to(patient):
        return render(request, "reception/code_sheet.html", context)


@login_not_required
def enter_code(request: HttpRequest) -> HttpResponse:
    """Say whose the code is, and let them in only when they press the button."""
    secret = request.POST.get("code", request.GET.get("code", ""))[:100]
    if (code := codes.code_for(secret) if secret else None) is None:
        status = 404 if secret or request.method == "POST" else 200
        return render(request, "reception/enter_code.html", {"secret": secret}, status=status)
    if request.method == "POST":
        auth.logout(request)
        request.session[acting.CODE] = str(code.pk)
        rotate_token(request)
        audit("code.use", actor=code.patient, patient_id=code.patient_id, object_id=code.opens)
        return redirect(code.path)
    with speaking_to_visitor(request, code.patient):
        return render(request, "reception/enter_code.html", {"secret": secret, "code": code})
