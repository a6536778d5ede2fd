"""Reading a table's cells by type."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from openpyxl.utils import get_column_letter

from telehealth.spreadsheets import files, parsing
from telehealth.spreadsheets.files import Cell, SpreadsheetError
from telehealth.spreadsheets.formats import Formatted
from telehealth.spreadsheets.parsing import Misspelt
from telehealth.spreadsheets.table import Column, Table, find_table, simplified
from telehealth.spreadsheets.writing import unescape_formula

T = TypeVar("T")

_OLDEST_YEARS = 110
_DAY_NUMBER = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_TOTALS = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum(?:me)?|mean|average|median|sd|count|gesamt|mittelwert)"
    r"(?: ?[:(].*)?",
    re.IGNORECASE,
)
_MAX_PROBLEMS = 50
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "n.a.", "null", "none", "nan"}
_FORMULA_ERROR = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?|#{3,})")
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\u200b\u200e\u200f\u2060\ufeff]")


def _as_text(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return cell.text
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", str(cell)))
    text = re.sub("[\xa0\u202f\u2009]", " ", text.replace("\r\n", "\n")).strip()
    kept_as_text = re.fullmatch(r'="([^"]*)"', text)  # how exports keep leading zeros
    return kept_as_text[1] if kept_as_text else unescape_formula(text)


@dataclass(frozen=True)
class Row:
    """Each reader gives None (or "") for an empty or bad cell, and notes a bad one on the sheet."""

    sheet: "Sheet" = field(repr=False)
    line: int
    """As the spreadsheet numbers it."""
    cells: Sequence[Cell]

    def refuse(self, key: str | None, message: str) -> None:
        """Note a problem with a cell, or with the whole row. A cell keeps only its first."""
        place, position = f"Row {self.line}", self.sheet.positions.get(key or "", -1)
        if position >= 0:
            header = self.sheet.headers[position]
            place += f", column {get_column_letter(position + 1)} ({header})"
        elif key:
            place += f", {key}"
        self.sheet.problems.setdefault((self.line, position, key or ""), f"{place}: {message}")

    def cell(self, key: str) -> Cell:
        position = self.sheet.positions.get(key, len(self.cells))
        return self.cells[position] if position < len(self.cells) else ""

    def text(self, key: str, *, max_length: int = 2_000) -> str:
        def read(text: str) -> str:
            cell = self.cell(key)
            if isinstance(cell, dt.date):
                raise Misspelt(
                    "was made a date by the spreadsheet. Format it as text, and type it again"
                )
            if isinstance(cell, int | float) and cell >= 1e15 and cell % 10 == 0:
                raise Misspelt("may have been rounded. Format it as text, and type it again")
            if len(text) > max_length:
                raise Misspelt(f"is longer than {max_length} characters")
            return text

        return self._read(key, read, blanks={""}) or ""

    def word(self, key: str) -> str:
        """Short text, in which a dash or "n/a" means that there is none."""
        text = self.text(key, max_length=254)
        return "" if text.lower() in _NO_VALUE else text

    def is_blank(self, key: str) -> bool:
        return _as_text(self.cell(key)).lower() in _NO_VALUE

    def number(
        self,
        key: str,
        *,
        minimum: float = -1e15,
        maximum: float = 1e15,
        units: Sequence[str] = (),
    ) -> float | None:
        """`units` are what may follow the figure, such as `%` or `m/s`."""

        def figure(text: str) -> str:
            endings = "|".join(map(re.escape, units))
            return re.sub(rf"\s*(?:{endings})$", "", text, flags=re.IGNORECASE)

        def read(text: str) -> float:
            if isinstance(cell := self.cell(key), str):
                mark = self.sheet.decimal_mark(key, figure)
                value = parsing.read_number(figure(text), mark)
            elif isinstance(cell, int | float):
                value = float(f"{cell:.15g}")
            else:
                raise Misspelt("was made a date by the spreadsheet. Type the number again")
            if not minimum <= value <= maximum:
                raise Misspelt(f"is not between {minimum:g} and {maximum:g}")
            return value

        return self._read(key, read)

    def integer(self, key: str, *, minimum: int = 0, maximum: int = 10**9) -> int | None:
        value = self.number(key, minimum=minimum, maximum=maximum)
        if value is not None and not value.is_integer():
            self.refuse(key, f"{value:g} is not a whole number.")
            return None
        return None if value is None else int(value)

    def date(self, key: str) -> dt.date | None:
        moment = self.moment(key, zone=dt.UTC)
        return moment.date() if moment else None

    def birth_date(self, key: str) -> dt.date | None:
        """A year of two digits is taken only where a living person could have but one."""
        day, text, today = self.date(key), _as_text(self.cell(key)), dt.date.today()
        if day is None or str(day.year) in text or _DAY_NUMBER.fullmatch(text):
            return day
        if day > today:
            return day.replace(year=day.year - 100)
        if today.year - day.year + 100 <= _OLDEST_YEARS:
            self.refuse(
                key, f"“{text}” could be in {day.year - 100} or {day.year}. Write the year in full."
            )
        return day

    def moment(self, key: str, *, zone: dt.tzinfo) -> dt.datetime | None:
        """A date and time, in `zone` unless it states an offset. A bare date is its midnight."""

        def read(text: str) -> dt.datetime:
            if not _DAY_NUMBER.fullmatch(text):
                return parsing.read_moment(text, self.sheet.order(key))
            header = self.sheet.headers[self.sheet.positions[key]]
            note = f"Plain numbers under {header} are read as Excel's dates."
            if note not in self.sheet.notes:
                self.sheet.notes.append(note)
            cell = self.cell(key)
            days = cell if isinstance(cell, float) else float(text.replace(",", "."))
            midnight = dt.datetime.combine(self.sheet.day_zero, dt.time())
            return midnight + dt.timedelta(minutes=round(1440 * days))

        moment = self._read(key, read)
        return moment.replace(tzinfo=moment.tzinfo or zone) if moment else None

    def time(self, key: str) -> dt.time | None:
        return self._read(key, parsing.read_time)

    def choice(self, key: str, choices: Iterable[tuple[str, Any]]) -> str:
        """One of Django-style `choices`, by value or label. Repeat a value to add a spelling."""
        match = _matcher(choices)
        return self._read(key, match, blanks={""}) or ""

    def choices(self, key: str, choices: Iterable[tuple[str, Any]]) -> list[str]:
        """Several in one cell, between commas, semicolons, slashes, plus signs or "and"."""
        match = _matcher(choices)

        def read(text: str) -> list[str]:
            parts = [part for part in re.split(r"[,;/+&|\n]|\band\b", text) if part.strip()]
            return list(dict.fromkeys(map(match, parts)))

        return self._read(key, read) or []

    def _read(self, key: str, read: Callable[[str], T], blanks: set[str] = _NO_VALUE) -> T | None:
        text = _as_text(self.cell(key))
        if text == files.UNCALCULATED:
            self.refuse(key, "its formula has no saved result. Open the file and save it again.")
        elif _FORMULA_ERROR.fullmatch(text):
            self.refuse(key, f"it holds the spreadsheet error {text}.")
        elif text.lower() in blanks:
            if key in self.sheet.required:
                self.refuse(key, "a value is needed.")
        else:
            try:
                return read(text)
            except Misspelt as error:
                self.refuse(key, f"“{text if len(text) <= 40 else text[:39] + '…'}” {error}.")
        return None


def _matcher(choices: Iterable[tuple[str, Any]]) -> Callable[[str], str]:
    pairs = list(choices)
    known = {simplified(str(name)): value for value, label in pairs for name in (value, label)}

    def match(text: str) -> str:
        if simplified(text) not in known:
            raise Misspelt(f"must be one of: {', '.join(filter(None, dict(pairs)))}")
        return known[simplified(text)]

    return match


class Sheet:
    """The table's `rows`, and `notes` on how it was read, which the person should be shown."""

    def __init__(self, table: Table, columns: Sequence[Column], order: str, mark: str) -> None:
        grid, header_index = table.grid, table.header_index
        self.headers = [_as_text(cell) for cell in grid.rows[header_index]]
        self.positions = _positions(table, columns)
        self.day_zero = grid.day_zero
        self.required = {column.key for column in columns if column.required}
        self.notes: list[str] = []
        self.problems: dict[tuple[int, int, str], str] = {}
        self._delimiter, self._chosen_order, self._chosen_mark = grid.delimiter, order, mark
        self._orders: dict[str, str] = {}
        self._marks: dict[str, str] = {}
        self.rows: list[Row] = []
        named = [at for at, name in enumerate(self.headers, 1) if name]
        width, first = max(named, default=0), header_index + 1 + table.has_units
        unnamed = set()
        for line, cells in enumerate(grid.rows[first:], first + 1):
            if not any(cell != "" for cell in cells):
                continue
            texts = ["" if cell == "" else _as_text(cell) for cell in cells]
            if (
                not any(texts) or texts[:width] == self.headers[:width]
            ):  # pasted tables repeat their header
                continue
            self.rows.append(row := Row(self, line, cells))
            unnamed |= {at for at, text in enumerate(texts) if text and at + 1 not in named}
            if grid.delimiter and any(texts[width:]):
                row.refuse(
                    None,
                    "it has more cells than the header. Name every column, "
                    f"and put quotation marks around a cell that holds “{grid.delimiter}”.",
                )
        if not self.rows:
            raise SpreadsheetError(f"There is nothing under the header in row {header_index + 1}.")
        if table.has_units:
            self.notes.append(f"Row {header_index + 2} was read as the columns' units.")
        while len(self.rows) > 1 and _is_totals(self.rows[-1]):
            self.notes.append(f"Row {self.rows.pop().line} was passed over, as a row of totals.")
        if others := [f"“{title}”" for title in table.titles if title != grid.title]:
            self.notes.append(
                f"Only the sheet “{grid.title}” is read, and not {', '.join(others)}."
            )
        used = self.positions.values()
        if letters := [get_column_letter(at + 1) for at in sorted(unnamed) if at not in used]:
            self.notes.append(
                f"These columns have no header, and were left out: {', '.join(letters)}."
            )
        if unused := [name for at, name in enumerate(self.headers) if name and at not in used]:
            self.notes.append(f"These columns were left out: {', '.join(unused)}.")

    def has(self, key: str) -> bool:
        return key in self.positions

    def raise_problems(self) -> None:
        messages = [message for _, message in sorted(self.problems.items())]
        if len(messages) > _MAX_PROBLEMS:
            messages[_MAX_PROBLEMS:] = [f"And {len(messages) - _MAX_PROBLEMS} more."]
        if messages:
            raise SpreadsheetError(messages)

    def order(self, key: str) -> str:
        """The order chosen, or else the only one in which every date of the column can be read."""
        if key not in self._orders:
            fitting = set(parsing.ORDERS)
            for row in self.rows:
                fitting &= set(parsing.readings(_as_text(row.cell(key))) or fitting)
            self._orders[key] = self._chosen_order or (fitting.pop() if len(fitting) == 1 else "")
        return self._orders[key]

    def order_used(self) -> str:
        """Once the rows have been read: the order of their dates, if one was needed."""
        orders = set(self._orders.values()) - {""}
        return orders.pop() if len(orders) == 1 else ""

    def decimal_mark(self, key: str, figure: Callable[[str], str]) -> str:
        """Likewise. A comma-separated file that shows no decimal comma has decimal points."""
        if key not in self._marks:
            shown = self._shown(key, lambda text: parsing.decimal_mark_shown(figure(text)))
            commas = self._shown(key, lambda text: "," if "," in text else "")
            if self._delimiter == "," and not commas:
                shown = {"."}
            self._marks[key] = self._chosen_mark or (shown.pop() if len(shown) == 1 else "")
        return self._marks[key]

    def _shown(self, key: str, evidence: Callable[[str], str]) -> set[str]:
        cells = (row.cell(key) for row in self.rows)
        return {evidence(_as_text(cell)) for cell in cells if isinstance(cell, str)} - {""}


def _is_totals(row: Row) -> bool:
    label, *rest = filter(None, map(_as_text, row.cells))
    return bool(_TOTALS.fullmatch(label)) and all(
        re.fullmatch(r"[-+±\d.,% ]+|#.*", one) for one in rest
    )


def _positions(table: Table, columns: Sequence[Column]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, key in enumerate(table.keys):
        if key and positions.setdefault(key, position) != position:
            both = " and ".join(get_column_letter(at + 1) for at in (positions[key], position))
            raise SpreadsheetError(f"Columns {both} both hold {key}. Leave one of them out.")
    if not positions:
        names = ", ".join(column.words for column in columns)
        raise SpreadsheetError(f"No header row was found. The columns are: {names}.")
    if missing := [one.words for one in columns if one.required and one.key not in positions]:
        line = table.header_index + 1
        raise SpreadsheetError(f"Row {line}: the header has no {' or '.join(missing)} column.")
    return positions


def read_sheet(
    file: Any,
    columns: Sequence[Column],
    *,
    date_order: str = "",
    decimal_mark: str = "",
    encoding: str = "",
) -> Sheet:
    """Read bytes or an open binary file, taking each column for what its header says."""
    data = file if isinstance(file, bytes) else file.read(files.MAX_BYTES + 1)
    return Sheet(find_table(data, columns, encoding=encoding), columns, date_order, decimal_mark)
