"""The visible sheets of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.files import read_bytes
from hydrail.scenarios.readers.spelling import clean, is_numeral, tidy
from hydrail.scenarios.readers.tabular.sheet import LAST_ROW, MOST_CELLS, Cell, Sheet, SheetRow, Stored, check_size

UNPACKED_BYTES = 5 * limits.FILE_BYTES
UNCALCULATED = "=uncalculated formula"

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")
_WORTH_PARSING = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[\s>/]")
_STAND_INS = (None, "", "0")  # what a program that cannot calculate stores as a formula's result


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
    markup = _markup(xml, is_stale)
    page.reset_dimensions()  # the stated size is often wrong
    for number, cells in enumerate(page.iter_rows(max_row=LAST_ROW), 1):
        values = [
            UNCALCULATED if (number, column) in markup.uncalculated else _value(cell)
            for column, cell in enumerate(cells, 1)
        ]
        sheet.add(SheetRow(number, values))
    _spread(sheet, markup.merged)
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


class _Markup(NamedTuple):
    """A sheet's merged areas, such as "A1:C1", and the row and column of each formula that has no true result."""

    merged: list[str]
    uncalculated: set[tuple[int, int]]


def _markup(xml: bytes, is_stale: bool) -> _Markup:
    """What openpyxl's streaming mode does not show of a sheet's XML.

    In a workbook that `is_stale`, a column whose formulas all give 0 or nothing was never calculated.
    """
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped, unused-ignore]
    from openpyxl.utils.cell import coordinate_to_tuple

    markup = _Markup(merged=[], uncalculated=set())
    if not _WORTH_PARSING.search(xml):
        return markup
    results: dict[int, dict[int, str | None]] = defaultdict(dict)  # by column and row
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            markup.merged.append(element.get("ref"))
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
                    markup.uncalculated.add((row, column))
        element.clear()
    for column, by_row in results.items():
        if is_stale and all(result in _STAND_INS for result in by_row.values()):
            markup.uncalculated.update((row, column) for row in by_row)
    return markup
