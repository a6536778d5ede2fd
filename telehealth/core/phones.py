"""Phone numbers, as people write them and as they are dialled."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _


def dialled(number: str) -> str:
    """The digits, after any plus sign. The `(0)` of +44 (0)20 is not dialled."""
    if number.lstrip().startswith("+"):
        number = number.replace("(0)", "")
    return re.sub(r"[^0-9+]", "", number)


def validate_phone(number: str) -> None:
    is_plain = re.fullmatch(r"[0-9+ ()./\-–\xa0]+", number)
    if not (is_plain and re.fullmatch(r"\+?[0-9]{2,17}", dialled(number))):
        raise ValidationError(_("Give one phone number, in digits, such as +44 20 7946 0000."))
