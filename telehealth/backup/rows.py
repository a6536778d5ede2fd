"""Tables as JSON lines, through the models as they stood at a given set of migrations."""

import base64
import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import BinaryField, Model

Migration = tuple[str, str]
_BATCH = 200
_LEFT_OUT = {"sessions.session"}  # a restore logs everyone out


def models_at(migrations: Iterable[Migration]) -> list[type[Model]]:
    state = MigrationLoader(connection).project_state(list(migrations))
    return [
        model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed
        and not model._meta.proxy
        and model._meta.label_lower not in _LEFT_OUT
    ]


def dump(model: type[Model]) -> Iterator[bytes]:
    for row in model._base_manager.order_by("pk").values().iterator(_BATCH):
        yield json.dumps(row, default=_as_text).encode() + b"\n"


def load(model: type[Model], lines: Iterable[bytes]) -> None:
    fields: dict[str, Any] = {field.attname: field for field in model._meta.concrete_fields}
    for field in fields.values():
        field.auto_now = field.auto_now_add = False  # these models are this restore's own copies

    def parsed(name: str, value: Any) -> Any:
        if value is not None and isinstance(fields[name], BinaryField):
            return base64.b64decode(value)
        return value if value is None else fields[name].to_python(value)

    rows = (model(**{k: parsed(k, v) for k, v in json.loads(line).items()}) for line in lines)
    while batch := list(islice(rows, _BATCH)):
        model._base_manager.bulk_create(batch)


def _as_text(value: object) -> str:
    """Times keep their microseconds, which Django's own encoder would round away."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)
