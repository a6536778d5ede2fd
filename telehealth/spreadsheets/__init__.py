"""Reading CSV and XLSX files as spreadsheets really save them, and writing CSV that stays text.

sheet = read_sheet(file, [Column("serial", required=True), Column("bought", aliases=("date",))])
found = [(row.text("serial"), row.date("bought")) for row in sheet.rows]
sheet.raise_problems()  # every bad cell, by row and column; write nothing before this

A page does it through `previewing.import_page`.
"""

from telehealth.spreadsheets.files import SpreadsheetError
from telehealth.spreadsheets.sheet import Row, Sheet, read_sheet
from telehealth.spreadsheets.table import Column
from telehealth.spreadsheets.writing import write_csv

__all__ = [
    "Column",
    "Row",
    "Sheet",
    "SpreadsheetError",
    "read_sheet",
    "write_csv",
]
