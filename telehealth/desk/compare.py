"""Two recordings of one patient, side by side."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ml.core.fields import Figure
from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, get_patient
from telehealth.recordings import policy
from telehealth.recordings.models import Recording
from telehealth.recordings.results import result_for
from telehealth.recordings.serializers import RecordingSerializer
from telehealth.recordings.services import audit_recording


@dataclass(frozen=True)
class Row:
    label: str
    unit: str
    earlier: str | None
    later: str | None

    @property
    def change(self) -> str:
        """Between the figures as they are shown, so that the row adds up."""
        try:
            difference = float(self.later or "") - float(self.earlier or "")
        except ValueError:
            return ""
        decimals = len((self.later or "").partition(".")[2])
        return f"{difference:+.{decimals}f}".replace("-", "−") if difference else "0"


def compare(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    patient = get_patient(user, pk)
    actor(request, Role.CARDIOLOGIST)
    choice = forms.ModelMultipleChoiceField(patient.recordings.select_related("analysis"))
    try:
        pair = sorted(choice.clean(request.GET.getlist("recording")), key=lambda r: r.created_at)
    except forms.ValidationError:
        pair = []
    if len(pair) != 2:
        messages.warning(request, "Tick two recordings to compare.")
        return redirect("patient", patient.pk)
    for recording in pair:
        audit_recording("recording.read", user, recording)
    earlier, later = (_figures(user, recording) for recording in pair)
    rows = [
        Row(figure.label, figure.unit, _text(earlier.get(key)), _text(later.get(key)))
        for key, figure in (earlier | later).items()
    ]
    context: dict[str, Any] = {
        "patient": patient,
        "sides": [
            (recording, policy.annotations(user).filter(recording=recording)) for recording in pair
        ],
        "pair": pair,
        "rows": rows,
        "data": RecordingSerializer(pair, many=True, context={"user": user}).data,
    }
    return render(request, "desk/compare.html", context)


def _figures(user: User, recording: Recording) -> dict[str, Figure]:
    result = result_for(user, recording.analysis, recording.patient_id)
    return {one.key: one for one in result.figures()} if result and result.status == "ok" else {}


def _text(figure: Figure | None) -> str | None:
    return figure.text if figure else None
