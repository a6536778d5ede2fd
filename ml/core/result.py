"""What every result has, and the one way to store it, load it and give it to a reader."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, ClassVar, Literal, Self, TypeVar

import msgspec

from ml.core.fields import CARDIOLOGIST, Coding, Figure, ForGuests, ForPatient, Measure
from ml.core.fields import audiences as audiences_of
from ml.core.fields import measures as measures_of
from signals.messages import (
    Audience,
    Message,
    as_message,
    from_code,
    from_english,
    gettext_noop,
)

SCHEMA_VERSION = 3
Status = Literal["ok", "poor_signal", "error"]
Json = dict[str, Any]
_T = TypeVar("_T")

HEART_RATE = Measure(
    gettext_noop("Heart rate"),
    "{:.0f}",
    "bpm",
    Coding("Heart rate", "beats/minute", "/min", "8867-4", "vital-signs"),
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a pipeline found in one recording. A value that could not be measured is None."""

    plot_audiences: ClassVar[Mapping[str, Audience]] = {}
    """Who may see each series of the analysis's plots. The rest are for cardiologists alone."""

    file: ForPatient[str | None] = None
    kind: ForGuests[str] = ""
    status: ForGuests[Status]
    message: ForGuests[Message]
    warnings: ForGuests[tuple[Message, ...]] = ()
    duration_s: ForGuests[float | None] = None
    channel_names: ForPatient[tuple[str, ...] | None] = None
    """The signals to choose from, when the error is that none was chosen."""
    versions: ForGuests[Mapping[str, str]] = field(default_factory=dict)
    """The version of the pipeline and of each model that ran."""
    schema_version: ForGuests[int] = SCHEMA_VERSION

    def shown_to(self, reader: Audience) -> Self:
        """Return the result without the fields and messages that are kept from a reader."""
        return self if reader is CARDIOLOGIST else _shown(self, reader)

    @classmethod
    def plots_shown_to(cls, reader: Audience, plots: Mapping[str, object]) -> dict[str, object]:
        """Return the plots with None for each series that is kept from a reader."""
        return {
            name: series if cls.plot_audiences.get(name, CARDIOLOGIST) <= reader else None
            for name, series in plots.items()
        }

    def figures(
        self, reader: Audience = CARDIOLOGIST, keys: Container[str] | None = None
    ) -> list[Figure]:
        """Print each measure that a reader may see: those named, or else all that are current."""
        shown = audiences_of(type(self))
        return [
            Figure(key, one.label, one.text(getattr(self, key)), one.unit, one.is_detail)
            for key, one in measures_of(type(self)).items()
            if shown[key] <= reader
            if (not one.is_withdrawn if keys is None else key in keys)
        ]

    def to_dict(self) -> Json:
        """Return the result as JSON. Each message is its English, with its code under `codes`."""
        return _as_json(self)

    @classmethod
    def from_stored(cls, stored: Mapping[str, object]) -> Self:
        """Bring a result that any release stored up to today's type.

        Keys that it lacks are None, and English that has no code beside it is mapped to one.
        """
        current = {**_with_codes(stored), "schema_version": SCHEMA_VERSION}
        result = msgspec.convert(current, cls, dec_hook=_message)
        return result if "schema_version" in stored else result.completed()

    def completed(self) -> Self:
        """Return a result that was stored with no schema version, with what it left unsaid."""
        return self


def _shown(value: _T, reader: Audience) -> _T:
    shown: Any = value
    if isinstance(value, Message) and value.audience > reader:
        shown = as_message("")
    elif isinstance(value, tuple):
        kept = (one for one in value if not isinstance(one, Message) or one.audience <= reader)
        shown = tuple(_shown(one, reader) for one in kept)
    elif is_dataclass(value) and not isinstance(value, type):
        visible = {
            name: _shown(getattr(value, name), reader) if audience <= reader else None
            for name, audience in audiences_of(type(value)).items()
        }
        shown = replace(value, **visible)
    return shown


def _as_json(value: object) -> Any:
    if value is None or type(value) in (float, int, bool, str):  # most are, so this saves time
        return value
    if isinstance(value, Message):
        return value[:]
    if isinstance(value, tuple):
        return [_as_json(one) for one in value]
    if not is_dataclass(value):
        return dict(value) if isinstance(value, Mapping) else value
    values = {one.name: getattr(value, one.name) for one in fields(value)}
    codes: Json = {}
    for name, one in values.items():
        if isinstance(one, Message):
            codes[name] = one.to_code()
        elif isinstance(one, tuple) and one and isinstance(one[0], Message):
            codes[name] = [each.to_code() for each in one]
    plain = {name: _as_json(one) for name, one in values.items()}
    return plain | {"codes": codes} if codes else plain


def _with_codes(stored: Any) -> Any:
    """Pair each message's English with its code, at any depth, for `_message`."""
    if isinstance(stored, list) and stored and isinstance(stored[0], dict):
        return [_with_codes(one) for one in stored]
    if not isinstance(stored, Mapping):
        return stored
    paired = {name: _with_codes(one) for name, one in stored.items() if name != "codes"}
    for name, coded in stored.get("codes", {}).items():
        is_list = isinstance(coded, list)
        paired[name] = (
            [*zip(stored[name], coded, strict=True)] if is_list else (stored[name], coded)
        )
    return paired


def _message(wanted: type, stored: Any) -> Message:
    if isinstance(stored, str):
        return from_english(stored)
    english, coded = stored
    try:
        return from_code(coded)
    except KeyError:  # its app is no longer installed, so its audience is not known
        return Message(coded["code"], english, CARDIOLOGIST, {})
