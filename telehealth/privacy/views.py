"""A person's own privacy page, and the admin's pages for erasure."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from telehealth.accounts import policy
from telehealth.accounts.auditing import audit_named, audit_people, audit_person
from telehealth.accounts.departure_forms import DepartureForm
from telehealth.accounts.departures import Departure, Way
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.models import Role, User
from telehealth.desk import notifications as desk_notifications
from telehealth.desk.notifying import care_team
from telehealth.privacy import copies, erasure
from telehealth.privacy.forms import DeclineForm, EraseForm
from telehealth.privacy.models import COPY_KEPT_FOR, DataCopy, ErasureRequest
from telehealth.storage.responses import file_response

_CARE_CHANGES_SHOWN = 10


def privacy(request: HttpRequest) -> HttpResponse:
    user = policy.actor(request)
    user.notifications.filter(path=request.path, read_at=None).update(read_at=timezone.now())
    changes = user.notifications.filter(kind__in=desk_notifications.CARE_CHANGES)
    context: dict[str, object] = {
        "copy": DataCopy.objects.filter(person=user).first(),
        "erasure": user.erasure_requests.first(),
        "care_team": care_team(user),
        "care_changes": changes.select_related("sender", "patient", "about")[:_CARE_CHANGES_SHOWN],
        "recordings_days": settings.KEEP_RECORDINGS_DAYS,
        "inactive_days": settings.KEEP_INACTIVE_PATIENTS_DAYS,
    }
    if user.is_admin:
        waiting = ErasureRequest.objects.filter(declined_at=None).select_related("person")
        audit_people(user, (asked.person for asked in waiting))
        context |= {
            "waiting": waiting,
            "idle_minutes": settings.SESSION_COOKIE_AGE // 60,
            "two_factor": settings.REQUIRE_STAFF_TWO_FACTOR,
        }
    return render(request, "privacy/privacy.html", context)


@require_POST
def request_copy(request: HttpRequest) -> HttpResponse:
    copies.request_copy(person=policy.actor(request))
    return redirect("privacy")


def download_copy(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    user = policy.actor(request)
    fresh = DataCopy.objects.filter(person=user, created_at__gt=timezone.now() - COPY_KEPT_FOR)
    copy = get_object_or_404(fresh, pk=pk, status=DataCopy.Status.READY)
    audit_person("data_copy.download", user, user)
    name = f"auricle-{copy.created_at:%Y-%m-%d}.zip"
    return file_response(request, copy.file, content_type="application/zip", download_as=name)


@require_POST
def request_erasure(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    if "withdraw" in request.POST:
        erasure.withdraw_request(patient=patient)
        messages.success(request, _("Your request is withdrawn. Nothing will be erased."))
    else:
        erasure.request_erasure(patient=patient)
        messages.success(request, _("Your request has gone to the clinic."))
    return redirect("privacy")


def erase_person(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin = policy.actor(request, Role.ADMIN)
    person = get_object_or_404(User, pk=pk, role__in=erasure.ERASABLE_ROLES, merged_into=None)
    erase = EraseForm(request.POST if "erase" in request.POST else None, person=person)
    decline = DeclineForm(request.POST if "decline" in request.POST else None)
    if erase.is_valid():
        if erasure.begin_erasure(actor=admin, person=person):
            done = "The record is erased, and its files are being deleted."
        else:
            done = "The account is shut, and its long record is being erased."
        messages.success(request, f"{done} Its reference, which the audit keeps, is {pk}.")
        return redirect("privacy")
    if decline.is_valid():
        with watching_emails(admin) as emails:
            erasure.decline_request(actor=admin, patient=person, **decline.cleaned_data)
        messages.success(request, f"The record is kept. {emails.sentence()}")
        return redirect("privacy")
    departure = DepartureForm(None, departures=[Departure(person, Way.ERASED)])
    audit_named(admin, person)
    audit_people(admin, departure.patients - {person})
    context = {
        "person": person,
        "erase": erase,
        "decline": decline,
        "asked": person.erasure_requests.filter(declined_at=None).first(),
        "departure": departure,
    }
    return render(request, "privacy/erase.html", context)
