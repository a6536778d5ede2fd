"""From a file's bytes to grids of cells."""

import codecs
import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

import charset_normalizer
import openpyxl
from django.core.exceptions import ValidationError

from telehealth.spreadsheets.formats import as_shown

MAX_BYTES = 5_000_000
MAX_ROWS = 20_000
_MAX_COLUMNS = 200
_MAX_SHEETS = 50
_MAX_ROW_BYTES = 1_000_000
_MAX_CELLS = 3_000_000
_MAX_UNPACKED_BYTES = 40_000_000
_END = "\ufdd0"  # a noncharacter, which no text holds

# In order of preference, when several fit the bytes equally well.
CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp1255": "Hebrew (Windows)",
    "cp1256": "Arabic (Windows)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese (GBK)",
    "cp950": "Traditional Chinese (Big5)",
    "cp949": "Korean",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")

Cell = str | int | float | datetime | date | time
UNCALCULATED = "#UNCALCULATED!"


class SpreadsheetError(ValidationError):
    """Its `messages` name each cause, and the row and column where there is one."""


@dataclass(frozen=True)
class Grid:
    """One worksheet, or a text file as it reads with one delimiter."""

    rows: list[list[Cell]]
    title: str = ""
    delimiter: str = ""
    fault: str = ""
    """Why the rows stop early. It matters only if this grid turns out to hold the table."""
    note: str = ""
    encoding: str = ""
    """The code page that it was read with. Unicode needs none."""
    is_hidden: bool = False
    day_zero: date = date(1899, 12, 30)
    """From which a date that is a plain number counts."""


