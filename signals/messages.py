"""Messages for people: each is a code with parameters, and reads as its English.

A `wording` module declares them with `public` or `clinical`. Stored results name their messages by
code, so a code is never removed, and new wording gets a new code.
"""

import re
from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import lru_cache
from string import Formatter
from typing import Any, Self


class Audience(IntEnum):
    """Who may see something. Each reader also sees what those before them do."""

    GUEST = 0
    PATIENT = 1
    CARDIOLOGIST = 2


class Message(str):
    """English text that remembers its code and parameters, so that it can be translated.

    A parameter is a number, plain text, another message, or a tuple of messages.
    """

    code: str
    template: str
    audience: Audience
    params: Mapping[str, object]

    def __new__(
        cls, code: str, template: str, audience: Audience, params: Mapping[str, object]
    ) -> Self:
        self = super().__new__(cls, _rendered(template, params, lambda english: english))
        self.code, self.template, self.audience, self.params = code, template, audience, params
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.template, self.audience, self.params)

    def __str__(self) -> str:
        """Return the message itself, so that `str(error)` keeps an exception's code."""
        return self

    def fill(self, **params: object) -> "Message":
        """Return this message with its parameters. It is as private as the most private of them."""
        within = [part for value in params.values() for part in _messages_in(value)]
        audience = max(each.audience for each in (self, *within))
        return Message(self.code, self.template, audience, params)

    def render(self, translate: Callable[[str], str]) -> str:
        """Return the text in another language, given that language's `gettext`."""
        if self.code == _VERBATIM.code:
            return translate(self) if self else ""
        return _rendered(translate(self.template), self.params, translate)

    def to_code(self) -> dict[str, object]:
        """Return the code and parameters as JSON, which `from_code` reads."""
        return {"code": self.code, "params": {n: _coded(v) for n, v in self.params.items()}}


def _rendered(template: str, params: Mapping[str, object], translate: Callable[[str], str]) -> str:
    def words(value: object) -> object:
        within = _messages_in(value)
        return " ".join(one.render(translate) for one in within) if within else value

    return template.format_map({n: words(v) for n, v in params.items()}) if params else template


def _messages_in(value: object) -> tuple[Message, ...]:
    return value if isinstance(value, tuple) else (value,) if isinstance(value, Message) else ()


def _coded(value: object) -> object:
    if isinstance(value, tuple):
        return [_coded(each) for each in value]
    return value.to_code() if isinstance(value, Message) else value


_declared: dict[str, Message] = {}


def public(code: str, template: str) -> Message:
    """Declare a message that patients and guests may read. It is translated for them."""
    return _declare(code, template, Audience.GUEST)


def clinical(code: str, template: str) -> Message:
    """Declare a message for cardiologists alone."""
    return _declare(code, template, Audience.CARDIOLOGIST)


def gettext_noop(english: str) -> str:
    """Mark a label, or other fixed text that no result holds, for the translation catalogue."""
    return english


def _declare(code: str, template: str, audience: Audience) -> Message:
    if _declared.setdefault(code, Message(code, template, audience, {})).template != template:
        raise ValueError(f"The code {code!r} already has other wording.")
    return _declared[code]


_JOINED = _declare("joined", "{parts}", Audience.GUEST)
_VERBATIM = _declare("verbatim", "{text}", Audience.GUEST)


def declared_messages() -> list[Message]:
    return list(_declared.values())


def joined(*parts: Message) -> Message:
    """Return one message that says each of these in turn."""
    return parts[0] if len(parts) == 1 else _JOINED.fill(parts=parts)


def as_message(text: str) -> Message:
    """Return text as a message. Text that has no code, such as a library's, is kept verbatim."""
    return text if isinstance(text, Message) else _VERBATIM.fill(text=text)


def from_code(coded: Mapping[str, Any]) -> Message:
    """Return the message that `Message.to_code` wrote. Raise `KeyError` if none has its code."""

    def read(value: object) -> object:
        if isinstance(value, list):
            return tuple(map(read, value))
        return from_code(value) if isinstance(value, dict) else value

    return _declared[coded["code"]].fill(**{n: read(v) for n, v in coded["params"].items()})


@lru_cache(1024)
def from_english(text: str) -> Message:
    """Map the English of a result that was stored without codes to the messages that it says."""
    parts = []
    while text:
        matches = [(m, one) for one in _declared.values() if (m := _match(one.template, text))]
        if matches:
            # The longest match wins, and then the one with the least in its parameters.
            match, one = max(matches, key=lambda m: (m[0].end(), -len("".join(m[0].groups()))))
            parts.append(
                one.fill(**{n: from_english(words) for n, words in match.groupdict().items()})
            )
        else:
            parts.append(as_message(re.split(r"(?<=\.) ", text)[0]))
        text = text[len(parts[-1]) + 1 :]
    return joined(*parts) if parts else as_message("")


def _match(template: str, text: str) -> re.Match[str] | None:
    """Match whole sentences at the start of the text, or a phrase that is all of it."""
    is_sentence = template.endswith(".")
    if template in (_JOINED.template, _VERBATIM.template) or (text[-1] == "." and not is_sentence):
        return None
    pattern, seen = "", set()
    for literal, name, _, _ in Formatter().parse(template):
        pattern += re.escape(literal)
        if name:
            pattern += f"(?P={name})" if name in seen else rf"(?P<{name}>(?:(?!\. ).)+?)"
            seen.add(name)
    return re.match(pattern + ("(?= |$)" if is_sentence else "$"), text)
