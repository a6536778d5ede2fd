from django import forms

from telehealth.accounts.models import Role, User
from telehealth.desk.models import MAX_NOTE_CHARACTERS


def _moment(label: str, help_text: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return forms.DateTimeField(label=label, help_text=help_text, required=False, widget=widget)


class CardiologistForm(forms.Form):
    cardiologist = forms.ModelChoiceField(
        User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
    )


class ShiftForm(CardiologistForm):
    starts_at = _moment("From", "Leave it empty to start now.")
    ends_at = _moment("Until", "Leave it empty for no end.")


class CloseForm(forms.Form):
    outcome = forms.CharField(
        label="What was done",
        help_text="It stays in the record. The patient can get a copy.",
        max_length=MAX_NOTE_CHARACTERS,
        widget=forms.Textarea({"rows": 2, "dir": "auto"}),
    )
