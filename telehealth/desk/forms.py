from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import Role, User
from telehealth.core.editing import EditModelForm
from telehealth.desk.models import EMERGENCIES, MAX_NOTE_CHARACTERS, ClinicalSummary, Symptom
from telehealth.exams.registry import (
    clinical_kinds,
)
from telehealth.hardware.policy import exams_for, has_stethoscope, must_be_asked

NO_SYMPTOMS = "none"


def _note(label: Any, *, required: bool = False, help_text: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        help_text=help_text,
        max_length=MAX_NOTE_CHARACTERS,
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )


class RetakeForm(forms.Form):
    note = _note("Message to the patient", help_text="What to do, in words they will follow.")
    due_on = forms.DateField(
        label="Due by (optional)", required=False, widget=forms.DateInput({"type": "date"})
    )

    def clean_due_on(self) -> date | None:
        due_on = self.cleaned_data["due_on"]
        if due_on and due_on < timezone.localdate():
            raise forms.ValidationError("That day has passed.")
        return due_on


class ExamRequestForm(RetakeForm):
    def __init__(self, data: Any, *, patient: User) -> None:
        super().__init__(data)
        possible = exams_for(patient)
        sensor = None if has_stethoscope(patient) else "phone"
        offered = [
            kind.with_sensor(sensor) for name, kind in clinical_kinds().items() if name in possible
        ]
        kinds = [(kind.name, kind.label) for kind in offered] + [
            (f"{kind.name}:{purpose.name}", f"{purpose.label} ({kind.reporting.sensor.lower()})")
            for kind in offered
            for purpose in kind.purposes
        ]
        self.fields["kind"] = forms.ChoiceField(
            label="Exam",
            choices=kinds,
            initial=kinds[0][0] if kinds else None,
            widget=forms.RadioSelect,
            help_text="The patient has not said what they have, so these may not work."
            if must_be_asked(patient)
            else "Those that the patient's kit can do.",
        )
        self.order_fields(["kind"])

    def clean(self) -> dict[str, Any]:
        kind, _, purpose = self.cleaned_data.get("kind", "").partition(":")
        return self.cleaned_data | {"kind": kind, "purpose": purpose}


class SymptomForm(forms.Form):
    symptoms = forms.MultipleChoiceField(
        choices=[*Symptom.choices, (NO_SYMPTOMS, _("None of these"))],
        error_messages={"required": _("Tick what you feel, or tick “None of these”.")},
    )
    text = _note(
        _("Anything to add?"), help_text=_("You can leave this empty. It is not read at once.")
    )

    def clean_symptoms(self) -> set[str]:
        return set(self.cleaned_data["symptoms"]) - {NO_SYMPTOMS}

    emergencies = EMERGENCIES


class MessageForm(forms.Form):
    text = _note(_("Your message"), required=True)


class AnswerForm(forms.Form):
    text = _note("Your answer", required=True, help_text="The patient reads it word for word.")


class SummaryForm(EditModelForm):
    class Meta:
        model = ClinicalSummary
        fields = ClinicalSummary.PARTS
        widgets = {part: forms.Textarea({"rows": 3, "dir": "auto"}) for part in fields}


class ReferralForm(forms.Form):
    reason = _note("Reason", required=True, help_text="The patient can get a copy of it.")
    hands_over = forms.BooleanField(
        required=False, label="Hand over", help_text="You will no longer see this patient's record."
    )

    def __init__(self, data: Any, *, referrer: User) -> None:
        super().__init__(data)
        colleagues = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
        self.fields["colleague"] = forms.ModelChoiceField(colleagues.exclude(pk=referrer.pk))
        self.order_fields(["colleague"])
