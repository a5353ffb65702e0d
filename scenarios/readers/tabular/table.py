"""A table as columns by role: their cells as text or numbers, errors that say where, and which were read."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.files import DataFile, some
from hydrail.scenarios.readers.quantities import LENGTH, Quantity
from hydrail.scenarios.readers.spelling import DASHES, decimal_mark, is_numeral, number, plain, squash
from hydrail.scenarios.readers.tabular.headers import (
    Header,
    Layout,
    Title,
    columns_line,
    find_headers,
    only_header,
    unit_in,
)
from hydrail.scenarios.readers.tabular.sheet import UNCALCULATED, Cell, SheetRow, Stored

_ONE_IN = re.compile(r"([+-]?) ?1 ?(?:in|:|/) ?(.+)")
_KM_PLUS_M = re.compile(r"(?:[kp]{1,2}m? ?)?(-?)(\d{1,6}) ?\+ ?(\d{3}(?:[.,]\d+)?)")
_MILES_AND_MORE = re.compile(
    r"(\d{1,6}) ?(?:m|mi|miles?) ?(\d{1,4}(?:\.\d+)?) ?(?:(?P<chains>c|chs?|chains?)|y|yds?|yards?)"
)
_HANDED_RADIUS = re.compile(r"(?:r ?=? ?)?([-\d., ]+?) ?(?:l|r|lh|rh|left|right)?")
_DEGREES = re.compile(
    r"([+-]?)([nsew]?) ?([\d.,]+) ?(?:[°o] ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?(?:\"|′′|''|”))?)?)? ?([nsew]?)",
    re.ASCII,
)
_WITH_SENSE = re.compile(r"(?P<before>[a-z]+)? ?(?P<size>[-+.\d](?:.*[\d‰%])?) ?(?:\(?(?P<after>[a-z]+)\)?)?")

RISING = frozenset(
    {"rise", "rising", "rises", "r", "up", "u", "uphill", "ascending", "ascent", "climb", "steigung", "rampe"}
) | {"+", "1", "+1", "↑", "↗"}
FALLING = frozenset(
    {"fall", "falling", "falls", "f", "down", "d", "downhill", "descending", "descent", "drop", "gefälle", "pente"}
) | {"-1", "↓", "↘"}

# Units that may share a position between two columns, and how many of the smaller make one of the larger.
_SMALLER_UNITS = {("mi", "ch"): 80, ("mi", "yd"): 1760, ("km", "m"): 1000, ("km", "hm"): 10}
_PLACES = ("position", "start", "end")
_LEAST_USUAL_LIMIT_KMH = 30  # a column that never falls below this holds speeds, and not gradients
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]?$|\d|#+$)|(?i:(source|notes?):)")
_TOTAL = re.compile(r"(totals?|sum):?", re.IGNORECASE)
_RULE = re.compile(r":?[-=]{3,}:?")


@dataclass
class Column:
    """The cells under a title. `mark` is their decimal mark if known; `twins` are columns of the same name."""

    table: "Table"
    title: Title
    quantity: Quantity | None
    cells: list[Cell]
    mark: str
    twins: tuple["Column", ...] = ()
    remainder: "Column | None" = None
    """The column of smaller units that adds to this one, as chains do to miles."""
    was_read: bool = False

    @property
    def words(self) -> list[str]:
        """The cells in lower case, for a look that does not count as reading them."""
        return [plain(str(cell)) for cell in self.cells]

    def error(self, index: int, problem: object) -> InputError:
        """The error to raise about a cell."""
        row = self.table.row_numbers[index]
        return InputError(f"{self.table.label}: row {row}, column {self.title.text!r:.60}: {problem}")

    def check(self, index: int, rule: Callable[[float], float], value: float) -> float:
        """A cell's value if it passes a rule, which raises ValueError otherwise."""
        try:
            return rule(value)
        except ValueError as error:
            raise self.error(index, error) from None

    def text(self, index: int) -> str:
        """A cell as it is shown."""
        self.was_read = True
        text = str(self.cells[index])
        if text == UNCALCULATED:
            raise self.error(
                index, "the formula was never calculated; open the workbook in a spreadsheet program, and save it again"
            )
        if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", text):
            raise self.error(index, f"{text} is a spreadsheet error; correct the cell")
        return text

    def numbers(self, unit: str = "", words: Mapping[str, float | None] | None = None) -> list[float | None]:
        """Every cell, as `number` reads it."""
        return [self.number(index, unit, words) for index in range(len(self.cells))]

    def number(self, index: int, unit: str = "", words: Mapping[str, float | None] | None = None) -> float | None:
        """A cell in the scenario's unit, or None if it is blank.

        The cell's own unit holds, then the title's, then `unit`. `words` may stand for numbers.
        """
        self.was_read = True
        cell = self.cells[index]
        if not cell:
            return None
        text = plain(self.text(index))
        if words and text in words:
            return words[text]
        try:
            value, own_unit = cell if isinstance(cell, Stored) else self._parse(text)
            value = self._convert(value, own_unit or self.title.unit or unit)
        except ValueError as error:
            raise self.error(index, error) from None
        for twin in self.twins:
            other = twin.number(index, unit, words)
            if other is not None and not math.isclose(value, other, rel_tol=0.05):
                raise self.error(index, f"column {twin.title.text!r:.60} says otherwise; remove or rename one of them")
        if self.remainder:
            value += self.remainder.number(index) or 0.0
        return value

    def _parse(self, text: str) -> tuple[float, str]:
        if self.quantity is quantities.ANGLE and (match := _DEGREES.fullmatch(text)):
            return _degrees(match), "deg" if match[2] or match[6] else ""
        if self.quantity is quantities.SLOPE and (match := _WITH_SENSE.fullmatch(text)):
            sense = match["before"] or match["after"]
            if sense in RISING | FALLING:
                value, unit = self._parse(match["size"])
                return -abs(value) if sense in FALLING else value, unit
        if self.quantity is quantities.SLOPE and (match := _ONE_IN.fullmatch(text)):
            run, rest = number(match[2], self.mark)
            if rest:
                raise ValueError(f"{text!r:.60} is not a gradient; write 1 in 80 uphill, and -1 in 80 downhill")
            return -abs(run) if match[1] == "-" else run, "1 in N"
        if self.quantity is quantities.LENGTH:
            if (match := _KM_PLUS_M.fullmatch(text)) and self.title.unit in ("", "m", "km"):
                return float(match[1] + match[2] + match[3].replace(",", ".")), "m"
            if match := _MILES_AND_MORE.fullmatch(text):
                rest_m = quantities.LENGTH.convert(float(match[2]), "ch" if match["chains"] else "yd")
                return int(match[1]) * quantities.MILE_M + rest_m, "m"
            if self.title.role == "radius" and (match := _HANDED_RADIUS.fullmatch(text[:60])):
                text = match[1]
        value, rest = number(text, self.mark)
        if rest and (not squash(rest) or is_numeral(rest) or rest[0] in ":/"):
            raise ValueError(f"{text!r:.60} is not a number; write one, such as 12.5")
        return value, rest

    def _convert(self, value: float, unit: str) -> float:
        assert self.quantity is not None
        if not unit and value:
            units = ", ".join(self.quantity.usual)
            raise ValueError(f"{value:g} has no unit; put one of {units} in the header. {self.table.ask(self.title)}")
        value = self.quantity.convert(value, unit) if unit else 0.0
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number; give one")
        return value


def _degrees(match: re.Match[str]) -> float:
    """An angle from degrees, minutes and seconds. No angle has thousands, so any mark in it is a decimal one."""
    sign, side_first, *parts, side_last = match.groups(default="")
    try:
        angle = sum(float(part.replace(",", ".") or 0) / 60**power for power, part in enumerate(parts))
    except ValueError:
        raise ValueError(f"{match[0]!r:.60} is not an angle; write decimal degrees, such as 50.8865") from None
    return float(-angle if sign == "-" or side_first + side_last in ("s", "w") else angle)


class Table:
    """The rows below a header. There is at least one; a column with no values counts as absent.

    A row counts if it has data in a known column, or with `every_column` in any column.
    """

    def __init__(self, file: DataFile, header: Header, layout: Layout, *, every_column: bool = False) -> None:
        self.file = file
        self.header = header
        self.layout = layout
        self.label = header.sheet.label
        places = [title.place for title in header.titles if title.role or every_column]
        self._rows, self._remarks = _data_rows(header, places)
        self.row_numbers = [row.number for row in self._rows]
        self._filled = [title for title in header.titles if any(row.cell(title.place) for row in self._rows)]
        self._marks = self._decimal_marks()
        self._by_role: dict[str, Column] = {}
        self._handed_out: list[Column] = []

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: str) -> bool:
        return any(title.role == role for title in self._filled)

    def __getitem__(self, role: str) -> Column:
        """The column that the reader cannot do without."""
        if (column := self.get(role)) is None:
            name = self.layout.headings[role].usual
            raise InputError(f"{self.label}: row {self._rows[0].number}: the {name} column is empty; fill it in")
        return column

    def get(self, role: str) -> Column | None:
        """An optional column."""
        if role in self and role not in self._by_role:
            self._by_role[role] = self._best([title for title in self._filled if title.role == role])
        return self._by_role.get(role)

    @property
    def name(self) -> str:
        """The name of the sheet, or of the file, in lower case."""
        return plain(self.header.sheet.name or self.file.path.stem)

    def unknown_titles(self) -> list[Title]:
        """The columns with values that have no role, and that the scenario does not name."""
        remainders = [smaller.place for title in self._filled if (smaller := self._smaller_unit(title))]
        return [title for title in self._filled if title.is_unknown and title.place not in remainders]

    def words(self, title: Title) -> list[str]:
        """A column's cells that are not blank, in lower case."""
        return [plain(str(cell)) for cell in self._cells(title) if cell]

    def column(self, title: Title, quantity: Quantity | None = None) -> Column:
        """The column under a title. Once a cell of it is read, it is listed as read in the title's role."""
        column = Column(self, title, quantity, self._cells(title), self._marks.get(title.place, ""))
        self._handed_out.append(column)
        return column

    def note(self, text: str) -> None:
        """Say what was assumed or changed in this table."""
        self.file.note(f"sheet {self.header.sheet.name!r}: {text}" if self.header.sheet.name else text)

    def give_account(self) -> None:
        """List in the file's account which columns were read, as what, and which were not."""
        read = {column.title.place: column.title for column in self._handed_out if column.was_read}
        sheet = self.header.sheet.name
        if sheet in self.file.skipped_sheets:
            self.file.skipped_sheets.remove(sheet)
        entries = [self._as_what(read[place]) for place in sorted(read)]
        self.file.read.append((f"the sheet {sheet!r}, with " if sheet else "") + ", ".join(entries))
        for title in self.header.titles:
            if title.place not in read and (title in self._filled or (title.text and not title.role)):
                self.file.skipped.append(title.text[:200] or f"column {title.place + 1}")
        if self._remarks:
            self.note(f"rows skipped as remarks or totals: {some(row.number for row in self._remarks)}")

    def refuse_stand_ins(self, *roles: str) -> None:
        """If none of the roles has a title, refuse an unknown column of numbers, which may have been meant as one."""
        if self.header.roles & set(roles):
            return
        for title in self.unknown_titles():
            texts = self.words(title)
            if all(map(is_numeral, texts)) and any(_may_be(role, texts) for role in roles):
                name = self.layout.headings[roles[0]].usual
                raise self.unknown_error(title, f"it is unknown, and there is no {name!r} column")

    def refuse_by_unit(self, role: str) -> None:
        """If the role has no title, refuse an unknown column of numbers in one of its units."""
        heading = self.layout.headings[role]
        for title in self.unknown_titles() if role not in self.header.roles else ():
            if unit_in(title.text, heading.quantity) and any(map(is_numeral, self.words(title))):
                raise self.unknown_error(title, f"it is unknown, and by its unit it may be the {heading.usual!r}")

    def unknown_error(self, title: Title, problem: str) -> InputError:
        """The error about a column whose meaning the scenario must give."""
        where = f"{self.label}: row {self.header.row.number}, column {title.text!r:.60}"
        return InputError(f"{where}: {problem}; rename it, or say what it is. {self.ask(title)}")

    def refuse_misspelt_titles(self) -> None:
        """Refuse an unknown header that is nearly the name of a column that is absent."""
        roles = self.header.roles
        absent = {key: each for role, each in self.layout.headings.items() if role not in roles for key in each.keys}
        for title in self.header.titles:
            name = squash(re.split(r"[(\[]|_[a-z]{1,3}$", plain(title.text))[0])
            if title.is_unknown and len(name) > 4 and (near := difflib.get_close_matches(name, absent, 1, 0.9)):
                raise self.unknown_error(title, f"did you mean {absent[near[0]].usual!r}? It is unknown")

    def ask(self, title: Title) -> str:
        """The line for the scenario that says what a column is."""
        return columns_line(self.header, self.layout, self.file.columns, [title])

    def _as_what(self, title: Title) -> str:
        heading = self.layout.headings.get(title.role)
        name = repr(title.text[:60]) if title.text else f"column {title.place + 1}"
        what = heading.usual.lower() if heading else title.role
        return f"{name} as {what} in {title.unit}" if title.unit else f"{name} as {what}"

    def _cells(self, title: Title) -> list[Cell]:
        return [row.cell(title.place) for row in self._rows]

    def _decimal_marks(self) -> dict[int, str]:
        """By place, each numeric column's decimal mark: its own if its numbers show one, or else the table's."""
        numeric = [title for title in self._filled if title.role and self.layout.headings[title.role].quantity]
        own = {title.place: self._marks_shown(title) for title in numeric}
        common = set().union(*own.values())
        has_commas = any("," in str(cell) for title in numeric for cell in self._cells(title))
        if self.header.sheet.separator == "," and not has_commas:
            common = {"."}  # commas only between the cells
        shown = {title.place: own.get(title.place) or common for title in self._filled}
        return {place: min(marks) for place, marks in shown.items() if len(marks) == 1}

    def _marks_shown(self, title: Title) -> set[str]:
        texts = {cell for cell in self._cells(title) if isinstance(cell, str) and "+" not in cell[1:]}
        marked = [text for text in texts if ("." in text or "," in text) and not re.search(r"\d:\d\d\b", text)]
        return {decimal_mark(plain(text).rpartition(" in ")[2]) for text in marked} - {""}

    def _best(self, titles: list[Title]) -> Column:
        """The column with the best name; among equals, the one in the scenario's own unit."""
        quantity = self.layout.headings[titles[0].role].quantity
        for title in titles:
            if smaller := self._smaller_unit(title):
                column = self.column(title._replace(unit=title.unit or "mi"), quantity)
                column.remainder = self.column(smaller, quantity)
                for row in range(1, len(self)):  # a mile is often written only where it changes
                    column.cells[row] = column.cells[row] or column.cells[row - 1]
                return column
        rank = min(title.rank for title in titles)
        own_unit = quantity.usual[0] if quantity else ""
        first, *others = sorted((each for each in titles if each.rank == rank), key=lambda each: each.unit != own_unit)
        for other in others:
            if self._cells(other) != self._cells(first) and (not quantity or other.unit == first.unit):
                raise self.unknown_error(other, f"it differs from the earlier column {first.text!r:.60}")
        column = self.column(first, quantity)
        column.twins = tuple(self.column(other, quantity) for other in others)
        return column

    def _smaller_unit(self, title: Title) -> Title | None:
        """The column that holds the chains or yards of this one's whole miles, or the metres of its km."""
        if title.role not in _PLACES or not all(re.fullmatch(r"\d+(\.0+)?", text) for text in self.words(title)):
            return None
        own_unit = title.unit or ("mi" if "mile" in plain(title.name) else "")
        for other in self._filled:
            is_next = other.place == title.place + 1
            if other.role != title.role and not (is_next and other.role in ("", "position")):
                continue
            unit = other.unit or LENGTH.unit(other.name) or ""
            if (parts := _SMALLER_UNITS.get((own_unit, unit))) and (is_next or own_unit == "mi"):
                wholes = [re.fullmatch(r"(\d{1,4})([.,]\d\d?)?", text) for text in self.words(other)]
                if all(whole and int(whole[1]) < parts for whole in wholes):
                    return other._replace(role=title.role, unit=unit)
        return None


def read_table(file: DataFile, layout: Layout) -> Table:
    """The one table of a layout in a file."""
    table = Table(file, only_header(file, find_headers(file, layout), layout), layout)
    table.refuse_misspelt_titles()
    return table


def _may_be(role: str, texts: list[str]) -> bool:
    """Whether a column's numbers do not rule out a role, as they do if they only count the rows."""
    try:
        values = [float(text.replace(",", ".")) for text in texts]
    except ValueError:
        return True
    if any(values == list(range(first, first + len(values))) for first in (0, 1)):
        return False
    if role == "gradient":
        return min(values) < _LEAST_USUAL_LIMIT_KMH
    if role == "limit":
        return min(values) >= 0
    return role not in ("arrive_s", "depart_s") or values == sorted(set(values))


def _data_rows(header: Header, places: list[int]) -> tuple[list[SheetRow], list[SheetRow]]:
    """The rows with data in the columns at `places`, and the remarks and totals among them."""
    sheet = header.sheet
    repeats = [row.cells for row in sheet.rows[: header.body]]
    rows = []
    remarks = []
    for row in sheet.rows[header.body :]:
        if row.fault:
            raise InputError(f"{sheet.label}: row {row.number}: {row.fault}")
        texts = (str(row.cell(place)) for place in places)
        if all(not text or text in DASHES or _RULE.fullmatch(text) for text in texts) or row.cells in repeats:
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
