"""Reading a tape measurement as people type it, and catching slips of unit."""

import re
import unicodedata

from django.utils.translation import gettext_lazy as _

CM_PER = {"cm": 1.0, "in": 2.54, "mm": 0.1, "m": 100.0}
# From the middle of the breastbone. Wrist and ankle span less than a factor of 2.54, so a slip
# between centimetres and inches always leaves the range.
FROM_HEART_CM = {"neck": (9, 32), "wrist": (45, 110), "ankle": (80, 180)}
DIRECT = "neck_to_groin"
"""The straight length from the neck's pulse to the groin's."""
_RANGES_CM = {**FROM_HEART_CM, DIRECT: (40, 87)}

_UNIT_NAMES = {"cm": _("centimetres"), "in": _("inches"), "mm": _("millimetres"), "m": _("metres")}
_UNIT_SPELLINGS = {
    "cm": r"cms?|centimet(?:re|er)s?",
    "in": r"ins?|inch(?:es)?|\"|''|”|′′",
    "mm": r"mm|millimet(?:re|er)s?",
    "m": r"m|met(?:re|er)s?",
}
_UNITS = "|".join(f"(?P<{unit}>{spellings})" for unit, spellings in _UNIT_SPELLINGS.items())
_LENGTH = re.compile(
    r"(?P<number>\d{1,4}(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[ -]+(?P<top>\d{1,2})[/⁄](?P<bottom>2|4|8|16))?"
    rf" *(?:{_UNITS})?\.?"
)


def read_length_cm(text: str, *, site: str, unit: str) -> float:
    """Return the length to a site, or `DIRECT`. A ValueError says what to correct.

    It takes `72,5`, `28 1/2` and `28½`. A unit in the text wins over `unit`.
    """
    # NFKC alone would turn 28½ into 281⁄2.
    plain = unicodedata.normalize("NFKC", re.sub("(?=[¼-¾⅛-⅞])", " ", text)).strip().lower()
    found = _LENGTH.fullmatch(plain)
    if not found:
        example = sum(_RANGES_CM[site]) / 2 / CM_PER[unit]
        asked = _("Type the length to the {site} as one number, such as {example}.")
        raise ValueError(
            asked.format(site=_("groin" if site == DIRECT else site), example=f"{example:.0f}")
        )
    number = float(found["number"].replace(",", "."))
    if found["top"]:
        number += int(found["top"]) / int(found["bottom"])
    unit = next((name for name in CM_PER if found[name]), unit)
    shortest_cm, longest_cm = _RANGES_CM[site]
    fitting = [name for name, size in CM_PER.items() if shortest_cm <= number * size <= longest_cm]
    if unit in fitting:
        return round(number * CM_PER[unit], 2)
    is_short = number * CM_PER[unit] < shortest_cm
    if site == DIRECT and is_short:
        fault = _("{number} {unit} is too short from the neck to the groin.")
    elif site == DIRECT:
        fault = _("{number} {unit} is too long from the neck to the groin.")
    elif is_short:
        fault = _("{number} {unit} is too short from the heart to the {site}.")
    else:
        fault = _("{number} {unit} is too long from the heart to the {site}.")
    said = fault.format(number=f"{number:g}", unit=_UNIT_NAMES[unit], site=_(site))
    if not fitting:
        raise ValueError(" ".join((said, str(_("Please measure it again.")))))
    if fitting[0] in ("cm", "in"):
        advice = _("If you measured in {unit}, choose that unit.")
    else:
        advice = _("If you measured in {unit}, type {length}.")
    length = f"{number:g} {fitting[0]}"
    raise ValueError(f"{said} {advice.format(unit=_UNIT_NAMES[fitting[0]], length=length)}")
