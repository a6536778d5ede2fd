"""Ending a patient's care, and merging two records."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import capfirst

from telehealth.accounts.auditing import audit_named, audit_people
from telehealth.accounts.duplicates import likely_duplicates
from telehealth.accounts.endings import record_ending, resume_care
from telehealth.accounts.models import IDENTITY, STAFF, Merge, Role, User
from telehealth.accounts.policy import actor, all_patients, known_patients
from telehealth.accounts.searching import matching_people, search_term
from telehealth.core.forms import posted
from telehealth.reception import merging
from telehealth.reception.forms import EndingForm

_MOST_LISTED = 20


def ending(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_object_or_404(known_patients(actor(request)), pk=pk)
    user, form = actor(request, *STAFF), EndingForm(posted(request))
    back = reverse("edit_person" if user.is_admin else "patient", args=[pk])
    if "resume" in request.POST:
        resume_care(actor=user, patient=patient)
        messages.success(request, "They are a patient again. Set plans, tests and visits afresh.")
        return redirect(back)
    if form.is_valid():
        try:
            record_ending(actor=user, patient=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            messages.success(request, "It is recorded. Nothing more is asked of them.")
            return redirect(back)
    audit_named(user, patient)
    loans = patient.loans.filter(returned_at=None).select_related("unit")
    context = {"patient": patient, "form": form, "back": back, "loans": loans}
    return render(request, "reception/ending.html", context)


def find_twin(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, search = actor(request, Role.ADMIN), search_term(request)
    patient = get_object_or_404(all_patients(), pk=pk)
    if search:
        found = list(all_patients().filter(matching_people(search))[:_MOST_LISTED])
    else:
        found = likely_duplicates(admin, patient.name, patient.birth_date)
    audit_people(admin, [patient, *found])
    context = {"patient": patient, "search": search, "found": [o for o in found if o != patient]}
    return render(request, "reception/find_twin.html", context)


def merge(request: HttpRequest, pk: UUID, closed_id: UUID) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    kept, closed = (get_object_or_404(User, pk=one, role=Role.PATIENT) for one in (pk, closed_id))
    audit_people(admin, [kept, closed])
    rows, refusal = [], ""
    try:
        if "is_one_person" in request.POST:
            merging.merge(actor=admin, closed=closed, kept=kept)
            messages.success(request, "The records are merged. You can undo it below.")
            return redirect("edit_person", kept.pk)
        rows = merging.preview(closed=closed, kept=kept)
    except ValidationError as error:
        refusal = error.messages[0]
    labels = {field.name: str(field.verbose_name) for field in User._meta.fields}
    fields = [
        (capfirst(labels[name]), getattr(kept, name), getattr(closed, name))
        for name in ("name", "email", *IDENTITY)
    ]
    context = {"kept": kept, "closed": closed, "rows": rows, "refusal": refusal, "fields": fields}
    return render(request, "reception/merge.html", context)


def undo_merge(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    done = get_object_or_404(Merge, closed=pk)
    closed, kept = done.closed, done.closed.merged_into
    audit_people(admin, [closed, kept])
    if "undo" in request.POST:
        try:
            merging.undo(actor=admin, done=done)
        except ValidationError as error:
            messages.error(request, error.messages[0])
            return redirect("undo_merge", pk)
        messages.success(request, "The records are separate again.")
        return redirect("edit_person", pk)
    context = {"closed": closed, "kept": kept, "done": done, "added": merging.added_since(done)}
    return render(request, "reception/undo_merge.html", context)
