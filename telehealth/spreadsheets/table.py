"""Finding the table in a file: its sheet, its header, and what each column holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from telehealth.spreadsheets import files
from telehealth.spreadsheets.files import Cell, Grid, SpreadsheetError

_HEADER_WITHIN_ROWS = 50
_UNIT = re.compile(
    r"[(\[]?\s*(?:c?m/s|m/sec|%|bpm|1?/min|beats/min|ms|s|Ω|ohms?|hz|mmhg|kg|c?m|years?|units?|-|–"
    r"|(?:yy(?:yy)?|mm|dd|hh|ss)(?:[-/.: ](?:yy(?:yy)?|mmm?|dd|hh|ss))+)\s*[)\]]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """A header matches the key or an alias, whatever its case, spacing and punctuation."""

    key: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    """Whether the column must be there, with a value in every row."""
    label: str = ""

    @property
    def words(self) -> str:
        return self.label or self.key.replace("_", " ")


@dataclass(frozen=True)
class Table:
    grid: Grid
    header_index: int
    keys: list[str | None]
    """What each column holds, by its header. None leaves it out."""
    has_units: bool
    """Whether the row under the header gives units."""
    titles: list[str]
    """Of every sheet that holds anything."""


def simplified(name: Cell) -> str:
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def find_table(
    data: bytes,
    columns: Sequence[Column],
    *,
    encoding: str = "",
    sheet: str = "",
    header_row: int | None = None,
) -> Table:
    """The header is the row that names most of the columns, or else the first of the widest."""
    known = {
        simplified(name): one.key for one in columns for name in (one.key, one.words, *one.aliases)
    }
    required = {column.key for column in columns if column.required}
    grids = [
        g for g in files.grids(data, encoding) if g.fault or any(map(_filled, filter(None, g.rows)))
    ]
    if not grids:
        raise SpreadsheetError("The file is empty.")
    wanted = [grid for grid in grids if sheet and grid.title == sheet]
    candidates = [
        (grid, index, row)
        for grid in wanted or [grid for grid in grids if not grid.is_hidden] or grids
        for index, row in enumerate(grid.rows[: header_row or _HEADER_WITHIN_ROWS] or [[]])
        if header_row in (None, index + 1)
    ]
    if not candidates:
        raise SpreadsheetError(f"The sheet has no row {header_row}.")

    def fit(candidate: tuple[Grid, int, list[Cell]]) -> tuple[bool, int, int]:
        keys = {known.get(simplified(cell)) for cell in candidate[2]} - {None}
        return keys >= required, len(keys), 0 if keys else len(_filled(candidate[2]))

    grid, index, header = max(candidates, key=fit)
    if grid.fault:
        raise SpreadsheetError(grid.fault)
    under = grid.rows[index + 1] if index + 1 < len(grid.rows) else []
    has_units = bool(_filled(under)) and all(map(_UNIT.fullmatch, _filled(under)))
    units = dict(enumerate(under)) if has_units else {}
    keys = [
        known.get(simplified(f"{name}{units.get(at, '')}")) or known.get(simplified(name))
        for at, name in enumerate(header)
    ]
    return Table(grid, index, keys, has_units, [grid.title for grid in grids if grid.title])


def _filled(row: Sequence[Cell]) -> list[str]:
    return [text for cell in row if (text := str(cell).strip())]
