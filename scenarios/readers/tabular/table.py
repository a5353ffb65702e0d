"""A table from a text file or a workbook, as columns by role."""

import difflib
import re
from pathlib import Path

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import read_bytes, read_text
from hydrail.scenarios.readers.spelling import DASHES, decimal_mark, is_numeral, plain, squash
from hydrail.scenarios.readers.tabular import delimited, workbook
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Header, Layout, Title, find_header
from hydrail.scenarios.readers.tabular.sheet import HEADER_ROWS, Cell, SheetRow

_REMARK = re.compile(r"#(?![A-Z/0]+[!?]?$|\d|#+$)|```|(?i:(source|notes?):)")
_TOTAL = re.compile(r"(totals?|sum):?", re.IGNORECASE)


class Table:
    """The one table of a layout in a file. It has at least one row; a column with no values counts as absent."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._layout = layout
        self._header = header = _locate(path, layout)
        self._rows = _body(header)
        self.label = header.sheet.label
        filled = [title for title in header.titles if title.role and any(self._cells(title))]
        marks = {title: self._marks(title) for title in filled if layout.headings[title.role].quantity}
        common = set().union(*marks.values())
        if header.sheet.separator == "," and not any("," in str(cell) for each in marks for cell in self._cells(each)):
            common = {"."}  # commas only between the cells
        self._mark = {title: _only(own or common) for title, own in marks.items()}
        self._columns = {
            role: self._best([title for title in filled if title.role == role])
            for role in dict.fromkeys(title.role for title in filled)
        }
        self._refuse_misspelt_titles()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, role: str) -> Column:
        """The column that the reader cannot do without."""
        if role not in self._columns:
            name = self._layout.headings[role].usual
            raise InputError(f"{self.label}: row {self._rows[0].number}: the {name} column is empty; fill it in")
        return self._columns[role]

    def get(self, role: str) -> Column | None:
        """An optional column."""
        return self._columns.get(role)

    def refuse_stand_ins(self, *roles: str) -> None:
        """If none of the roles has a title, refuse an unknown column of numbers, which may have been meant as one."""
        if self._header.roles & set(roles):
            return
        for title in self._header.titles:
            texts = [plain(str(cell)) for cell in self._cells(title) if cell]
            counts_rows = texts in ([str(n) for n in range(first, first + len(texts))] for first in (0, 1))
            if not title.role and not counts_rows and all(map(is_numeral, texts)):
                name = self._layout.headings[roles[0]].usual
                raise self._error(
                    title, f"it is unknown, and there is no {name!r} column; rename it, or add an empty {name!r} column"
                )

    def _cells(self, title: Title) -> list[Cell]:
        return [row.cell(title.place) for row in self._rows]

    def _marks(self, title: Title) -> set[str]:
        texts = {cell for cell in self._cells(title) if isinstance(cell, str) and "+" not in cell[1:]}
        return {decimal_mark(plain(text).rpartition(" in ")[2]) for text in texts if "." in text or "," in text} - {""}

    def _best(self, titles: list[Title]) -> Column:
        """The column with the best name; among equals, the one in the scenario's own unit."""
        quantity = self._layout.headings[titles[0].role].quantity
        rank = min(title.rank for title in titles)
        own_unit = quantity.usual[0] if quantity else ""
        first, *others = sorted((each for each in titles if each.rank == rank), key=lambda each: each.unit != own_unit)
        for other in others:
            if self._cells(other) != self._cells(first) and (not quantity or other.unit == first.unit):
                raise self._error(other, f"it differs from the earlier column {first.text!r:.60}; remove or rename one")
        numbers = [row.number for row in self._rows]

        def column(title: Title, *twins: Column) -> Column:
            return Column(self.label, title, quantity, numbers, self._cells(title), self._mark.get(title, ""), twins)

        return column(first, *map(column, others))

    def _refuse_misspelt_titles(self) -> None:
        roles = self._header.roles
        absent = {key: each for role, each in self._layout.headings.items() if role not in roles for key in each.keys}
        for title in self._header.titles:
            name = squash(re.split(r"[(\[]|_[a-z]{1,3}$", plain(title.text))[0])
            if not title.role and len(name) > 4 and (near := difflib.get_close_matches(name, absent, 1, 0.9)):
                raise self._error(title, f"did you mean {absent[near[0]].usual!r}? Correct the name or its unit")

    def _error(self, title: Title, problem: str) -> InputError:
        return InputError(f"{self.label}: row {self._header.row.number}, column {title.text!r:.60}: {problem}")


