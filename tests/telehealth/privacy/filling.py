"""One made-up row in every model that holds personal data, with a file in every file field."""

import secrets
import uuid

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.privacy import export_rules

STAFF_KEYS = ("cardiologist", "author", "referrer", "listener")
ONLY_STAFF = {"reports.Phrase", "safety.Shift"}
EXCEPTIONS = {
    "privacy.DataCopy": {"status": "ready"},
    "core.Job": {"status": "failed"},
    "reports.Report": {"content": None},
    "recordings.Annotation": {"is_wording_shared": True},
    "recordings.Analysis": {"status": "error"},
    "recordings.Recording": {"kind": "ear"},
    "desk.Notification": {"kind": "report_signed"},
    "studies.Study": {"time_zone": "UTC"},
}


def fill(patient, cardiologist, colleague):
    """The rows, by model. Their text fields hold the first part of the patient's id."""
    made = {User: patient}

    def value(field):
        if field.is_relation and field.related_model is User:
            people = dict.fromkeys(STAFF_KEYS, cardiologist) | {
                "colleague": colleague,
                "carer": colleague,
            }
            return people.get(field.name, patient)
        if field.is_relation:
            return row(field.related_model)
        if isinstance(field, models.FileField):
            return default_storage.save(f"made-up/{secrets.token_hex()}", ContentFile(b"sound"))
        if field.choices:
            return field.choices[0][0]
        samples = {
            models.CharField: f"{patient.pk.hex[:8]}{secrets.token_hex()}"[: field.max_length],
            models.TextField: patient.pk.hex[:8],
            models.UUIDField: uuid.uuid4(),
            models.DateField: timezone.now(),
            models.JSONField: {},
            models.BinaryField: b"",
        }
        return next((sample for kind, sample in samples.items() if isinstance(field, kind)), 1)

    def row(model):
        if model not in made:
            needed = {
                field.name: value(field)
                for field in model._meta.fields
                if field.name == "person"
                or (
                    not (field.null or field.has_default() or field.auto_created)
                    and (not field.blank or isinstance(field, models.FileField))
                )
            }
            made[model] = model.objects.create(**needed | EXCEPTIONS.get(model._meta.label, {}))
        return made[model]

    personal = {*export_rules.DOWNLOADED, *export_rules.WITHHELD} - {"accounts.Care"} - ONLY_STAFF
    return {model: row(model) for model in apps.get_models() if model._meta.label in personal}
