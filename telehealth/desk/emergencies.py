"""Taking in an emergency report, whatever else is wrong with the form or the login.

Each form in which a patient can report one carries a pass: a signed note of who opened it. The
pass stands in for the login and the CSRF token, and is good for reporting an emergency alone. It
names the patient, so a carer's report is about the person on the page, whichever record is open.
"""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required, login_required
from django.core import signing
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from telehealth.accounts import acting
from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.desk.alarming_words import is_alarming
from telehealth.desk.models import EMERGENCIES, MAX_NOTE_CHARACTERS, Symptom
from telehealth.desk.services import report_symptoms

_SALT = "emergency pass"
_PASS_LASTS = timedelta(days=1)
_MOST_READ_CHARACTERS = 10 * MAX_NOTE_CHARACTERS
_STILL_ON_THE_PAGE_S = 60
_LONGEST_WAIT_S = 365 * 24 * 3600


def issue_pass(patient: User) -> str:
    carer = [str(patient.carer.pk)] if patient.carer else []
    return signing.dumps([str(patient.pk), _password_mark(patient.doer), *carer], salt=_SALT)


def emergencies_first(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Take in a POST that reports an emergency, and leave any other request to the view."""
    guarded = csrf_protect(login_required(view))

    @wraps(view)
    def respond(request: HttpRequest, **route: Any) -> HttpResponse:
        if not _is_emergency(request.POST):
            return guarded(request, **route)
        if "pass" not in request.POST and request.user.is_authenticated:
            take = csrf_protect(lambda same: _take(same, actor(same, Role.PATIENT), **route))
            return take(request)
        if patient := _holder_of_pass(request):
            return _take(request, patient, **route)
        return render(request, "desk/emergency.html", {"is_unsent": True}, status=403)

    return login_not_required(csrf_exempt(respond))


def _is_emergency(form: QueryDict) -> bool:
    """A browser adds a key only once it has told the patient that this is an emergency."""
    is_ticked = not EMERGENCIES.isdisjoint(form.getlist("symptoms"))
    return "key" in form or is_ticked or is_alarming(form.get("text", "")[:_MOST_READ_CHARACTERS])


def _take(request: HttpRequest, patient: User, pk: Any = None) -> HttpResponse:
    form, waited = request.POST, request.POST.get("waited_s", "")[:9]
    waited_s = min(int(waited), _LONGEST_WAIT_S) if waited.isdecimal() else 0
    report_symptoms(
        patient=patient,
        symptoms=set(form.getlist("symptoms")) & set(Symptom.values),
        text=form.get("text", "").replace("\0", "").strip()[:MAX_NOTE_CHARACTERS],
        is_emergency=True,
        request=patient.exam_requests.filter(pk=pk).first() if pk else None,
        key=form.get("key", ""),
        waited_s=waited_s,
    )
    is_logged_in = getattr(request.user, "doer", None) == patient.doer
    if is_logged_in and waited_s < _STILL_ON_THE_PAGE_S:
        acting.open_record(request, patient.doer, patient)  # the next page is about this report
    if not request.accepts("text/html"):
        return JsonResponse({"received": True})
    if not is_logged_in:
        messages.info(request, _("Your report has reached the clinic's system."))
    return redirect("emergency")


def _holder_of_pass(request: HttpRequest) -> User | None:
    """A pass that is old, or from before a change of password, needs its holder to be logged in."""
    sent = request.POST.get("pass", "")
    try:
        patient_id, mark, *carer_id = signing.loads(sent, salt=_SALT)
        if carer := User.objects.filter(pk__in=carer_id).first():
            patient = acting.as_patient(carer, patient_id)
        else:
            patients = User.objects.filter(role=Role.PATIENT, is_active=True)
            patient = None if carer_id else patients.filter(pk=patient_id).first()
        if patient is None or patient.doer == getattr(request.user, "doer", None):
            return patient
        signing.loads(sent, salt=_SALT, max_age=_PASS_LASTS)
    except signing.BadSignature:
        return None
    return patient if mark == _password_mark(patient.doer) else None


def _password_mark(person: User) -> str:
    return salted_hmac(_SALT, person.password, algorithm="sha256").hexdigest()[:16]
