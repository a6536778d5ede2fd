"""Numbers and dates as people spell them. What could mean two things is never guessed."""

import contextlib
import math
import re
from datetime import UTC, date, datetime, time, timedelta, timezone

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_FILLER = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\b(?:of|de|at)\b|(?<=\d)(?:st|nd|rd|th)\b"
)
_CLOCK = re.compile(
    r"(?:^|[t\s,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年]\s*(\d\d?)[-/. 月]\s*(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ])\s*(\d\d?)\2\s*(\d{4}|\d\d)\.?")


_SPOKEN_CLOCK = re.compile(
    r"(^|(?<=\d)t|[\s,]+)(\d\d?)(?:\s?h\s?(\d\d)?|\.(\d\d)(?:\s?(?:h|uhr))?|(?=\s?[ap]\.?m))(\s?[ap]\.?m\.?)?$"
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
"""Each order of a date's parts, with what comes first in it."""


class Misspelt(ValueError):
    """Its text ends a sentence that begins with the cell's value."""


def _plain_number(text: str) -> str:
    text = re.sub(r"^([\d.,]+)-$", r"-\1", text.translate(_FULL_WIDTH))
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.replace("−", "-"))
    return re.sub(r"^([+-]) ", r"\1", text)


def _read_with(text: str, mark: str) -> float | None:
    point, comma = (re.escape(sign) for sign in (mark, ".,".replace(mark, "")))
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{comma}\d{{3}})+)"
    if not re.fullmatch(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", text):
        return None
    return float(re.sub(comma, "", text).replace(",", "."))


def decimal_mark_shown(text: str) -> str:
    """The decimal mark, if this number can be read with only one of the two."""
    marks = [mark for mark in ".," if _read_with(_plain_number(text), mark) is not None]
    return marks[0] if len(marks) == 1 else ""


def read_number(text: str, decimal_mark: str) -> float:
    """`decimal_mark` settles only what could be read both ways."""
    readings = {mark: _read_with(_plain_number(text), mark) for mark in ".,"}
    values = sorted({value for value in readings.values() if value is not None}, key=abs)
    if not values or not all(map(math.isfinite, values)):
        raise Misspelt("is not a number")
    if len(values) == 1:
        return values[0]
    if (value := readings.get(decimal_mark)) is None:
        raise Misspelt(f"could be {values[0]:g} or {values[1]:g}. Choose the file's decimal mark")
    return value


def readings(text: str) -> dict[str, date]:
    """By order, each day that a date in figures could be. Empty if its order is not in doubt."""
    found = _YEAR_LAST.fullmatch(_FILLER.sub(" ", _CLOCK.sub("", _with_colon(text))).strip(" ,"))
    if not found:
        return {}
    first, second, last = found[1], found[3], found[4]
    parts = {"dmy": (last, second, first), "mdy": (last, first, second)}
    if len(first) == len(last) == 2:
        parts["ymd"] = (first, second, last)
    days = {}
    for order, (year, month, day) in parts.items():
        with contextlib.suppress(ValueError):
            days[order] = date(_full_year(year), int(month), int(day))
    return days


def possible_days(text: str) -> list[date]:
    """Every day that a search for this text could mean."""
    days = set()
    for order in ORDERS if re.search(r"\d", text) else ():
        with contextlib.suppress(Misspelt):
            days.add(day := read_moment(text, order).date())
            if str(day.year) not in text:
                with contextlib.suppress(ValueError):
                    days.add(day.replace(year=day.year - 100))
    return sorted(days)


def _with_colon(text: str, *, is_alone: bool = False) -> str:
    """In lower case, with a closing 9.30, 14h30 or 9 am written as 9:30."""
    found = _SPOKEN_CLOCK.search(text := text.lower())
    if not found or not (is_alone or len(re.findall(r"\d+", text[: found.end(1)])) > 1):
        return text
    return f"{text[: found.end(1)]}{found[2]}:{found[3] or found[4] or '00'}{found[5] or ''}"


def read_moment(text: str, date_order: str) -> datetime:
    """A date with or without a time of day. It is naive unless the text states an offset."""
    text = _with_colon(text)
    clock = _CLOCK.search(text)
    try:
        day = _read_day(text[: clock.start()] if clock else text, date_order)
        if not 1900 <= day.year <= 2200:
            raise ValueError(day.year)
        return datetime.combine(day, _clock_time(clock) if clock else time())
    except Misspelt:
        raise
    except ValueError:
        raise Misspelt("is not a date. Write it as 2025-03-31") from None


def read_time(text: str) -> time:
    if re.fullmatch(r"0[.,]\d{3,}", text):  # a spreadsheet's own form: a share of a day
        return (datetime.min + timedelta(minutes=round(1440 * float(f"0.{text[2:]}")))).time()
    if re.fullmatch(r"0[.,]\d\d?", text):
        raise Misspelt("could be a share of a day, or a time after midnight. Write it as 14:30")
    text = _with_colon(re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", text), is_alone=True)
    try:
        if clock := _CLOCK.fullmatch(text.lower()):
            return _clock_time(clock)
    except ValueError:
        pass
    raise Misspelt("is not a time of day. Write it as 14:30")


def _clock_time(clock: re.Match[str]) -> time:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    fraction, half, offset = clock.groups()[3:]
    if half:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (half == "p")
    zone = UTC if offset else None
    if offset and offset[0] in "+-":
        digits = offset[1:].replace(":", "")
        span = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
        zone = timezone(-span if offset[0] == "-" else span)
    return time(hour, minute, second, int((fraction or "").ljust(6, "0")[:6]), zone)


def _read_day(text: str, date_order: str) -> date:
    text = _FILLER.sub(" ", text).strip(" ,")
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in found.groups() if part))
    if days := readings(text):
        if date_order in days:
            return days[date_order]
        if date_order:
            raise Misspelt(f"does not have the {ORDERS[date_order]} first")
        possible = list(dict.fromkeys(days.values()))
        if len(possible) == 1:
            return possible[0]
        shape = "%B %Y" if "ymd" in days else "%B"
        named = " or ".join(f"{day.day} {day:{shape}}" for day in possible)
        raise Misspelt(f"could be {named}. Choose the order of the file's dates")
    (word,) = re.findall(r"[^\W\d_]+", text)
    (month,) = (
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    )
    day, year_text = re.findall(r"\d{1,4}", text)
    if len(day) == 4:
        day, year_text = year_text, day
    return date(_full_year(year_text), month, int(day))


def _full_year(text: str) -> int:
    """Two digits mean the latest such year that is at most next year."""
    if len(text) != 2:
        return int(text)
    latest = date.today().year + 1
    return latest - (latest - int(text)) % 100
