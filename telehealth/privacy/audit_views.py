"""The audit log: all of it for an admin, and their own record's for a patient."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from telehealth.accounts import policy
from telehealth.accounts.models import Role
from telehealth.audit.models import AuditEvent
from telehealth.audit.services import audit
from telehealth.privacy import audit_wording
from telehealth.privacy.audit_search import SearchForm, stretch
from telehealth.privacy.audit_sentences import sentences
from telehealth.spreadsheets.writing import write_csv

MOST_EXPORTED = 100_000
_COLUMNS = {
    "at": "time_utc",
    "action": "action",
    "actor_id": "actor_id",
    "actor__name": "actor",
    "patient_id": "patient_id",
    "patient__name": "patient",
    "object_id": "object_id",
}


def search(request: HttpRequest) -> HttpResponse:
    audit("audit.read", actor=policy.actor(request, Role.ADMIN))
    form = SearchForm(request.GET, label_suffix="")
    found = stretch(form.events(), request.GET.get("before", ""))
    context = {"form": form, "stretch": found, "rows": sentences(found.events)}
    return render(request, "privacy/audit_search.html", context)


def export(request: HttpRequest) -> HttpResponse:
    admin = policy.actor(request, Role.ADMIN)
    events = SearchForm(request.GET).events().order_by("id")
    if events[MOST_EXPORTED:].exists():
        messages.error(
            request, f"A file holds at most {MOST_EXPORTED:,} events. Choose fewer days."
        )
        return redirect(f"{reverse('audit')}?{request.GET.urlencode()}")
    content = write_csv(list(_COLUMNS.values()), events.values_list(*_COLUMNS))
    audit("audit.export", actor=admin)
    return HttpResponse(
        content,
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="audit.csv"'},
    )


def own_record(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    with_own = "own" in request.GET
    events = AuditEvent.objects.filter(patient__in=patient.record_ids)
    found = stretch(
        events if with_own else events.exclude(actor=patient), request.GET.get("before", "")
    )
    context = {"stretch": found, "lines": audit_wording.lines(found.events), "with_own": with_own}
    return render(request, "privacy/audit_own_record.html", context)
