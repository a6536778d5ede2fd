from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import CareEnding, Carership


class CarerForm(forms.Form):
    """A patient agrees for themselves. Staff say what consent they were given."""

    name = forms.CharField(label=_("The carer's name"), max_length=150)
    email = forms.EmailField(label=_("The carer's email"), max_length=254)

    def __init__(self, data: Any, *, by_staff: bool) -> None:
        super().__init__(data)
        if by_staff:
            bases = [one for one in Carership.Basis.choices if one[0] != Carership.Basis.OWN]
            self.fields["basis"] = forms.ChoiceField(
                label="Consent", choices=[("", "Choose"), *bases]
            )


class EndingForm(forms.Form):
    ending = forms.ChoiceField(
        label="What has happened",
        choices=[("", "Choose"), *((one, one.label) for one in (CareEnding.LEFT, CareEnding.DIED))],
    )
    on = forms.DateField(
        label="On",
        initial=timezone.localdate,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )
