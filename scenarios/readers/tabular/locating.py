"""Where in a text file or a workbook the tables of a layout are, or why there is none."""

from collections import Counter
from itertools import groupby

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.clock import looks_like_time
from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.files import read_text
from hydrail.scenarios.readers.spelling import is_numeral, plain, squash
from hydrail.scenarios.readers.tabular import workbook
from hydrail.scenarios.readers.tabular.headers import (
    Header,
    Layout,
    Vocabulary,
    columns_line,
    find_header,
    has_numbers,
    header_at,
)
from hydrail.scenarios.readers.tabular.sheet import HEADER_ROWS, Sheet, SheetRow, separators, split


def find_headers(file: DataFile, layout: Layout) -> list[Header]:
    """The header of each sheet that has the layout's columns. There is at least one.

    Every sheet of a workbook is listed as skipped, until a table gives an account of it.
    """
    vocabulary = Vocabulary(layout, file.columns)
    if not workbook.is_workbook(file.path):
        return [_in_text(file, vocabulary)]
    sheets = workbook.read_sheets(file)
    sheets = [sheet for sheet in sheets if not layout.is_lookalike(sheet.name)] or sheets
    headers = [header for sheet in sheets if (header := _in_sheet(sheet, vocabulary))]
    if not headers:
        raise _no_table(file, sheets, vocabulary)
    known = [header.sheet.name for header in headers]
    for header in filter(None, (_by_shape(sheet, vocabulary) for sheet in sheets if sheet.name not in known)):
        file.unknown_sheets[header.sheet.name] = columns_line(header, layout, file.columns)
        body = header.sheet.rows[header.body : HEADER_ROWS]
        if sum(any(looks_like_time(plain(str(cell))) for cell in row.cells) for row in body) > 1:
            file.timed_sheets.add(header.sheet.name)
    return [header for header in headers if header.body < len(header.sheet.rows)] or headers[:1]


def side_by_side(header: Header, layout: Layout) -> list[Header]:
    """The header's parts, if blank columns divide it into several whole tables."""
    groups = groupby(header.titles, key=lambda title: bool(title.text))
    parts = [header._replace(titles=list(titles)) for has_text, titles in groups if has_text]
    are_tables = len(parts) > 1 and not any(part.unmet(layout) for part in parts)
    return parts if are_tables else [header]


def only_header(file: DataFile, headers: list[Header], layout: Layout) -> Header:
    """The one header, or the one whose sheet is named after the layout."""
    for narrowed in (
        headers,
        [header for header in headers if squash(layout.name) == squash(header.sheet.name)],
        [header for header in headers if squash(layout.name) in squash(header.sheet.name)],
    ):
        if len(narrowed) == 1:
            return narrowed[0]
    names = ", ".join(repr(header.sheet.name) for header in headers)
    raise InputError(f"{file.path}: each of the sheets {names} could be meant; name the one to read {layout.name!r}")


def _in_text(file: DataFile, vocabulary: Vocabulary) -> Header:
    """The header under the separator that shows the most columns."""
    text = read_text(file.path, file.encoding)
    label = str(file.path)
    tops = [split(text, each, label, HEADER_ROWS) for each in separators(text)]
    likeliest = max(tops, key=_regularity)
    # Spaces come last, since titles and comments have them too.
    headers = [header for top in tops if top.separator != " " and (header := _in_sheet(top, vocabulary))]
    if not headers and likeliest.separator == " " and (header := _in_sheet(likeliest, vocabulary)):
        headers = [header]
    if not headers:
        raise _no_table(file, [likeliest], vocabulary)
    best = max(headers, key=lambda header: (len(header.roles), header.sheet is likeliest))
    return best._replace(sheet=split(text, best.sheet.separator, label))


def _regularity(sheet: Sheet) -> tuple[bool, int]:
    """How well a separator splits a text: whether it parts numbers from their neighbours, and into equal rows."""
    rows = [row for row in sheet.rows if len(row.cells) > 1]
    equal_rows = max(Counter(len(row.cells) for row in rows).values(), default=0)
    if sheet.separator == " ":
        is_mixed = any(mark in str(cell) for row in rows if has_numbers(row) for cell in row.cells for mark in ";\t|")
        equal_rows = 0 if is_mixed else equal_rows
    return any(map(has_numbers, rows)) and equal_rows > 0, equal_rows


def _in_sheet(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """The sheet's header. With columns that the scenario numbers, there need be none."""
    if vocabulary.has_numbers and (header := _by_shape(sheet, vocabulary)) and not header.unmet(vocabulary.layout):
        return header
    return find_header(sheet, vocabulary)


def _by_shape(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """The header by its place alone: above the first row of numbers. Its titles are blank if no row is there."""
    top = sheet.rows[:HEADER_ROWS]
    first = next((index for index in range(len(top)) if _begins_numbers(top, index)), None)
    if first is None:
        return None
    for index in (first - 1, first - 2):
        is_titles = index >= 0 and sum(map(bool, top[index].cells)) > 1
        if is_titles and not (index and _is_units(top[index]) and len(top[index - 1].cells) > 1):
            return header_at(sheet, index, vocabulary)._replace(body=first)
    width = max(len(row.cells) for row in top[first:])
    titles = [vocabulary.title(place, "") for place in range(width)]
    return Header(sheet=sheet, row=SheetRow(top[first].number, [""] * width), titles=titles, body=first)


def _begins_numbers(rows: list[SheetRow], index: int) -> bool:
    """Whether a row has a number in a column where the next row, if there is one, has no text."""
    cells = [plain(str(cell)) for cell in rows[index].cells]
    if len(cells) < 2 or cells[0].startswith("#"):
        return False
    below = rows[min(index + 1, len(rows) - 1)]
    beneath = [plain(str(below.cell(place))) for place, cell in enumerate(cells) if is_numeral(cell)]
    return any(not text or is_numeral(text) for text in beneath)


def _is_units(row: SheetRow) -> bool:
    """Whether a row's cells are all as short as units are."""
    return all(len(squash(str(cell))) <= len("km/h") for cell in row.cells)


def _no_table(file: DataFile, sheets: list[Sheet], vocabulary: Vocabulary) -> InputError:
    """The error about the row that is most likely meant as the header."""
    layout = vocabulary.layout
    if not any(sheet.rows for sheet in sheets):
        return InputError(f"{file.path}: the file is empty; save it again, with a header such as: {layout.example}")
    headers = [header for sheet in sheets if (header := _by_shape(sheet, vocabulary))]
    nearest = max(headers, key=lambda header: (len(header.roles), len(header.sheet.rows)), default=None)
    if not nearest or not nearest.unmet(layout):
        return InputError(
            f"{file.path}: none of the first {HEADER_ROWS} rows names the columns; "
            f"use a header such as: {layout.example}"
        )
    seen = ", ".join(repr(title.text) for title in nearest.titles if title.text)
    wanted = repr(layout.headings[nearest.unmet(layout)[0][0]].usual)
    if layout.is_users and seen:
        remedy = suggest(wanted[1:-1], filter(None, (title.text for title in nearest.titles)))
        return InputError(f"{nearest.sheet.label}: row {nearest.row.number}: no {wanted} column; {remedy:.400}")
    problem = f"no {wanted} column among {seen:.200}" if seen else "no row above this one names the columns"
    message = f"{nearest.sheet.label}: row {nearest.row.number}: {problem}; use a header such as: {layout.example}"
    return InputError(f"{message}. Or say which column is which. {columns_line(nearest, layout, file.columns)}")
