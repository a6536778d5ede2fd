"""People's text, set in a sentence."""

import re

_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def isolated(text: str) -> str:
    """A name set in a sentence, so that its direction cannot reorder the words around it."""
    return f"\u2068{_DIRECTION_CONTROLS.sub('', text)}\u2069"