def _only(marks: set[str]) -> str:
    return next(iter(marks)) if len(marks) == 1 else ""


def _locate(path: Path, layout: Layout) -> Header:
    """The header under the separator that shows the most columns, or in the one sheet that has the table."""
    if not workbook.is_workbook(content := read_bytes(path)):
        text = read_text(path)
        tops = [delimited.split(text, each, str(path), HEADER_ROWS) for each in delimited.separators(text)]
        headers = [find_header(top, layout) for top in tops]
        marked = [header for header in headers if header.roles and header.sheet.separator != " "]
        best = _complete(marked or headers, path, layout)[0]  # spaces come last: titles have them too
        return best._replace(sheet=delimited.split(text, best.sheet.separator, str(path)))
    found = _complete([find_header(sheet, layout) for sheet in workbook.read_sheets(path, content)], path, layout)
    for narrowed in (
        found,
        [header for header in found if header.body < len(header.sheet.rows)],
        [header for header in found if squash(layout.name) == squash(header.sheet.name)],
        [header for header in found if squash(layout.name) in squash(header.sheet.name)],
    ):
        if len(narrowed) == 1:
            return narrowed[0]
    names = ", ".join(repr(header.sheet.name) for header in found)
    raise InputError(f"{path}: each of the sheets {names} could be meant; name the one to read {layout.name!r}")


def _complete(headers: list[Header], path: Path, layout: Layout) -> list[Header]:
    """The headers that have every needed column, the fullest first. There is at least one."""
    headers = sorted(headers, key=lambda header: -len(header.roles))
    if complete := [header for header in headers if not header.unmet]:
        return complete
    remedy = f"use a header such as: {layout.example}"
    if not any(header.sheet.rows for header in headers):
        raise InputError(f"{path}: the file is empty; save it again, and {remedy}")
    if not (nearest := headers[0]).roles:
        raise InputError(f"{path}: none of the first {HEADER_ROWS} rows names the columns; {remedy}")
    wanted = " or ".join(repr(layout.headings[role].usual) for role in nearest.unmet[0])
    seen = ", ".join(repr(title.text) for title in nearest.titles if title.text)
    raise InputError(f"{nearest.sheet.label}: row {nearest.row.number}: no {wanted} column among {seen:.200}; {remedy}")


def _body(header: Header) -> list[SheetRow]:
    """The rows of data: not remarks, totals, rules or repeats of the header."""
    sheet, places = header.sheet, [title.place for title in header.titles if title.role]
    repeats = [row.cells for row in sheet.rows[: header.body]]
    rows = []
    for row in sheet.rows[header.body :]:
        if row.fault:
            raise InputError(f"{sheet.label}: row {row.number}: {row.fault}")
        has_data = any(row.cell(place) and row.cell(place) not in DASHES for place in places)
        if has_data and row.cells not in repeats and not _is_remark(row, places):
            rows.append(row)
    if not rows:
        raise InputError(f"{sheet.label}: there is nothing below the header in row {header.row.number}; add the rows")
    if len(rows) > limits.ROWS:
        raise InputError(f"{sheet.label}: more than the {limits.ROWS:,} rows allowed; merge similar rows")
    _refuse_shifted_cells(header, rows)
    return rows


def _is_remark(row: SheetRow, places: list[int]) -> bool:
    """Whether the row's first cell makes it a total or a remark. A comment in a column of its own does not."""
    place, first = next((place, str(cell)) for place, cell in enumerate(row.cells) if cell)
    if _REMARK.match(first):
        return place in places or not any(is_numeral(str(row.cell(each))) for each in places)
    return _TOTAL.fullmatch(first) is not None


def _refuse_shifted_cells(header: Header, rows: list[SheetRow]) -> None:
    """A decimal comma between commas, or a blank between spaces, moves the cells after it to other columns."""
    separator, width = header.sheet.separator, len(header.row.cells)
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
