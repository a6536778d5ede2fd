from typing import Any

from django import forms

from telehealth.accounts.models import User
from telehealth.core.editing import EditForm
from telehealth.desk.forms import day_field
from telehealth.desk.requests import check_ahead
from telehealth.investigations.models import FINDINGS, Investigation


class AwaitForm(forms.Form):
    kind = forms.ChoiceField(
        label="Test", choices=Investigation.Kind.choices, widget=forms.RadioSelect
    )
    due_on = day_field("Due by", help_text="Six weeks for an echo and one for an ECG, if empty.")

    def __init__(self, data: Any, *, patient: User, kind: str) -> None:
        super().__init__(data, initial={"kind": kind})
        self.fields["due_on"].validators.append(lambda day: check_ahead(day, patient))


class ResultForm(EditForm):
    def __init__(self, data: Any, *, test: Investigation) -> None:
        is_echo = test.kind == Investigation.Kind.ECHO
        names = Investigation.RESULT if is_echo else ("done_on", "finding", "note")
        super().__init__(data, initial={name: getattr(test, name) for name in names})
        self.fields |= forms.fields_for_model(
            Investigation, names, widgets={"note": forms.Textarea({"rows": 3, "dir": "auto"})}
        )
        self.fields["done_on"] = day_field("Done on", required=True)
        self.fields["finding"] = forms.ChoiceField(
            choices=list(FINDINGS[test.kind].items()), widget=forms.RadioSelect
        )
