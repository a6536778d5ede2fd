"""The pages that list recordings: a patient's home, the worklist, and one patient's record."""

from uuid import UUID

from django.db.models import Case, F, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from telehealth import policy
from telehealth.accounts.models import Role, User
from telehealth.audit.services import audit
from telehealth.core.pagination import page_of
from telehealth.recordings.services import audit_recordings


def home(request: HttpRequest) -> HttpResponse:
    user = policy.actor(request)
    if user.is_admin:
        return redirect("people")
    if user.is_cardiologist:
        return _worklist(request, user)
    page = page_of(request, policy.recordings(user).select_related("analysis"), per_page=10)
    audit_recordings("recording.list", user, page)
    return render(request, "recordings/patient_home.html", {"page": page})


def _worklist(request: HttpRequest, user: User) -> HttpResponse:
    search = request.GET.get("q", "").replace("\0", "").strip()
    urgency = Case(
        When(reviewed_at=None, analysis__is_flagged=True, then=0),
        When(reviewed_at=None, then=1),
        default=2,
    )
    found = policy.recordings(user).exclude(kind="fit")
    if search:
        found = found.filter(Q(patient__name__icontains=search) | Q(patient__email=search.lower()))
    ordered = found.order_by(urgency, F("created_at").desc(), "id")
    page = page_of(request, ordered.prefetch_related("patient", "analysis"))
    audit_recordings("recording.list", user, page)
    return render(request, "recordings/worklist.html", {"page": page, "search": search})


def patients(request: HttpRequest) -> HttpResponse:
    search = request.GET.get("q", "").replace("\0", "").strip()
    found = policy.patients(policy.actor(request, Role.CARDIOLOGIST)).filter(name__icontains=search)
    context = {"page": page_of(request, found), "search": search}
    return render(request, "recordings/patients.html", context)


def patient(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = policy.actor(request)
    person = get_object_or_404(policy.patients(user), pk=pk)
    if not user.is_cardiologist:
        return redirect("home")
    audit("recording.list", actor=user, patient_id=person.pk)
    page = page_of(request, person.recordings.select_related("analysis"))
    return render(request, "recordings/patient.html", {"patient": person, "page": page})
