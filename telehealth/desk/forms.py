from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import Role, User
from telehealth.core.editing import EditModelForm
from telehealth.desk.models import EMERGENCIES, MAX_NOTE_CHARACTERS, ClinicalSummary, Symptom
from telehealth.desk.requests import askable_kinds, check_ahead, check_places, other_kind
from telehealth.exams.registry import (
    clinical_kinds,
)
from telehealth.hardware.policy import has_stethoscope, must_be_asked
from telehealth.heart.places import PLACES, POSTURES

NO_SYMPTOMS = "none"
_ANY = "any"


def _note(label: Any, *, required: bool = False, help_text: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        help_text=help_text,
        max_length=MAX_NOTE_CHARACTERS,
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )


def day_field(label: str, *, required: bool = False, help_text: str = "") -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, required=required, help_text=help_text, widget=widget)


class RetakeForm(forms.Form):
    note = _note("Message to the patient", help_text="What to do, in words they will follow.")
    due_on = day_field("Due by (optional)")

    def __init__(self, data: Any, *, patient: User) -> None:
        super().__init__(data)
        self.patient = patient

    def clean_due_on(self) -> date | None:
        due_on = self.cleaned_data["due_on"]
        if due_on:
            check_ahead(due_on, self.patient)
        return due_on


class ExamRequestForm(RetakeForm):
    """`desk/ask.html` draws it."""

    def __init__(self, data: Any, *, patient: User) -> None:
        super().__init__(data, patient=patient)
        kinds = _choices_of_exam(patient)
        self.fields["kind"] = forms.ChoiceField(
            label="Exam",
            choices=kinds,
            initial=kinds[0][0] if kinds else None,
            widget=forms.RadioSelect,
            help_text="The patient has not said what they have. Any phone can do a heart exam."
            if must_be_asked(patient)
            else "Those that the patient's kit can do.",
        )
        postures = [("", "–"), (_ANY, "Any posture"), *((one.key, one.label) for one in POSTURES)]
        for place in PLACES if "chest" in askable_kinds(patient) else ():
            self.fields[place.key] = forms.ChoiceField(
                label=place.label, choices=postures, required=False
            )
        self.order_fields(["kind"])

    def place_fields(self) -> list[forms.BoundField]:
        return [self[place.key] for place in PLACES if place.key in self.fields]

    def other_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in {"kind", *(p.key for p in PLACES)}]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        kind, _, purpose = given.get("kind", "").partition(":")
        places = [
            {"place": place.key} | ({} if posture == _ANY else {"posture": posture})
            for place in PLACES
            if (posture := given.pop(place.key, ""))
        ]
        if places and kind:
            if other_kind(self.patient, kind, ()) == "chest":
                kind = "chest"
            check_places(kind, places)
        return given | {"kind": kind, "purpose": purpose, "places": places}


def _choices_of_exam(patient: User) -> list[tuple[str, str]]:
    """List each kind and purpose. Two kinds that stand in for each other are offered as one."""
    sensor = None if has_stethoscope(patient) else "phone"
    kinds, purposes, covered = [], [], set()
    for name in askable_kinds(patient):
        if name in covered:
            continue
        kind, other = clinical_kinds()[name].with_sensor(sensor), other_kind(patient, name, ())
        covered.add(other)
        kit = "whatever they have" if other else kind.reporting.sensor.lower()
        kinds.append((name, f"Heart exam ({kit})" if other else kind.label))
        purposes += [(f"{name}:{one.name}", f"{one.label} ({kit})") for one in kind.purposes]
    return kinds + purposes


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
