"""What is in the ZIP of a person's own data."""

import json
import shutil
import zipfile
from typing import IO, Any

from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import FileField, Model, Q
from django.template.loader import render_to_string

from telehealth.accounts.language import writing_to
from telehealth.accounts.models import ApiToken, User
from telehealth.audit.models import AuditEvent
from telehealth.privacy import audit_wording, export_rules
from telehealth.privacy.personal_data import Holdings, fields_of, holdings, rows
from telehealth.reports.document import document
from telehealth.reports.exchange import fhir
from telehealth.reports.models import Report
from telehealth.reports.pdf import render_pdf
from telehealth.spreadsheets.writing import write_csv
from telehealth.visits.models import ChatMessage

_STAFF_KEYS = ("cardiologist", "referrer", "colleague")


def write_archive(person: User, file: IO[bytes]) -> None:
    """No name in it comes from anything that a person typed."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with writing_to(person):
            archive.writestr(
                "README.txt", render_to_string("privacy/readme.txt", {"person": person})
            )
        archive.writestr("access-log.csv", _access_log(person))
        for model, keys in _held(person).items():
            if download := export_rules.DOWNLOADED.get(model._meta.label):
                _add_table(archive, person, model, keys, download)
        if person.is_patient:
            archive.writestr("record.fhir.json", _json(fhir.bundle(person)))
            for report in Report.objects.filter(patient__in=person.record_ids).exclude(
                signed_at=None
            ):
                name = f"reports/{report.signed_at:%Y-%m-%d}-{report.pk.hex[:8]}.pdf"
                archive.writestr(name, render_pdf(document(report, report.content or {}, person)))


def _held(person: User) -> Holdings:
    """What staff wrote about their patients is the patients' data, not theirs."""
    if person.is_staff:
        return {User: {person.pk}, ApiToken: set(person.api_tokens.values_list("pk", flat=True))}
    held = holdings(User.objects.filter(pk=person.pk))
    # What they wrote as a guest hangs from another's visit, but is their data too.
    written = ChatMessage.objects.filter(author=person).values_list("pk", flat=True)
    return held | {ChatMessage: {*held.get(ChatMessage, ()), *written}}


def _add_table(
    archive: zipfile.ZipFile,
    person: User,
    model: type[Model],
    keys: set[Any],
    download: export_rules.Download,
) -> None:
    columns = [field.name for field in model._meta.fields if field.name not in download.without]
    columns += [f"{name}__name" for name in columns if name in _STAFF_KEYS]
    found = list(rows(model, keys).filter(download.rows(person)).values(*columns))
    for row in found:
        for field in fields_of(model, FileField):
            if name := row.get(field):
                row[field] = f"files/{name}"
                with (
                    default_storage.open(name) as stored,
                    archive.open(row[field], "w", force_zip64=True) as packed,
                ):
                    shutil.copyfileobj(stored, packed)
    if found:
        shown = [download.shown(row) for row in found]
        archive.writestr(f"data/{model._meta.label_lower}.json", _json(shown))


def _access_log(person: User) -> bytes:
    events = AuditEvent.objects.filter(Q(patient=person) | Q(actor=person)).order_by("id")
    return write_csv(
        ("time_utc", "who", "action"),
        (
            (event.at, audit_wording.actor_name(event), event.action)
            for event in events.prefetch_related("actor").iterator(2000)
        ),
    )


def _json(value: object) -> str:
    return json.dumps(value, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
