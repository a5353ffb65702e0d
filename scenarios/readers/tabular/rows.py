"""Which of the rows below a header hold data."""

import re

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.spelling import DASHES, is_numeral
from hydrail.scenarios.readers.tabular.headers import Header
from hydrail.scenarios.readers.tabular.sheet import SheetRow

_REMARK = re.compile(r"#(?![A-Z/0]+[!?]?$|\d|#+$)|(?i:(source|notes?):)")
_TOTAL = re.compile(r"(totals?|sum):?", re.IGNORECASE)
_RULE = re.compile(r":?[-=]{3,}:?")


def data_rows(header: Header, places: list[int]) -> tuple[list[SheetRow], list[SheetRow]]:
    """The rows with data in the columns at `places`, and the remarks and totals among them."""
    sheet = header.sheet
    repeats = [row.cells for row in sheet.rows[: header.body]]
    rows = []
    remarks = []
    for row in sheet.rows[header.body :]:
        if row.fault:
            raise InputError(f"{sheet.label}: row {row.number}: {row.fault}")
        if not any(_is_data(str(row.cell(place))) for place in places) or row.cells in repeats:
            continue
        if _is_remark(row, places):
            remarks.append(row)
        else:
            rows.append(row)
    if not rows:
        raise InputError(f"{sheet.label}: there is nothing below the header in row {header.row.number}; add the rows")
    if len(rows) > limits.ROWS:
        raise InputError(f"{sheet.label}: more than the {limits.ROWS:,} rows allowed; merge similar rows")
    _refuse_shifted_cells(header, rows)
    return rows, remarks


def _is_data(text: str) -> bool:
    return bool(text) and text not in DASHES and not _RULE.fullmatch(text)


def _is_remark(row: SheetRow, places: list[int]) -> bool:
    """Whether the row's first cell makes it a total or a remark. A comment in a column of its own does not."""
    place, first = next((place, str(cell)) for place, cell in enumerate(row.cells) if cell)
    if _REMARK.match(first):
        return place in places or not any(is_numeral(str(row.cell(each))) for each in places)
    return _TOTAL.fullmatch(first) is not None


def _refuse_shifted_cells(header: Header, rows: list[SheetRow]) -> None:
    """A decimal comma between commas, or a blank between spaces, moves the cells after it to other columns."""
    separator = header.sheet.separator
    width = len(header.row.cells)
    usual = max(width, min(len(row.cells) for row in rows))
    for row in rows:
        if separator == " " and len(row.cells) != width:
            remedy = "separate the cells with tabs or semicolons, not spaces"
        elif separator == "," and (
            any(row.cells[width:]) or (len(row.cells) > usual and is_numeral(str([*filter(None, row.cells)][-1])))
        ):
            remedy = "write decimals with a point, and put quotes round a cell that holds a comma"
        else:
            continue
        raise InputError(
            f"{header.sheet.label}: row {row.number}: {len(row.cells)} cells under {width} titles; {remedy}"
        )
