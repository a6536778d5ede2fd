from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q
from django.http import QueryDict

from telehealth.core.editing import EditForm, EditModelForm
from telehealth.recordings.models import Annotation, Recording
from telehealth.reports import plots
from telehealth.reports.content import with_details
from telehealth.reports.models import MAX_TEXT_CHARACTERS, Conclusion, Dispatch, Referrer, Report

_RECENT_RECORDINGS = 8


def _text(label: str, help_text: str, *, rows: int, required: bool = False) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=required,
        max_length=MAX_TEXT_CHARACTERS,
        widget=forms.Textarea({"rows": rows, "dir": "auto"}),
    )


@dataclass(frozen=True)
class Offer:
    """A recording that the report can include, with its parts. Each has whether it is ticked."""

    recording: Recording
    ticked: bool
    plots: list[tuple[str, str, bool]]
    annotations: list[tuple[Annotation, bool]]


class DraftForm(EditForm):
    conclusion = forms.ChoiceField(
        choices=Conclusion.choices, required=False, widget=forms.RadioSelect
    )
    findings = _text("Findings", "Clinical wording. The patient can open it too.", rows=7)
    summary = _text("For the patient", "In plain words: what it means, and what to do.", rows=5)
    recordings = forms.Field(required=False, widget=forms.CheckboxSelectMultiple)
    annotations = forms.Field(required=False, widget=forms.CheckboxSelectMultiple)
    plots = forms.Field(required=False, widget=forms.CheckboxSelectMultiple)

    def __init__(self, data: QueryDict | None, *, report: Report) -> None:
        initial = {
            "conclusion": report.conclusion,
            "findings": report.findings,
            "summary": report.summary,
            "recordings": list(report.recordings.values_list("pk", flat=True)),
            "annotations": list(report.annotations.values_list("pk", flat=True)),
            "plots": report.plots,
        }
        super().__init__(data, initial=initial)
        self._report = report
        self._recordings = with_details(report.patient.recordings.all())
        self._annotations = Annotation.objects.filter(
            Q(is_wording_shared=True) | Q(author=report.author),
            recording__patient=report.patient,
            is_private=False,
            deleted_at=None,
        )

    def clean(self) -> dict[str, Any]:
        """A part that has gone since the page opened is dropped, so the text is never refused."""
        known = self._recordings.values_list("pk", flat=True)
        wanted = [pk for pk in known if self._is_ticked("recordings", pk)]
        recordings = list(self._recordings.filter(pk__in=wanted))
        return self.cleaned_data | {
            "recordings": recordings,
            "annotations": [
                note
                for note in self._annotations.filter(recording__in=recordings)
                if self._is_ticked("annotations", note.pk)
            ],
            "plots": [
                key
                for recording in recordings
                for name in plots.available(recording)
                if self._is_ticked("plots", key := f"{recording.pk}:{name}")
            ],
        }

    def offers(self) -> list[Offer]:
        """Those already chosen, the visit's, and the patient's latest."""
        report = self._report
        known = self._recordings.values_list("pk", flat=True)
        chosen = {pk for pk in known if self._is_ticked("recordings", pk)}
        recent = self._recordings.values_list("pk", flat=True)[:_RECENT_RECORDINGS]
        offered = Q(pk__in={*chosen, *recent}) | Q(visit=report.visit, visit__isnull=False)
        recordings = list(self._recordings.filter(offered))
        notes = self._annotations.filter(recording__in=recordings)
        return [
            Offer(
                recording,
                recording.pk in chosen,
                [
                    (key := f"{recording.pk}:{name}", label, self._is_ticked("plots", key))
                    for name, label in plots.available(recording).items()
                ],
                [
                    (note, self._is_ticked("annotations", note.pk))
                    for note in notes
                    if note.recording_id == recording.pk
                ],
            )
            for recording in recordings
        ]

    def _is_ticked(self, name: str, value: object) -> bool:
        return str(value) in map(str, self[name].value())


class SubjectForm(forms.Form):
    recording = forms.UUIDField(required=False)
    visit = forms.UUIDField(required=False)


class AddendumForm(forms.Form):
    text = _text(
        "Addendum",
        "It is signed at once, cannot be changed, and goes to the patient.",
        rows=3,
        required=True,
    )


class ReferrerForm(EditModelForm):
    class Meta:
        model = Referrer
        fields = Referrer.DETAILS
        widgets = {
            "name": forms.TextInput({"list": "known-referrers", "autocomplete": "off"}),
            "address": forms.Textarea({"rows": 4, "dir": "auto"}),
        }


class DispatchForm(forms.ModelForm):
    class Meta:
        model = Dispatch
        fields = ("recipient", "method")
