"""Showing text that was marked for translation elsewhere, in the active language."""

from django.utils.translation import gettext

from signals.messages import as_message


def translated(text: str) -> str:
    """Translate a `Message` by its code, or text that `gettext_noop` marked. Other text is kept."""
    return as_message(text).render(gettext)