def grids(data: bytes, encoding: str) -> list[Grid]:
    if len(data) > MAX_BYTES:
        raise SpreadsheetError(f"The file is over the limit of {MAX_BYTES // 10**6} MB.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SpreadsheetError(
            "This is an old Excel file (.xls), or one with a password. Save it as XLSX or CSV."
        )
    text, code_page = _decode(data, encoding)
    note = ""
    if code_page and not encoding:
        note = (
            f"Read as {CODE_PAGES[code_page]} text. If letters look wrong, choose another encoding."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _CONTROLS.search(text):
        raise SpreadsheetError("This is not a CSV or XLSX file.")
    if not text.strip():
        raise SpreadsheetError("The file is empty.")
    if stated := re.match(r'"?sep=([,;\t|])"?[,;\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        return [_delimited(text[stated.end() :], stated[1], note, code_page)]
    delimiters = [delimiter for delimiter in ",;\t|" if delimiter in text] or [";"]
    return [_delimited(text, delimiter, note, code_page) for delimiter in delimiters]


def _decode(data: bytes, chosen: str) -> tuple[str, str]:
    """The text, and its code page unless it is Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    if not marked and data[:400].count(0) > len(data[:400]) // 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or "utf-8"), ""
    except UnicodeDecodeError as error:
        if marked:
            raise SpreadsheetError("The file is damaged, or is not a CSV or XLSX file.") from None
        if not chosen and _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise SpreadsheetError(
                f"The file is UTF-8, but line {line} has a damaged letter. Type it again."
            ) from None
    name = chosen or _likeliest_code_page(data)
    try:
        text = data.decode(name)
    except UnicodeDecodeError:
        raise SpreadsheetError(
            f"The file is not {CODE_PAGES[name]} text. Choose its encoding, or save it as XLSX."
        ) from None
    return text, name


def encoding_samples(data: bytes) -> dict[str, str]:
    """How the first cell beyond ASCII reads, in each code page that can read the whole file."""
    cell = next((one for one in re.split(rb"[,;\t\r\n]", data) if not one.isascii()), b"")
    samples = {}
    for name in CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(name)
            samples[name] = cell.decode(name, errors="replace")[:30]
    return samples


def _is_mostly_utf8(data: bytes) -> bool:
    """A code page's letters pass for UTF-8 only now and then."""
    letters = re.findall(r"[^\x00-\x7f]", data.decode(errors="replace"))
    return letters.count("\ufffd") <= len(letters) / 5


def _likeliest_code_page(data: bytes) -> str:
    # Only the words that differ between code pages, or the ASCII around them would drown them.
    words = [word for word in re.split(rb'[\s,;"]+', data) if not word.isascii()]
    sample = b" ".join(words[:2_000])
    is_latin = sum(byte > 127 for byte in sample) < 0.45 * len(sample) or len(sample) < 4
    if is_latin:
        return min(list(CODE_PAGES)[:4], key=lambda name: _oddities(sample, name))
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best and best.encoding in CODE_PAGES else "cp1252"


def _oddities(sample: bytes, code_page: str) -> int:
    """Counts what a wrong Latin code page makes: symbols inside words, and stray capitals."""
    text = f" {sample.decode(code_page, errors='replace')} "
    return sum(
        letter == "\ufffd"
        or (letter.isupper() and before.islower())
        or (not letter.isalpha() and letter not in "’–\xa0" and (before + after).isalpha())
        for before, letter, after in zip(text, text[1:], text[2:], strict=False)
        if not letter.isascii()
    )


def _delimited(text: str, delimiter: str, note: str, code_page: str) -> Grid:
    lines = io.StringIO(f"{text}\n{_END}", newline="")
    rows: list[list[Cell]] = []
    try:
        for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if record == [_END]:
                return Grid(rows, delimiter=delimiter, note=note, encoding=code_page)
            if record and record[-1].endswith(_END):
                break
            if len(rows) > MAX_ROWS:
                if "".join(record).strip():
                    return Grid(rows, delimiter=delimiter, fault=_too_long())
                continue
            if "".join(record[_MAX_COLUMNS:]).strip():
                return Grid(rows, delimiter=delimiter, fault=_too_wide(f"Row {len(rows) + 1}"))
            rows.append(list(record[:_MAX_COLUMNS]))
    except csv.Error:
        pass
    fault = f"Row {len(rows) + 1}: a quotation mark is never closed, or a cell is far too long."
    return Grid(rows, delimiter=delimiter, fault=fault)


def _too_long() -> str:
    return f"The file is over the limit of {MAX_ROWS:,} rows. Split it."


def _too_wide(row: str) -> str:
    return f"{row} is over the limit of {_MAX_COLUMNS} columns. Delete those that are not needed."


def _check_widths(archive: zipfile.ZipFile) -> None:
    """openpyxl builds a whole row before it can be asked how wide that is."""
    for part in archive.infolist():
        if part.file_size > _MAX_ROW_BYTES and b"sheetData" in (xml := archive.read(part)):
            ends = [0, *(found.end() for found in re.finditer(rb"row[ >]", xml)), len(xml)]
            if max(end - start for start, end in pairwise(ends)) > _MAX_ROW_BYTES:
                raise SpreadsheetError(_too_wide("A row"))


def _workbook(data: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise SpreadsheetError("The workbook is too large. Save the one sheet as CSV.")
            _check_widths(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions it drops
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            if len(values.worksheets) > _MAX_SHEETS:
                raise SpreadsheetError(f"The workbook is over the limit of {_MAX_SHEETS} sheets.")
            return [
                replace(
                    _worksheet(sheet, formulas[sheet.title]),
                    is_hidden=sheet.sheet_state != "visible",
                    day_zero=values.epoch.date(),
                )
                for sheet in values.worksheets
            ]
    except SpreadsheetError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib or the XML raise
        raise SpreadsheetError(
            "The file is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV."
        ) from error


def _worksheet(values: Any, formulas: Any) -> Grid:
    rows: list[list[Cell]] = []
    cells_seen = 0
    for cells, written in zip(_rows(values), _rows(formulas), strict=True):
        cells_seen += len(cells)
        if cells_seen > _MAX_CELLS or any(cell.value is not None for cell in cells[_MAX_COLUMNS:]):
            return Grid(rows, title=values.title, fault=_too_wide(f"Row {len(rows) + 1}"))
        row = [_cell(*pair) for pair in zip(cells[:_MAX_COLUMNS], written, strict=False)]
        if len(rows) <= MAX_ROWS:
            rows.append(row)
        elif any(cell != "" for cell in row):
            return Grid(rows, title=values.title, fault=_too_long())
    return Grid(rows, title=values.title)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return (row for _, row in zip(range(1 << 20), sheet.iter_rows(), strict=False))


def _cell(cell: Any, written: Any) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return as_shown(value, cell.number_format or "")
    return value if isinstance(value, date | time) else str(value)
