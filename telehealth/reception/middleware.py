"""Serving a carer, or the holder of a printed code, as the patient, on the routes that allow it."""

from urllib.parse import urlencode

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import Resolver404, resolve, reverse

from telehealth.accounts import acting
from telehealth.accounts.models import User
from telehealth.accounts.policy import carerships_in_force
from telehealth.core.middleware import View

ONES_OWN = frozenset(
    {
        *("account", "language", "idle", "revoke_token", "caring", "carers", "end_carer"),
        *("privacy", "own_audit", "request_data_copy", "data_copy", "request_erasure"),
        *("taking_part", "leave_study", "earprint", "api:earbuds-earprint"),
        *("enter_code", "visit_invitation", "visit_login", "visit_offer"),
    }
)
"""On these, and on the login pages, a carer is themselves: accounts and consents are personal."""

OPENED_BY_A_CODE = frozenset(
    {
        *("idle", "language", "account_logout", "give_birth_date", "kit"),
        *("feel_unwell", "emergency", "urgent_item", "own_urgent_items"),
        *("exam_request", "start_request", "record", "record_for"),
        *("chest_exam", "phone_exam", "stethoscope"),
        *("artery_exam", "artery_stages", "artery_simulated", "api:artery-setup", "api:tape"),
        *("fit_probe", "api:earbuds-fit", "api:upload-piece", "api:upload-finish"),
        *("api:recording-list", "api:recording-stream", "api:recording-finish"),
        *("api:recording-detail", "api:recording-analyse", "api:recording-wav"),
        *("api:analysis-detail", "api:analysis-plots", "api:analysis-sound"),
        *("api:annotation-list", "recording", "recording_summary", "heart_series", "examination"),
        *("visit", "visit_room", "api:visit-detail", "self_test", "self_test_reading"),
    }
)
"""What doing an exam or joining a visit needs. The policies narrow these to the code's own."""


def serve_as_patient(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        owner = request.user if isinstance(request.user, User) else None
        if (acting.OPEN_RECORD if owner else acting.CODE) in request.session:
            route = _route(request)
            if owner and (route in ONES_OWN or request.path.startswith("/accounts/")):
                return get_response(request)
            patient = acting.served_as(owner, request.session)
            if patient and patient.code and route == "home":
                return redirect(patient.code.path)
            if patient is None and _is_page(request) and route != "emergency":
                if owner:
                    return redirect("caring")
                del request.session[acting.CODE]
            is_served = patient and (owner or route in OPENED_BY_A_CODE)
            request.user = patient if patient and is_served else AnonymousUser()
        page_is_about = request.headers.get("X-Page-User")
        if request.user.pk and page_is_about and page_is_about != str(request.user.pk):
            return HttpResponse("Another person's record is open now.", status=409)
        response = get_response(request)
        if owner and _needs_another_record(request, owner, response):
            return redirect(f"{reverse('caring')}?{urlencode({'next': request.get_full_path()})}")
        return response

    return respond


def _route(request: HttpRequest) -> str:
    try:
        return resolve(request.path_info).view_name
    except Resolver404:
        return ""


def _is_page(request: HttpRequest) -> bool:
    return request.method == "GET" and "text/html" in request.headers.get("Accept", "")


def _needs_another_record(request: HttpRequest, owner: User, response: HttpResponse) -> bool:
    """Say whether a carer was refused a page that may be in a record which is not open."""
    refusals = (404,) if acting.OPEN_RECORD in request.session else (403, 404)
    is_refused = response.status_code in refusals and _is_page(request)
    return is_refused and carerships_in_force().filter(carer=owner).exists()
