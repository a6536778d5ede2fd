"""What is said wherever a translation is shown."""

from django.conf import settings
from django.utils.translation import get_language, gettext


def translation_notice() -> str:
    if get_language() == settings.LANGUAGE_CODE:
        return ""
    return gettext(
        "This was translated by a language model, and has not been checked by a clinician. "
        "If anything is unclear, ask your clinic."
    )
