from collections.abc import Sequence

from django import forms

from telehealth.core.spreadsheets.files import CODE_PAGES
from telehealth.core.spreadsheets.sheet import Column, Sheet, read_sheet

_FROM_FILE = ("", "Work it out from the file")


class SpreadsheetForm(forms.Form):
    """A file, and the answers to whatever it leaves ambiguous."""

    file = forms.FileField(
        label="CSV or XLSX file", widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"})
    )
    date_order = forms.ChoiceField(
        label="Order of dates",
        required=False,
        choices=[_FROM_FILE, ("dmy", "Day first: 31/03/2025"), ("mdy", "Month first: 03/31/2025")],
    )
    decimal_mark = forms.ChoiceField(
        required=False, choices=[_FROM_FILE, (".", "Point: 7.25"), (",", "Comma: 7,25")]
    )
    encoding = forms.ChoiceField(required=False, choices=[_FROM_FILE, *CODE_PAGES.items()])

    def read(self, columns: Sequence[Column]) -> Sheet:
        """For a valid form. Give a `SpreadsheetError` to `form.add_error("file", error)`."""
        options = ("date_order", "decimal_mark", "encoding")
        chosen = {name: self.cleaned_data[name] for name in options}
        return read_sheet(self.cleaned_data["file"], columns, **chosen)
