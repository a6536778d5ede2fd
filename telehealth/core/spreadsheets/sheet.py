"""Finding a table's header, and reading its cells by type."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from openpyxl.utils import get_column_letter

from telehealth.core.spreadsheets import files, spelling
from telehealth.core.spreadsheets.files import Cell, Grid, SpreadsheetError
from telehealth.core.spreadsheets.spelling import Misspelt
from telehealth.core.spreadsheets.writing import unguarded

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 50
_MAX_PROBLEMS = 50
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "n.a.", "null", "none", "nan"}
_FORMULA_ERROR = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?|#{3,})")
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\u200b\u200e\u200f\u2060\ufeff]")


@dataclass(frozen=True)
class Column:
    """A header matches the key or an alias, whatever its case, spacing and punctuation."""

    key: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    """Whether the column must be there, with a value in every row."""


def _simplified(name: Cell) -> str:
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def _as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", str(cell)))
    text = re.sub("[\xa0\u202f\u2009]", " ", text.replace("\r\n", "\n")).strip()
    kept_as_text = re.fullmatch(r'="([^"]*)"', text)  # how exports keep leading zeros
    return kept_as_text[1] if kept_as_text else unguarded(text)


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
            if len(text) > max_length:
                raise Misspelt(f"is longer than {max_length} characters")
            return text

        return self._read(key, read, blanks={""}) or ""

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
            if isinstance(self.cell(key), str):
                mark = self.sheet.decimal_mark(key, figure)
                value = spelling.read_number(figure(text), mark)
            else:
                value = spelling.read_number(text, ".")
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

    def moment(self, key: str, *, zone: dt.tzinfo) -> dt.datetime | None:
        """A date and time, in `zone` unless it states an offset. A bare date is its midnight."""
        moment = self._read(key, lambda text: spelling.read_moment(text, self.sheet.order(key)))
        return moment.replace(tzinfo=moment.tzinfo or zone) if moment else None

    def time(self, key: str) -> dt.time | None:
        return self._read(key, spelling.read_time)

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
    known = {_simplified(str(name)): value for value, label in pairs for name in (value, label)}

    def match(text: str) -> str:
        if _simplified(text) not in known:
            raise Misspelt(f"must be one of: {', '.join(dict(pairs))}")
        return known[_simplified(text)]

    return match


class Sheet:
    """The table's `rows`, and `notes` on how it was read, which the person should be shown."""

    def __init__(
        self, grid: Grid, header_index: int, columns: Sequence[Column], order: str, mark: str
    ) -> None:
        self.headers = [_as_text(cell) for cell in grid.rows[header_index]]
        self.positions = _positions(self.headers, columns)
        self.required = {column.key for column in columns if column.required}
        self.notes = [grid.note] if grid.note else []
        self.problems: dict[tuple[int, int, str], str] = {}
        self._delimiter, self._chosen_order, self._chosen_mark = grid.delimiter, order, mark
        self._orders: dict[str, str] = {}
        self._marks: dict[str, str] = {}
        self.rows: list[Row] = []
        for line, cells in enumerate(grid.rows[header_index + 1 :], header_index + 2):
            texts = [_as_text(cell) for cell in cells]
            if not any(texts) or texts == self.headers:  # pasted tables repeat their header
                continue
            self.rows.append(row := Row(self, line, cells))
            width = max(position for position, name in enumerate(self.headers, 1) if name)
            if grid.delimiter and any(texts[width:]):
                row.refuse(
                    None,
                    "it has more cells than the header. Name every column, "
                    f"and put quotation marks around a cell that holds “{grid.delimiter}”.",
                )
        used = self.positions.values()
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
        """The order chosen, or else the one that the column's unambiguous dates all have."""
        if key not in self._orders:
            shown = self._shown(key, spelling.date_order_shown)
            self._orders[key] = self._chosen_order or (shown.pop() if len(shown) == 1 else "")
        return self._orders[key]

    def decimal_mark(self, key: str, figure: Callable[[str], str]) -> str:
        """Likewise. A comma-separated file that shows no decimal comma has decimal points."""
        if key not in self._marks:
            shown = self._shown(key, lambda text: spelling.decimal_mark_shown(figure(text)))
            commas = self._shown(key, lambda text: "," if "," in text else "")
            if self._delimiter == "," and not commas:
                shown = {"."}
            self._marks[key] = self._chosen_mark or (shown.pop() if len(shown) == 1 else "")
        return self._marks[key]

    def _shown(self, key: str, evidence: Callable[[str], str]) -> set[str]:
        cells = (row.cell(key) for row in self.rows)
        return {evidence(_as_text(cell)) for cell in cells if isinstance(cell, str)} - {""}


def _keys(header: Sequence[Cell], columns: Sequence[Column]) -> list[str | None]:
    known = {_simplified(name): c.key for c in columns for name in (c.key, *c.aliases)}
    return [known.get(_simplified(cell)) for cell in header]


def _positions(header: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, key in enumerate(_keys(header, columns)):
        if key and positions.setdefault(key, position) != position:
            both = " and ".join(get_column_letter(at + 1) for at in (positions[key], position))
            raise SpreadsheetError(f"Columns {both} both hold {key}. Remove one of them.")
    return positions


def read_sheet(
    file: Any,
    columns: Sequence[Column],
    *,
    date_order: str = "",
    decimal_mark: str = "",
    encoding: str = "",
) -> Sheet:
    """Read bytes or an open binary file. The options are those of `SpreadsheetForm`."""
    data = file if isinstance(file, bytes) else file.read(files.MAX_BYTES + 1)
    required = [column.key for column in columns if column.required]
    headers = [
        (grid, index, set(_keys(row, columns)) - {None})
        for grid in files.grids(data, encoding)
        for index, row in enumerate(grid.rows[:_HEADER_WITHIN_ROWS] or [[]])
    ]
    if not headers:
        raise SpreadsheetError("The workbook shows no sheet.")
    grid, index, keys = max(headers, key=lambda found: (found[2] >= set(required), len(found[2])))
    if grid.fault:
        raise SpreadsheetError(grid.fault)
    if not keys:
        names = ", ".join(column.key for column in columns)
        raise SpreadsheetError(f"No header row was found. The columns are: {names}.")
    if missing := [key for key in required if key not in keys]:
        raise SpreadsheetError(f"Row {index + 1}: the header has no {' or '.join(missing)} column.")
    sheet = Sheet(grid, index, columns, date_order, decimal_mark)
    if not sheet.rows:
        raise SpreadsheetError(f"There is nothing under the header in row {index + 1}.")
    if any(other.title != grid.title and found >= keys for other, _, found in headers):
        sheet.notes.append(f"Only the sheet “{grid.title}” was read.")
    return sheet
