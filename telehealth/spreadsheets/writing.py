"""CSV that a spreadsheet opens as values and text, never as formulas."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"[\s']*[=+\-@＝＋－＠]|[\t\r\n]")


def guarded(value: object) -> object:
    """Numbers stay numbers. Text that could start a formula gets a leading apostrophe."""
    if value is None or isinstance(value, int | float):
        return value
    return f"'{value}" if _FORMULA.match(str(value)) else value


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def write_csv(
    header: Sequence[str], rows: Iterable[Iterable[object]], *, bom: bool = True
) -> bytes:
    """UTF-8. Excel needs the byte-order mark to know that; leave it off for programs."""
    file = io.StringIO()
    # All text is quoted, or a semicolon in it would begin a new cell where that is the delimiter.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(guarded, header))
    writer.writerows(map(guarded, row) for row in rows)
    return file.getvalue().encode("utf-8-sig" if bom else "utf-8")
