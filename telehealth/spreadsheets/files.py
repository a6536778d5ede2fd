"""From a file's bytes to grids of cells."""

import contextlib
import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

import openpyxl
from django.core.exceptions import ValidationError
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import WorkSheetParser

from telehealth.spreadsheets.formats import as_shown

MAX_BYTES = 5_000_000
MAX_ROWS = 20_000
_MAX_COLUMNS = 200
_MAX_SHEETS = 50
_MAX_ROW_BYTES = 1_000_000
_MAX_CELLS = 3_000_000
_MAX_UNPACKED_BYTES = 40_000_000
_END = "\ufdd0"  # a noncharacter, which no text holds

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
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")

Cell = str | int | float | datetime | date | time
UNCALCULATED = "#UNCALCULATED!"


class SpreadsheetError(ValidationError):
    """Its `messages` name each cause, and the row and column where there is one."""


class EncodingError(SpreadsheetError):
    """The file is not Unicode, and its code page must be chosen."""


@dataclass(frozen=True)
class Grid:
    """One worksheet, or a text file as it reads with one delimiter."""

    rows: list[list[Cell]]
    title: str = ""
    delimiter: str = ""
    fault: str = ""
    """Why the rows stop early. It matters only if this grid turns out to hold the table."""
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
    try:
        text = data.decode(encoding or json.detect_encoding(data))
    except UnicodeDecodeError as error:
        if b"\0" in data.rstrip(b"\0"):
            raise SpreadsheetError("The file is damaged, or is not a CSV or XLSX file.") from None
        line = len(data[: error.start + 1].splitlines())
        raise EncodingError(
            f"Line {line} is not {CODE_PAGES.get(encoding, 'UTF-8')} text. "
            "Choose the encoding in which the file's letters look right."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _CONTROLS.search(text):
        raise SpreadsheetError("This is not a CSV or XLSX file.")
    if not text.strip():
        raise SpreadsheetError("The file is empty.")
    if stated := re.match(r'"?sep=([,;\t|])"?[,;\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        return [_delimited(text[stated.end() :], stated[1], encoding)]
    delimiters = [delimiter for delimiter in ",;\t|" if delimiter in text] or [";"]
    return [_delimited(text, delimiter, encoding) for delimiter in delimiters]


def encoding_samples(data: bytes) -> dict[str, str]:
    """How the first cell beyond ASCII reads, in each code page that can read the whole file."""
    cell = next((one for one in re.split(rb"[,;\t\r\n]", data) if not one.isascii()), b"")
    samples = {}
    for name in CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(name)
            samples[name] = cell.decode(name, errors="replace")[:30]
    return samples


def _delimited(text: str, delimiter: str, code_page: str) -> Grid:
    lines = io.StringIO(f"{text}\n{_END}", newline="")
    rows: list[list[Cell]] = []
    try:
        for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if record == [_END]:
                return Grid(rows, delimiter=delimiter, encoding=code_page)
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
    for (number, cells), (_, written) in zip(_rows(values), _rows(formulas), strict=True):
        filled = {
            cell["column"]: value
            for cell, formula in zip(cells, written, strict=True)
            if (value := _cell(ReadOnlyCell(values, **cell), formula["data_type"])) != ""
        }
        width = max(filled, default=0)
        cells_seen += max(width, len(cells))
        if cells_seen > _MAX_CELLS or width > _MAX_COLUMNS:
            return Grid(rows, title=values.title, fault=_too_wide(f"Row {number}"))
        if filled and number > MAX_ROWS + 1:
            return Grid(rows, title=values.title, fault=_too_long())
        if filled:
            rows += [[]] * (number - len(rows))
            rows[number - 1] = [filled.get(column, "") for column in range(1, width + 1)]
    return Grid(rows, title=values.title)


def _rows(sheet: Any) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """Yield only the rows and cells that the file holds. `iter_rows` makes up all in between."""
    book = sheet.parent
    with sheet._get_source() as source:
        yield from WorkSheetParser(
            source,
            sheet._shared_strings,
            data_only=book.data_only,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        ).parse()


def _cell(cell: Any, written_type: str) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if written_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return as_shown(value, cell.number_format or "")
    return value if isinstance(value, date | time) else str(value)
