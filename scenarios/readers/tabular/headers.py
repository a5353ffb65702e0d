"""Finding a table's header in a text file or a workbook, and what each of its cells names, or why there is none."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.clock import looks_like_time
from hydrail.scenarios.readers.files import DataFile, read_text
from hydrail.scenarios.readers.quantities import Quantity
from hydrail.scenarios.readers.spelling import is_numeral, name_key, plain, squash
from hydrail.scenarios.readers.tabular.sheet import (
    HEADER_ROWS,
    Sheet,
    SheetRow,
    is_workbook,
    read_sheets,
    separators,
    split,
)

SKIP = "skip"
"""The meaning that the scenario gives a column that is not to be read."""

_WIDEST = 256
_LONGEST_TITLE = 200
_TIERS = 2  # of qualified names, which rank between the plain ones and those with an unknown unit
_CHOSEN = -1  # the rank of a column that the scenario names, which beats every header


@dataclass(frozen=True)
class Heading:
    """The names of one kind of column, between commas. Where a table has several of them, the earliest wins."""

    names: str
    quantity: Quantity | None = None
    """None for a column of text."""
    alone: tuple[str, ...] = ()
    """Units that name the column by themselves."""
    qualifiers: str = ""
    """Words, between commas, that may stand round a name and leave its meaning as it is, as in "Net power"."""
    lesser: str = ""
    """Further such words, whose column is taken only if there is no better one, as in "Stack power"."""
    vague: str = ""
    """Names that count only with one of the quantity's units: a "Rise (‰)" is a gradient, and a "Rise (m)" is not."""

    @property
    def usual(self) -> str:
        """The name to suggest."""
        return self.names.split(",")[0]

    @property
    def with_unit(self) -> str:
        """That name with the usual unit."""
        return f"{self.usual} ({self.quantity.usual[0]})" if self.quantity else self.usual

    @cached_property
    def keys(self) -> list[str]:
        """The names in the form that is compared."""
        return [squash(name) for name in self.names.split(",")]

    def match(self, title: str) -> tuple[int, str] | None:
        """The rank (0 is best) and unit of a title that names this column. An unknown unit ranks last."""
        title = re.sub(r"(uphill|up) ?(is )?(positive|\+)|\+ ?=? ?uphill", "", plain(title))
        whole = squash(title)
        for rank, key in enumerate(self.keys):
            if whole.startswith(key) and (unit := self._unit(whole.removeprefix(key))) is not None:
                return rank, unit
        if (unit := self._unit(whole)) in self.alone:
            return len(self.keys), unit or ""
        for key in map(squash, filter(None, self.vague.split(","))):
            if whole.startswith(key) and (unit := self._unit(whole.removeprefix(key))):
                return len(self.keys), unit
        for tier, pattern in enumerate(self._qualified if any(key in whole for key in self.keys) else ()):
            if match := pattern.fullmatch(whole):
                return len(self.keys) + tier, self._unit(match["unit"] or match["unit_first"] or "") or ""
        before, *bracketed = re.split(r"[(\[]", title, maxsplit=1)
        if bracketed and squash(before) in self.keys:
            return len(self.keys) + _TIERS, bracketed[0].strip(" )]") if self.quantity else ""
        return None

    @cached_property
    def _qualified(self) -> list[re.Pattern[str]]:
        """A name among its qualifiers, with a unit after it or, as in "km from", before it."""
        if not self.qualifiers:
            return []
        names = "|".join(self.keys)
        units = "|".join(filter(None, self.quantity.spellings)) if self.quantity else "(?!)"
        patterns = []
        for words in (self.qualifiers, f"{self.qualifiers},{self.lesser}"):
            some = "(?:" + "|".join(squash(word) for word in words.split(",") if word) + "){0,6}"
            patterns.append(rf"(?P<unit_first>km|miles)?{some}(?:{names}){some}(?:(?:in)?(?P<unit>{units}){some})?")
        return [re.compile(pattern) for pattern in patterns]

    def _unit(self, rest: str) -> str | None:
        if not rest or not self.quantity:
            return None if rest else ""
        return self.quantity.unit(rest) or self.quantity.unit(rest.removeprefix("in"))


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns by role, and the groups of roles of which it needs one each."""

    name: str
    headings: Mapping[str, Heading]
    needs: tuple[tuple[str, ...], ...]
    example: str
    """A usual header."""
    lookalike: str = ""
    """A pattern of the words that mark a column or a sheet as something else in the same units, as "braking" does."""
    is_users: bool = False
    """Whether the headings are the file's own headers, as the scenario quotes them."""

    def is_lookalike(self, name: str) -> bool:
        """Whether a header or a sheet's name says that it holds that other thing."""
        return bool(self.lookalike) and re.search(self.lookalike, plain(name[:_LONGEST_TITLE])) is not None


class Title(NamedTuple):
    """A column's header. The role is "" if the column is none of the layout's."""

    place: int
    text: str
    role: str = ""
    rank: int = 0
    unit: str = ""
    meaning: str = ""
    """What the scenario says that the header stands for, if it does."""

    @property
    def name(self) -> str:
        """The header as it is understood."""
        return self.meaning or self.text

    @property
    def is_unknown(self) -> bool:
        """Whether neither the layout nor the scenario says what the column is."""
        return not self.role and not self.meaning


class Header(NamedTuple):
    """A sheet's titles, their row, and the index of the first row below them."""

    sheet: Sheet
    row: SheetRow
    titles: list[Title]
    body: int

    @property
    def roles(self) -> set[str]:
        """The roles that have a column."""
        return {title.role for title in self.titles if title.role}

    def unmet(self, layout: Layout) -> list[tuple[str, ...]]:
        """The layout's needs that these titles leave open."""
        return [group for group in layout.needs if not self.roles.intersection(group)]


def columns_line(header: Header, layout: Layout, known: Mapping[str, str], asked: Iterable[Title] = ()) -> str:
    """The end of an error: the known meanings, and the scenario's `columns` with a blank for each column in question.

    Those are the columns that are `asked` about, the unknown ones, and those whose numbers have no unit.
    """
    if layout.is_users:
        return "Each column that `keys` names needs a header of its own."
    below = header.sheet.rows[header.body : header.body + HEADER_ROWS]
    places = {title.place for title in asked}
    blanks = {}
    for title in header.titles:
        cells = [str(row.cell(title.place)) for row in below if row.cell(title.place)]
        has_quantity = title.role and layout.headings[title.role].quantity
        lacks_unit = has_quantity and not title.unit and all(re.fullmatch(r"-?[\d.,' ]+", cell) for cell in cells)
        if title.place in places or (cells and (title.is_unknown or lacks_unit)):
            is_unique = sum(other.text == title.text for other in header.titles) == 1
            blanks[title.text if title.text and is_unique else str(title.place + 1)] = ""
    quoted = json.JSONEncoder(ensure_ascii=False).encode  # a JSON string is a TOML string too
    pairs = [f"{quoted(name)} = {quoted(meaning)}" for name, meaning in {**known, **blanks}.items()]
    if not pairs:
        return f"A usual header is: {layout.example}"
    return (
        f"The known meanings are: {', '.join(each.with_unit for each in layout.headings.values())}. Fill each blank "
        f"with one of them, in the column's own unit, or with {SKIP!r}. Put the line at the top of the scenario, or "
        f"give it to --set in quotes:\ncolumns = {{ {', '.join(pairs)} }}"
    )


class Vocabulary:
    """A layout's headings, with the meanings that the scenario gives to other headers."""

    def __init__(self, layout: Layout, columns: Mapping[str, str]) -> None:
        self.layout = layout
        self._meanings = {name_key(header): meaning for header, meaning in columns.items()}
        self._matches: dict[str, tuple[tuple[int, str], str] | None] = {}
        self.has_numbers = any(header.isdigit() for header in columns)

    def title(self, place: int, text: str) -> Title:
        """What a header names. The scenario may know a column by its header, or by its number from 1."""
        meaning = self._meanings.get(name_key(text)) or self._meanings.get(str(place + 1), "")
        if text.isdigit() and meaning and str(place + 1) not in self._meanings and int(text[:9]) <= _WIDEST:
            meaning = ""  # a small number in a cell is data, and not another column's number
        match = self._match((meaning or text)[:_LONGEST_TITLE])
        if not match or (not meaning and self.layout.is_lookalike(text)):
            return Title(place=place, text=text, meaning=meaning)
        (rank, unit), role = match
        if meaning:
            rank = _CHOSEN
            unit = unit or unit_in(text, self.layout.headings[role].quantity)
        return Title(place=place, text=text, role=role, rank=rank, unit=unit, meaning=meaning)

    def _match(self, name: str) -> tuple[tuple[int, str], str] | None:
        """The best rank, unit and role of a name. Most cells that are tried are numbers, which are no names."""
        if name not in self._matches and name.strip("+-0123456789.,: "):
            matches = [(match, role) for role, each in self.layout.headings.items() if (match := each.match(name))]
            self._matches[name] = min(matches, default=None)
        return self._matches.get(name)


