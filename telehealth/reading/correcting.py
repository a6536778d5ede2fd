"""Correcting when and where a recording was made, and which examination it is in."""

from copy import copy
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils import dateformat, timezone

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.core.editing import EditForm, edit_view, hold
from telehealth.core.forms import posted
from telehealth.desk.requests import reopen_requests
from telehealth.examinations import grouping
from telehealth.examinations.models import Examination
from telehealth.examinations.neighbours import comparable
from telehealth.recordings import policy
from telehealth.recordings.models import Recording
from telehealth.recordings.options import validate_recorded_at
from telehealth.recordings.services import audit_recording, request_analysis

_ALONE = "alone"
_MOST_OFFERED = 20
_OPTIONS = ("place", "posture")


class CorrectionForm(EditForm):
    recorded_at = forms.DateTimeField(
        label="Recorded on",
        validators=[validate_recorded_at],
        widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"),
        help_text="With a new time, it goes to the examination of that time.",
    )

    def __init__(self, data: QueryDict | None, *, recording: Recording, own: Examination) -> None:
        self.shown_at = timezone.localtime(recording.recorded_at).replace(second=0, microsecond=0)
        initial = {**recording.options, "recorded_at": self.shown_at, "examination": str(own.pk)}
        super().__init__(data, initial=initial)
        kind = recording.exam_kind
        for option in kind.options:
            if option.name in _OPTIONS:
                labels = [(one, kind.place({option.name: one}) or [one]) for one in option.choices]
                choices = [(value, label[0].capitalize()) for value, label in labels]
                self.fields[option.name] = forms.ChoiceField(
                    choices=[("", "Not given"), *choices], required=False
                )
        others = [
            (
                str(one.pk),
                f"That of {dateformat.format(timezone.localtime(one.recorded_at), 'j M Y, H:i')}",
            )
            for one in comparable(own)[:_MOST_OFFERED]
        ]
        self.fields["examination"] = forms.ChoiceField(
            choices=[(str(own.pk), "The one that it is in"), (_ALONE, "One of its own"), *others]
        )


@edit_view
def correct(request: HttpRequest, pk: UUID) -> HttpResponse:
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    hold(recording)
    if recording.examination is None:
        raise Http404
    form = CorrectionForm(posted(request), recording=recording, own=recording.examination)
    if form.is_valid():
        try:
            _apply(user, recording, form)
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            messages.success(request, "The recording is corrected.")
            return redirect("examination", recording.examination_id)
    audit_recording("recording.read", user, recording)
    context = {"patient": recording.patient, "form": form, "title": f"Correct: {recording.title}"}
    return render(request, "desk/form.html", context)


@transaction.atomic
def _apply(user: User, recording: Recording, form: CorrectionForm) -> None:
    """The age, place and posture go into the pipeline, so a change to one is analysed again."""
    given: dict[str, Any] = form.cleaned_data
    own, age_years = str(recording.examination_id), recording.age_years
    if given["recorded_at"] != form.shown_at:
        as_it_was = copy(recording)
        grouping.correct_time(actor=user, recording=recording, recorded_at=given["recorded_at"])
        reopen_requests(recording.patient_id, as_it_was)
    if given["examination"] != own:
        into = (
            None
            if given["examination"] == _ALONE
            else Examination.objects.get(pk=given["examination"])
        )
        grouping.regroup(actor=user, recording=recording, into=into)
    options = {name: one for name, one in recording.options.items() if name not in _OPTIONS}
    options |= {name: given[name] for name in _OPTIONS if given.get(name)}
    if options != recording.options or age_years != recording.age_years:
        request_analysis(recording=recording, actor=user, options=options)
