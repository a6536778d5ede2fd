"""The page that moves an examination, or some of its recordings, to the right patient."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, in_care_of, patients
from telehealth.accounts.searching import matching_people, search_term
from telehealth.audit.services import audit_each
from telehealth.core.forms import posted
from telehealth.examinations.models import Examination
from telehealth.examinations.results import recordings_of
from telehealth.examinations.services import audit_examination
from telehealth.recordings import misfiling
from telehealth.recordings.models import Recording

_MOST_OFFERED = 8


class MoveForm(forms.Form):
    def __init__(
        self, data: QueryDict | None, *, examination: Examination, others: QuerySet[User]
    ) -> None:
        super().__init__(data)
        unknown = "Choose the patient whose it is."
        self.fields["patient"] = forms.ModelChoiceField(
            others, error_messages={"required": unknown, "invalid_choice": unknown}
        )
        self.fields["recordings"] = forms.ModelMultipleChoiceField(
            examination.recordings.all(),
            error_messages={
                "required": "Tick what is to be moved.",
                "invalid_choice": "Nothing was moved: a recording has left this examination.",
            },
        )


def move(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Offer all of its recordings ticked, or only the one that `?recording=` names."""
    known = Examination.with_void.filter(in_care_of(actor(request)))
    examination = get_object_or_404(known.select_related("patient"), pk=pk)
    user = actor(request, Role.CARDIOLOGIST)
    if examination.is_void:  # a second tab, or a second click
        messages.info(request, "That examination has already left this record.")
        return redirect("patient", examination.patient_id)
    others = patients(user).exclude(pk=examination.patient_id)
    form = MoveForm(posted(request), examination=examination, others=others)
    if form.is_valid():
        right, chosen = form.cleaned_data["patient"], list(form.cleaned_data["recordings"])
        try:
            moved = misfiling.move(actor=user, recordings=chosen, to=right)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(
                request,
                f"Moved from {examination.patient.name} to {right.name}. "
                "To undo it, choose More, and then Wrong patient.",
            )
            return redirect("examination", moved[0].examination_id)
    audit_examination("examination.read", user, examination)
    context = _choices(request, examination, others)
    audit_each("patient.list", actor=user, patient_ids=(one.pk for one in context["offered"]))
    return render(request, "reading/move.html", context | {"form": form})


def _choices(
    request: HttpRequest, examination: Examination, others: QuerySet[User]
) -> dict[str, Any]:
    """Offer those whom the search finds, or before any search those from whom it was moved."""
    recordings, search = recordings_of(examination), search_term(request)
    left = Recording.with_errors.filter(moved_to__in=recordings)
    found = others.filter(matching_people(search) if search else Q(pk__in=left.values("patient")))
    offered = list(found.order_by("name", "pk")[: _MOST_OFFERED + 1])
    named = request.POST.getlist("recordings") or request.GET.getlist("recording")
    if offered and not (search or named):
        named = [str(pk) for pk in left.values_list("moved_to", flat=True)]
    return {
        "examination": examination,
        "patient": examination.patient,
        "recordings": [(one, not named or str(one.pk) in named) for one in recordings],
        "search": search,
        "offered": offered[:_MOST_OFFERED],
        "has_more": len(offered) > _MOST_OFFERED,
    }
