"""A grid of cells, from a visible sheet of an xlsx workbook or from text with separators, as CSV and TSV are."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import DataFile, read_bytes
from hydrail.scenarios.readers.spelling import clean, is_numeral, tidy

HEADER_ROWS = 100  # how far down a header is looked for
MOST_CELLS = 5_000_000
LAST_ROW = 1_048_576  # of a spreadsheet, which may save every blank row down to it
_SEPARATORS = ",;\t| "

UNPACKED_BYTES = 5 * limits.FILE_BYTES
UNCALCULATED = "=uncalculated formula"

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")
_WORTH_PARSING = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[\s>/]")
_STAND_INS = (None, "", "0")  # what a program that cannot calculate stores as a formula's result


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


def is_workbook(path: Path) -> bool:
    """Whether the file is named as a spreadsheet program's own files are."""
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")


def read_sheets(file: DataFile) -> list[Sheet]:
    """The sheets with the values that they show. Times become text, as a CSV file would have them."""
    import openpyxl

    path = file.path
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over {UNPACKED_BYTES / 1e6:g} MB; save the one sheet as CSV")
            book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            is_stale = any(_RECALCULATE.search(archive.read(name)) for name in books)
            sheets: list[Sheet] = []
            for page in book.worksheets:
                if page.sheet_state == "visible":
                    sheets.append(_sheet(path, page, archive.read(page._worksheet_path), is_stale))
                    check_size(str(path), 0, sum(sheet.size for sheet in sheets))
                if page.sheet_state != "visible" or sheets[-1].rows:
                    file.skipped_sheets.append(page.title)
            return sheets
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"{path}: not a readable xlsx workbook; save it as xlsx with no password, or as CSV") from None


def _sheet(path: Path, page: Any, xml: bytes, is_stale: bool) -> Sheet:
    """One sheet. `is_stale` says that the workbook asks for its formulas to be calculated when it is opened."""
    sheet = Sheet(f"{path}, sheet {page.title!r}", name=page.title)
    filled_rows = sum(b"v>" in row for row in _ROW_END.split(xml))
    check_size(sheet.label, filled_rows, _CELL_END.subn(b"", xml)[1])  # before parsing
    merged, uncalculated = _markup(xml, is_stale)
    page.reset_dimensions()  # the stated size is often wrong
    for number, cells in enumerate(page.iter_rows(max_row=LAST_ROW), 1):
        values = [
            UNCALCULATED if (number, column) in uncalculated else _value(cell) for column, cell in enumerate(cells, 1)
        ]
        sheet.add(SheetRow(number, values))
    _spread(sheet, merged)
    return sheet


def _value(cell: Any) -> Cell:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float():
            is_percent = "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format)
            return Stored(tidy(value * 100), "%") if is_percent else Stored(float(value))
        case datetime.datetime() if value.year < 1905:  # a time of over 24 hours, on the calendar's first days
            return value.time().isoformat()
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return clean(str(value))


def _spread(sheet: Sheet, areas: list[str]) -> None:
    """Give every cell of a merged area the area's number or time. A name or a title stays single."""
    from openpyxl.worksheet.cell_range import CellRange

    rows = {row.number: row.cells for row in sheet.rows}
    room = MOST_CELLS
    for area in map(CellRange, areas):
        first = SheetRow(area.min_row, rows.get(area.min_row, [])).cell(area.min_col - 1)
        if not is_numeral(str(first)):
            continue
        if (room := room - area.max_col * area.size["rows"]) < 0:
            raise InputError(f"{sheet.label}: the merged cells at {area} cover too much; unmerge them")
        for number in range(area.min_row, area.max_row + 1):
            if (cells := rows.get(number)) is not None:
                cells += [""] * (area.max_col - len(cells))
                cells[area.min_col - 1 : area.max_col] = [first] * area.size["columns"]


def _markup(xml: bytes, is_stale: bool) -> tuple[list[str], set[tuple[int, int]]]:
    """What openpyxl's streaming mode does not show: merged areas, and the places of formulas with no true result.

    In a workbook that `is_stale`, a column whose formulas all give 0 or nothing was never calculated.
    """
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped, unused-ignore]
    from openpyxl.utils.cell import coordinate_to_tuple

    merged: list[str] = []
    uncalculated: set[tuple[int, int]] = set()
    if not _WORTH_PARSING.search(xml):
        return merged, uncalculated
    results: dict[int, dict[int, str | None]] = defaultdict(dict)  # by column and row
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(element.get("ref"))
        if tag != "row":
            continue
        row = int(float(element.get("r", row + 1)))
        column = 0
        for cell in element:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                result = cell.findtext("{*}v")
                results[column][row] = result
                if result is None or (not result and cell.get("t") != "str"):  # only text can be empty
                    uncalculated.add((row, column))
        element.clear()
    for column, by_row in results.items():
        if is_stale and all(result in _STAND_INS for result in by_row.values()):
            uncalculated.update((row, column) for row in by_row)
    return merged, uncalculated
