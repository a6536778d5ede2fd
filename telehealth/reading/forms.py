"""The verdict's form, made from the questions of the examination's kind."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from telehealth.examinations.models import MAX_NOTE_CHARACTERS, Examination
from telehealth.exams.verdicts import Answers, Question
from telehealth.recordings.models import Recording


def _text(label: str) -> forms.CharField:
    widget = forms.Textarea({"rows": 2, "dir": "auto"})
    return forms.CharField(
        label=label, required=False, max_length=MAX_NOTE_CHARACTERS, widget=widget
    )


class VerdictForm(forms.Form):
    note = _text("Clinical note, for the letter")
    advice = _text("More for the patient, in plain words")
    heard_live = forms.BooleanField(required=False, label="Heard live in the visit")
    played = forms.Field(required=False, widget=forms.MultipleHiddenInput)

    def __init__(
        self,
        data: QueryDict | None,
        *,
        examination: Examination,
        recordings: Sequence[Recording],
        suggested: Answers,
    ) -> None:
        """Begin from the verdict that stands, or else from what the machine measured."""
        last = examination.verdict if examination.read_at else None
        initial = {**last.answers, "note": last.note, "played": last.played} if last else suggested
        super().__init__(data, initial=dict(initial), label_suffix="")
        self._recordings = recordings
        self._questions = examination.exam_kind.examining.all_questions
        for question in self._questions:
            self.fields[question.name] = _field(question)
        if not any(one.visit_id for one in recordings):
            del self.fields["heard_live"]

    def questions(self) -> Iterator[tuple[Question, forms.BoundField]]:
        return ((question, self[question.name]) for question in self._questions)

    def verdict(self) -> dict[str, Any]:
        """Return the arguments of `give_verdict`. A detail that no longer applies is dropped."""
        given = self.cleaned_data
        answers = {one.name: given[one.name] for one in self._questions if given[one.name]}
        unwanted = {one.name for one in self._questions if not one.applies(answers)}
        return {
            "answers": {name: value for name, value in answers.items() if name not in unwanted},
            "note": given["note"],
            "played": [
                one.pk for one in self._recordings if str(one.pk) in (given["played"] or ())
            ],
            "heard_live": given.get("heard_live", False),
        }


def _field(question: Question) -> forms.Field:
    values = {str(choice.value): choice.value for choice in question.choices}
    choices = [(str(choice.value), choice.label) for choice in question.choices]
    return forms.TypedChoiceField(
        label=question.label,
        choices=choices if question.is_required else [("", "–"), *choices],
        coerce=values.__getitem__,
        required=question.is_required,
        error_messages={"required": f"Give your verdict under “{question.label}” first."},
    )
