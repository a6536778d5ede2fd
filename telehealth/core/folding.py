"""The one way in which names are compared, for every search and for the duplicate check."""

import re
import unicodedata

from anyascii import anyascii


def fold(text: str) -> str:
    """Return the text in lower-case ASCII, with no apostrophes: Søndergård gives sondergard."""
    plain = anyascii(unicodedata.normalize("NFC", text).casefold())
    return re.sub("['`]", "", plain).lower()
