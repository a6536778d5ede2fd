"""The one way in for a spreadsheet: send it, see how it was read and what would change, confirm.

The file waits in the cache meanwhile, and is read afresh at each step. It is imported only if that
gives the very preview that the person saw.
"""

import hashlib
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.spreadsheets.files import MAX_BYTES
from telehealth.spreadsheets.forms import FileForm, ReadingForm
from telehealth.spreadsheets.sheet import Sheet
from telehealth.spreadsheets.table import Column

_KEPT_S = 3600
ROWS_SHOWN = 200
_NOT_CHOICES = ("csrfmiddlewaretoken", "upload", "fingerprint", "again")


@dataclass(frozen=True)
class Preview:
    summary: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    """One for each change, with the values as they were understood."""
    save: Callable[..., str]
    """Takes the values of `attachments`, and says what it did. It saves all or nothing."""
    attachments: type[forms.Form] = forms.Form
    """What is asked for with the confirmation, such as files, or answers about doubtful rows."""

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.summary, self.rows)).encode()).hexdigest()


class Importer:
    template: str
    """A page that includes `core/import.html`."""
    columns: Sequence[Column]
    done_url: str
    options_form: type[forms.Form] = forms.Form

    def preview(self, sheet: Sheet, options: dict[str, Any]) -> Preview:
        """Change nothing. Raise `ValidationError` with every fault."""
        raise NotImplementedError


def import_page(request: HttpRequest, importer: Importer, **context: Any) -> HttpResponse:
    name, data = request.POST.get("upload", "")[:32], None
    is_sending = request.method == "POST" and not name
    sending = FileForm(request.POST, request.FILES) if is_sending else FileForm()
    if sending.is_valid():
        name, data = secrets.token_hex(16), sending.cleaned_data["file"].read(MAX_BYTES + 1)
    key = f"import:{request.user.pk}:{request.path}:{name.encode().hex()}"
    if name and data is None and (data := cache.get(key)) is None:
        context["problems"] = [
            "That preview has expired or has been imported. Send the file again."
        ]
    context["sending"] = sending
    if data is None:
        return render(request, importer.template, context)

    cache.set(key, data, _KEPT_S)
    chosen = {
        field: value for field, value in request.POST.dict().items() if field not in _NOT_CHOICES
    }
    reading, options = ReadingForm(chosen), importer.options_form(chosen)
    context |= {"upload": name, "reading": reading, "options": options}
    try:
        table = reading.table(data, importer.columns)
        settled = reading.cleaned_data
        sheet = Sheet(table, importer.columns, settled["date_order"], settled["decimal_mark"])
        context["notes"] = sheet.notes
        if not options.is_valid():
            raise ValidationError("Put right the options, below.")
        plan = importer.preview(sheet, options.cleaned_data)
        reading.note_order(sheet.order_used())
        context |= {"plan": plan, "shown": plan.rows[:ROWS_SHOWN], "attaching": plan.attachments()}
        if "fingerprint" in request.POST and "again" not in request.POST:
            context["is_stale"] = request.POST["fingerprint"] != plan.fingerprint
            attached = plan.attachments(request.POST, request.FILES)
            if not context["is_stale"]:
                context["attaching"] = attached
                if attached.is_valid():
                    messages.success(request, plan.save(**attached.cleaned_data))
                    cache.delete(key)
                    return redirect(importer.done_url)
    except ValidationError as error:
        context["problems"] = error.messages
    return render(request, importer.template, context)
