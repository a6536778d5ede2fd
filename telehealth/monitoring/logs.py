"""Log lines as JSON, with nothing in them about a patient.

What a message was formatted with is left out unless it is known to be harmless, and so is an
exception's text: a database error quotes the row, and a path can hold a one-time link.
"""

import json
import logging
import re
import traceback
from collections.abc import Mapping
from datetime import UTC, datetime

_HIDDEN = "[hidden]"
_EMAIL_ADDRESS = re.compile(r"\S+@\S+")
_FIELDS = ("method", "route", "status", "duration_ms")
_TASK_FIELDS = ("name", "id", "description")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _EMAIL_ADDRESS.sub(_HIDDEN, _message(record)),
            **{name: getattr(record, name) for name in _FIELDS if hasattr(record, name)},
        }
        if record.exc_info and record.exc_info[1]:
            error = record.exc_info[1]
            line["exception"] = f"{type(error).__module__}.{type(error).__qualname__}"
            line["frames"] = [
                f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}:{number}"
                for frame, number in traceback.walk_tb(error.__traceback__)
            ]
        return json.dumps(line)


def _message(record: logging.LogRecord) -> str:
    if not isinstance(record.msg, str):
        return _HIDDEN
    if record.name == "django.request" and hasattr(record, "status_code"):  # the rest is its path
        return f"A request was answered with status {record.status_code}."
    ours = record.name.partition(".")[0] in ("telehealth", "devices", "ml")

    def shown(value: object, name: str = "") -> object:
        harmless = isinstance(value, int | float) or name in _TASK_FIELDS
        return value if harmless or (ours and isinstance(value, str)) else _HIDDEN

    arguments = record.args or ()
    try:
        if isinstance(arguments, Mapping):
            return record.msg % {name: shown(value, name) for name, value in arguments.items()}
        return record.msg % tuple(map(shown, arguments))
    except (TypeError, ValueError, KeyError):
        return record.msg
