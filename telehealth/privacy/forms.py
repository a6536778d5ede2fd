from typing import Any

from django import forms

from telehealth.accounts.models import User
from telehealth.core.folding import fold
from telehealth.privacy.models import MAX_REASON_CHARACTERS


class EraseForm(forms.Form):
    email = forms.CharField(
        label="To confirm, type their email address",
        widget=forms.TextInput({"autocomplete": "off"}),
    )

    def __init__(self, data: Any, *, person: User) -> None:
        super().__init__(data)
        self._person = person
        if not person.email:
            self.fields["email"].label = "To confirm, type their name"

    def clean_email(self) -> str:
        person = self._person
        if fold(self.cleaned_data["email"]) != fold(person.email or person.name):
            asked = "address" if person.email else "name"
            raise forms.ValidationError(f"That is not this person's {asked}. Nothing was erased.")
        return self._person.email


class DeclineForm(forms.Form):
    answer = forms.CharField(
        label="Why the record must be kept",
        help_text="The patient reads this.",
        max_length=MAX_REASON_CHARACTERS,
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )
