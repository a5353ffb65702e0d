"""A grid of cells, as one sheet of a workbook holds it, or text with separators: CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.spelling import clean

HEADER_ROWS = 100  # how far down a header is looked for
MOST_CELLS = 5_000_000
LAST_ROW = 1_048_576  # of a spreadsheet, which may save every blank row down to it
_SEPARATORS = ",;\t| "


class Stored(NamedTuple):
    """A number that a workbook holds as one, with the unit that its format shows."""

    value: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.value:.12g}{self.unit}"


Cell = str | Stored


class SheetRow(NamedTuple):
    """A row with the number that an editor shows. `fault` says why it could not be split into cells."""

    number: int
    cells: list[Cell]
    fault: str = ""

    def cell(self, place: int) -> Cell:
        """The cell in a column, counted from 0; blank past the row's end."""
        return self.cells[place] if place < len(self.cells) else ""


@dataclass
class Sheet:
    """The rows that are not blank. A text file has a `separator`, and a workbook's sheet a `name`."""

    label: str
    name: str = ""
    separator: str = ""
    rows: list[SheetRow] = field(default_factory=list)
    size: int = 0
    """Cells seen, blank ones included."""

    def add(self, row: SheetRow) -> None:
        """Keep a row unless it is blank, and refuse a sheet that has grown beyond the limits."""
        self.size += len(row.cells)
        if row.fault or any(row.cells):
            self.rows.append(row)
        check_size(self.label, len(self.rows), self.size)


def check_size(label: str, rows: int, cells: int) -> None:
    """Refuse more rows or cells than the limits allow."""
    if rows > limits.ROWS + HEADER_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"{label}: more than the {limits.ROWS:,} rows or {MOST_CELLS:,} cells allowed; "
            "merge similar rows, and delete unused columns"
        )


def separators(text: str) -> str:
    """The separators to try: the one that a first line such as `sep=;` declares, or else all the usual ones."""
    declared = re.match(r'"?sep=([,;\t|: ])', text, re.IGNORECASE)
    return declared[1] if declared else _SEPARATORS


def split(text: str, separator: str, label: str, most_rows: int | None = None) -> Sheet:
    """The text as a sheet, or only its first rows."""
    if text.count("\n") > LAST_ROW:
        raise InputError(f"{label}: over {LAST_ROW:,} lines long; remove blank lines, and merge similar rows")
    sheet = Sheet(label, separator=separator)
    for row in islice(_rows(text, separator), most_rows):
        sheet.add(row)
    return sheet


def _rows(text: str, separator: str) -> Iterator[SheetRow]:
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    lines = (line.strip() if separator == " " else padding.sub("", line) for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield SheetRow(number, [], "a quotation mark is unmatched, or a cell is far too long; correct the row")
        else:
            if cells:
                yield SheetRow(number, [clean(cell) for cell in cells])