def unit_in(text: str, quantity: Quantity | None) -> str:
    """The quantity's unit in a header's brackets or at its end, or "" if there is none."""
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    endings = [re.split(marks, text)[-1] for marks in (r"[ _]", r"[,;]")]
    units = (quantity.unit(each) for each in bracketed or endings if quantity and squash(each))
    return next(filter(None, units), "")


def header_at(sheet: Sheet, index: int, vocabulary: Vocabulary) -> Header:
    """A row taken as the header. Where it is blank, the cell above stands in, as it does under a merged title."""
    row = sheet.rows[index]
    above = sheet.rows[index - 1] if index else SheetRow(0, [])
    width = min(max(len(row.cells), len(above.cells)), _WIDEST)
    has_upper_titles = sum(map(bool, above.cells)) > 1
    titles = []
    for place in range(width):
        text = str(row.cell(place))
        upper = str(above.cell(place))
        if not text or (has_upper_titles and vocabulary.layout.is_lookalike(upper)):
            text = f"{upper} {text}".strip()
        if text in ("M", "m") and squash(str(row.cell(place + 1))) in ("ch", "chs", "chains"):
            titles.append(vocabulary.title(place, "Miles")._replace(text=text))
        else:
            titles.append(vocabulary.title(place, text))
    return Header(sheet=sheet, row=row, titles=titles, body=index + 1)


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """The row with the most columns among the first that have those needed, before the numbers begin."""
    best = None
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        if best and has_numbers(row):
            break
        header = header_at(sheet, index, vocabulary)
        if not header.unmet(vocabulary.layout) and (not best or len(header.roles) > len(best.roles)):
            best = header
    return _with_second_row(best, vocabulary) if best else None


def has_numbers(row: SheetRow) -> bool:
    """Whether any of a row's cells starts as a number or a time does."""
    return any(is_numeral(plain(str(cell))) for cell in row.cells)


def _with_second_row(header: Header, vocabulary: Vocabulary) -> Header:
    """The header joined with the row below it, if that holds units or further titles rather than data."""
    headings = vocabulary.layout.headings
    below = header.sheet.rows[header.body] if header.body < len(header.sheet.rows) else SheetRow(0, [])
    titles = []
    joined = False
    for title in header.titles:
        text = str(below.cell(title.place))
        quantity = headings[title.role].quantity if title.role else None
        unit = quantity.unit(text) if quantity and not text.lstrip("+-").replace(".", "").isdigit() else None
        is_number = is_numeral(plain(text)) and not (unit and text.lower().endswith(("n", "x", "/00", "m")))
        if is_number and (quantity or ":" in text):
            return header
        if unit and title.unit not in ("", unit) and not title.meaning:
            raise InputError(
                f"{header.sheet.label}: row {below.number}, column {title.text!r}: "
                f"the unit {text!r} contradicts the header; keep one of them"
            )
        both = [vocabulary.title(title.place, each) for each in (f"{title.text} {text}".strip(), text)]
        longer = next((each for each in both if each.role), None) if squash(text) and not unit else None
        is_lookalike = vocabulary.layout.is_lookalike(title.text)
        if unit:
            title = title._replace(unit=title.unit or unit)
        elif longer and title.role in ("", longer.role) and not title.meaning and not is_lookalike:
            title = longer
        joined = joined or bool(unit or (title is longer and headings[title.role].quantity))
        titles.append(title)
    return header._replace(titles=titles, body=header.body + 1) if joined else header


def find_headers(file: DataFile, layout: Layout) -> list[Header]:
    """The header of each sheet that has the layout's columns. There is at least one.

    Every sheet of a workbook is listed as skipped, until a table gives an account of it.
    """
    vocabulary = Vocabulary(layout, file.columns)
    if not is_workbook(file.path):
        return [_in_text(file, vocabulary)]
    sheets = read_sheets(file)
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
        is_units = is_titles and all(len(squash(str(cell))) <= len("km/h") for cell in top[index].cells)
        if is_titles and not (index and is_units and len(top[index - 1].cells) > 1):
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
