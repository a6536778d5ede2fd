"""Edits that cannot overwrite newer work.

A page carries the values that it began from, as its `version`. On saving, each field is merged
three ways: from those, what was sent, and what is stored now.
"""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

VERSION = "version"

Values = dict[str, list[str]]
"""Each field's value, as a browser would send it."""


def edit_view(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Run a view's POST in one transaction, so that `hold` can lock the row that it edits."""

    @wraps(view)
    def wrapped(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        run = transaction.atomic(view) if request.method == "POST" else view
        return run(request, *args, **kwargs)

    return wrapped


def hold(row: Model | None) -> None:
    """Read a row afresh and lock it until the transaction ends, if there is one."""
    if row is not None and not row._state.adding and connection.in_atomic_block:
        row.refresh_from_db(from_queryset=row._meta.base_manager.select_for_update(no_key=True))


def require_version(request: HttpRequest, current: object) -> None:
    """Refuse a button that was pressed on a page which showed something other than `current`."""
    if request.POST.get(VERSION, str(current)) != str(current):
        raise ValidationError(
            _("Nothing was done, because this changed after you opened the page. Look again.")
        )


class EditForm(forms.Form):
    """A form whose initial values are what is stored now.

    A field that the user left alone takes the stored value. Ticks in a list are merged one by one.
    A field that both sides changed is a conflict: the form comes back with both values, and saving
    it again stores the user's.
    """

    version = forms.CharField(required=False, widget=forms.HiddenInput({"id": False}))
    conflicts: dict[str, str]

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        if field_name == VERSION:
            return json.dumps(self.stored_values(), ensure_ascii=False)
        return super().get_initial_for_field(field, field_name)

    def stored_values(self) -> Values:
        return {
            name: _as_sent(field, self[name].initial)
            for name, field in self.fields.items()
            if name != VERSION and not isinstance(field, forms.FileField)
        }

    def edits(self) -> dict[str, Any]:
        """Return the cleaned values that differ from the stored ones."""
        return {
            name: self.cleaned_data[name]
            for name, stored in self.stored_values().items()
            if self._sent(name) != stored
        }

    def full_clean(self) -> None:
        self.conflicts = self._merge() if self.is_bound else {}
        super().full_clean()
        if self.is_bound:
            self.cleaned_data.pop(VERSION, None)
        if self.conflicts:
            self.add_error(None, _("Nothing is saved yet. Settle what is marked, and save again."))
        for name, message in self.conflicts.items():
            self.add_error(name, message)

    def _merge(self) -> dict[str, str]:
        """Bring newer work into the form's data, and return a message for each conflict."""
        began, conflicts = self._began_from(), {}
        merged: Any = self.data.copy()  # type: ignore[attr-defined]
        for name, stored in self.stored_values().items():
            field, sent, base = self.fields[name], self._sent(name), began.get(name, stored)
            if stored in (base, sent):
                continue
            if getattr(field.widget, "allow_multiple_selected", False):
                merged.setlist(name, sorted({*stored} - ({*base} - {*sent}) | {*sent} - {*base}))
            elif sent == base:
                merged.setlist(name, stored or [""])
            else:
                conflicts[name] = _conflict(field, stored)
        merged[VERSION] = self[VERSION].initial
        self.data = merged
        return conflicts

    def _began_from(self) -> Values:
        try:
            began = json.loads(self.data.get(VERSION, "{}"))
            return {name: [*map(str, values)] for name, values in began.items()}
        except (ValueError, TypeError, AttributeError):
            return {name: ["\0"] for name in self.fields}  # so every difference is a conflict

    def _sent(self, name: str) -> list[str]:
        return _as_sent(self.fields[name], self[name].data)


class EditModelForm(EditForm, forms.ModelForm):
    """An `EditForm` for a model's row. A new row has nothing to merge with."""

    def _began_from(self) -> Values:
        return {} if self.instance._state.adding else super()._began_from()


def _as_sent(field: forms.Field, value: Any) -> list[str]:
    if isinstance(field.widget, forms.CheckboxInput):
        return ["on"] if value else []
    shown = field.widget.format_value(field.prepare_value(value))
    texts = shown if isinstance(shown, list) else [shown or ""]
    return sorted(filter(None, (str(text).replace("\r\n", "\n").strip() for text in texts)))


def _conflict(field: forms.Field, stored: list[str]) -> str:
    if not stored:
        return _("This was emptied after you opened the page. What you entered is below.")
    labels = {str(value): label for value, label in getattr(field, "choices", ())}
    return _(
        "This was changed after you opened the page, to:\n“%(theirs)s”\n"
        "What you entered is below. Add anything of the above that should stay."
    ) % {"theirs": labels.get(stored[0], stored[0])}
