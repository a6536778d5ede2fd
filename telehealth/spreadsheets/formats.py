"""A workbook's number as its cell shows it, so that 1.10 and SN0017 stay what they were."""

import re
from decimal import ROUND_HALF_UP, Decimal

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.', re.DOTALL)
_DIGITS = ("0", "#", "?")


class Formatted(float):
    """Its value is the cell's own, and its `text` is what a person sees."""

    text: str


def as_shown(value: float, number_format: str) -> float | str:
    tokens = [t for t in _TOKEN.findall(number_format) if t[0] not in "[_*"]
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    if "%" in tokens:
        return f"{value * 100:.10f}%"
    if not 0 <= value < 1e15 or {"E", "e", "/"} & {*tokens} or not {*_DIGITS} & {*tokens}:
        return value
    point = tokens.index(".") if tokens.count(".") == 1 else len(tokens)
    before, after = tokens[:point], tokens[point + 1 :]
    places = min(12, sum(token in _DIGITS for token in after))
    rounded = Decimal(repr(value)).quantize(Decimal(10) ** -places, ROUND_HALF_UP)
    whole, _, fraction = f"{rounded:f}".partition(".")
    left = _filled(before[::-1], whole.lstrip("0")[::-1])[::-1]
    right = "".join(_filled(after, fraction.rstrip("0")))
    shown = Formatted(value)
    shown.text = ("".join(left) + ("." if right[:1].isdigit() else "") + right).strip()
    return shown


def _filled(tokens: list[str], digits: str) -> list[str]:
    """Outwards from the decimal point. The last placeholder takes all the digits that are left."""
    parts, placeholders = [], sum(token in _DIGITS for token in tokens)
    for token in tokens:
        if token in _DIGITS:
            placeholders -= 1
            taken, digits = (digits[:1], digits[1:]) if placeholders else (digits, "")
            parts += list(taken or ("0" if token == "0" else ""))
        elif token != ",":
            parts.append(token.removeprefix("\\").strip('"'))
    return parts
