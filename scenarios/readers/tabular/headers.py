"""Finding a table's header among a sheet's first rows, and what each of its cells names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.quantities import Quantity
from hydrail.scenarios.readers.spelling import is_numeral, plain, squash
from hydrail.scenarios.readers.tabular.sheet import HEADER_ROWS, Sheet, SheetRow

_WIDEST = 256


@dataclass(frozen=True)
class Heading:
    """The names of one kind of column, between commas. Where a table has several of them, the earliest wins."""

    names: str
    quantity: Quantity | None = None
    """None for a column of text."""
    alone: tuple[str, ...] = ()
    """Units that name the column by themselves."""
    qualified: bool = False
    """Whether other words may come first, as in "Net stack power"."""

    @property
    def usual(self) -> str:
        """The name to suggest."""
        return self.names.split(",")[0]

    @cached_property
    def keys(self) -> list[str]:
        """The names in the form that is compared."""
        return [squash(name) for name in self.names.split(",")]

    def match(self, title: str) -> tuple[int, str] | None:
        """The rank (0 is best) and unit of a title that names this column. An unknown unit ranks last."""
        title = re.sub(r"(uphill|up) ?(is )?(positive|\+)|\+ ?=? ?uphill", "", plain(title))
        whole, (before, *bracketed) = squash(title), re.split(r"[(\[]", title, maxsplit=1)
        for rank, key in enumerate(self.keys):
            if whole.startswith(key) and (unit := self._unit(whole.removeprefix(key))) is not None:
                return rank, unit
        for key in self.keys if self.qualified else ():
            if len(key) > 2 and key in whole and (unit := self._unit(whole.rpartition(key)[2])) is not None:
                return len(self.keys), unit
        if (unit := self._unit(whole)) in self.alone:
            return len(self.keys), unit or ""
        if bracketed and squash(before) in self.keys:
            return len(self.keys) + 1, bracketed[0].strip(" )]")
        return None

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


class Title(NamedTuple):
    """A column's header. The role is "" if the column is none of the layout's."""

    place: int
    text: str
    role: str = ""
    rank: int = 0
    unit: str = ""


class Header(NamedTuple):
    """A sheet's titles, their row, the index of the first row below them, and the needs that they leave unmet."""

    sheet: Sheet
    row: SheetRow
    titles: list[Title]
    body: int
    unmet: list[tuple[str, ...]]

    @property
    def roles(self) -> set[str]:
        """The roles that have a column."""
        return {title.role for title in self.titles if title.role}


def find_header(sheet: Sheet, layout: Layout) -> Header:
    """The first row that has the columns needed, or else the one that comes nearest."""
    nearest = Header(sheet, SheetRow(0, []), [], 0, list(layout.needs))
    above = SheetRow(0, [])
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        width = min(max(len(row.cells), len(above.cells)), _WIDEST)
        titles = [_title(place, str(row.cell(place) or above.cell(place)), layout) for place in range(width)]
        unmet = [group for group in layout.needs if not any(title.role in group for title in titles)]
        header = Header(sheet, row, titles, index + 1, unmet)
        if not unmet:
            return _with_second_row(header, layout)
        if len(header.roles) > len(nearest.roles):
            nearest = header
        above = row
    return nearest


def _title(place: int, text: str, layout: Layout) -> Title:
    matches = [(match, role) for role, heading in layout.headings.items() if (match := heading.match(text[:200]))]
    if not matches:
        return Title(place, text)
    (rank, unit), role = min(matches)
    return Title(place, text, role, rank, unit)


def _with_second_row(header: Header, layout: Layout) -> Header:
    """The header joined with the row below it, if that holds units or further titles rather than data."""
    below = header.sheet.rows[header.body] if header.body < len(header.sheet.rows) else SheetRow(0, [])
    titles, joined = [], False
    for title in header.titles:
        text = str(below.cell(title.place))
        quantity = layout.headings[title.role].quantity if title.role else None
        unit = quantity.unit(text) if quantity and not text.lstrip("+-").replace(".", "").isdigit() else None
        if quantity and is_numeral(plain(text)) and not (unit and text.lower().endswith(("n", "x", "/00"))):
            return header
        if unit and title.unit not in ("", unit):
            raise InputError(
                f"{header.sheet.label}: row {below.number}, column {title.text!r}: "
                f"the unit {text!r} contradicts the header; keep one of them"
            )
        both = [_title(title.place, each, layout) for each in (f"{title.text} {text}".strip(), text)]
        longer = next((each for each in both if each.role), None) if squash(text) and not unit else None
        if unit:
            title = title._replace(unit=unit)
        elif longer and title.role in ("", longer.role):
            title = longer
        joined = joined or bool(unit or (title is longer and layout.headings[title.role].quantity))
        titles.append(title)
    return header._replace(titles=titles, body=header.body + 1) if joined else header
