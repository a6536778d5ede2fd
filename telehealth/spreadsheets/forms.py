"""The file, and the choices of how to read it."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from django import forms
from django.utils.html import escape
from openpyxl.utils import get_column_letter

from telehealth.spreadsheets.files import CODE_PAGES, MAX_ROWS, EncodingError, encoding_samples
from telehealth.spreadsheets.table import Column, Table, find_table

_FROM_FILE = ("", "Work it out from the file")
_ORDERS = {
    "dmy": "Day first: 31/03/25",
    "mdy": "Month first: 03/31/25",
    "ymd": "Year first: 25/03/31",
}


class FileForm(forms.Form):
    file = forms.FileField(
        label="CSV or XLSX file", widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"})
    )


class ReadingForm(forms.Form):
    """Always bound. `table` adds a choice for each column, and says what was worked out."""

    encoding = forms.ChoiceField(required=False, choices=[("", "Unicode"), *CODE_PAGES.items()])
    sheet = forms.CharField(required=False, strip=False, widget=forms.HiddenInput)
    header_row = forms.IntegerField(required=False, min_value=1, max_value=MAX_ROWS)
    date_order = forms.ChoiceField(
        label="Order of dates", required=False, choices=[_FROM_FILE, *_ORDERS.items()]
    )
    decimal_mark = forms.ChoiceField(
        required=False, choices=[_FROM_FILE, (".", "Point: 7.25"), (",", "Comma: 7,25")]
    )
    layout = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, chosen: dict[str, str]) -> None:
        self._chosen = dict(chosen)
        super().__init__(self._chosen)

    def table(self, data: bytes, columns: Sequence[Column]) -> Table:
        if not self.is_valid():
            raise forms.ValidationError("Put right how the file is read, below.")
        place = {name: self.cleaned_data[name] for name in ("encoding", "sheet", "header_row")}
        try:
            table = find_table(data, columns, **place)
        except EncodingError:
            self._offer_encodings(data)
            raise
        self._describe(table, data)
        header = table.grid.rows[table.header_index]
        layout = hashlib.sha256(repr(header).encode()).hexdigest()
        is_same = self._chosen.get("layout") == layout  # choices for another header do not apply
        self._chosen["layout"] = layout
        meanings = {"": "Leave it out"} | {column.key: column.words for column in columns}
        below = table.grid.rows[table.header_index + 1 :][:20]
        keys = list(table.keys)
        for at, name in enumerate(header):
            examples = [str(row[at])[:30] for row in below if at < len(row) and row[at] != ""]
            if name == "" and not examples:
                continue
            field = f"column_{at}"
            if is_same and self._chosen.get(field) in meanings:
                keys[at] = self._chosen[field] or None
            self._chosen[field] = keys[at] or ""
            self.fields[field] = forms.ChoiceField(
                label=f"{get_column_letter(at + 1)}, {name or 'no header'}",
                choices=list(meanings.items()),
                required=False,
                help_text=" | ".join(map(escape, examples[:2])),
            )
        return replace(table, keys=keys)

    def note_order(self, order: str) -> None:
        if order:
            self.fields["date_order"].help_text = f"Read as: {_ORDERS[order].lower()}."

    def _describe(self, table: Table, data: bytes) -> None:
        self.fields["header_row"].help_text = f"Row {table.header_index + 1} is used."
        if table.grid.encoding:
            self._offer_encodings(data)
        else:
            self.fields["encoding"].widget = forms.Select(choices=[("", "Unicode")])
        if table.titles:
            choices = [(title, title) for title in table.titles]
            self.fields["sheet"].widget = forms.Select(choices=choices)
            self._chosen["sheet"] = table.grid.title

    def _offer_encodings(self, data: bytes) -> None:
        samples = encoding_samples(data)
        choices = [(name, f"{CODE_PAGES[name]}: {sample}") for name, sample in samples.items()]
        self.fields["encoding"].widget = forms.Select(choices=[("", "Choose"), *choices])
