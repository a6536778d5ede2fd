"""Reading CSV and XLSX files as spreadsheets really save them, and writing CSV that stays text.

sheet = read_sheet(file, [Column("serial", required=True), Column("bought", aliases=("date",))])
found = [(row.text("serial"), row.date("bought")) for row in sheet.rows]
sheet.raise_problems()  # every bad cell, by row and column; write nothing before this
"""

from telehealth.core.spreadsheets.files import SpreadsheetError
from telehealth.core.spreadsheets.forms import SpreadsheetForm
from telehealth.core.spreadsheets.sheet import Column, Row, Sheet, read_sheet
from telehealth.core.spreadsheets.writing import write_csv

__all__ = [
    "Column",
    "Row",
    "Sheet",
    "SpreadsheetError",
    "SpreadsheetForm",
    "read_sheet",
    "write_csv",
]
