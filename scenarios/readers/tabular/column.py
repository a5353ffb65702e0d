"""One column of a table: its cells as text or as numbers, and errors that say where they stand."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import quantities, spelling
from hydrail.scenarios.readers.quantities import Quantity
from hydrail.scenarios.readers.tabular.headers import Title
from hydrail.scenarios.readers.tabular.sheet import Cell, Stored
from hydrail.scenarios.readers.tabular.workbook import UNCALCULATED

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


@dataclass
class Column:
    """The cells under a title. `mark` is their decimal mark if known; `twins` are columns of the same name."""

    label: str
    title: Title
    quantity: Quantity | None
    row_numbers: list[int]
    cells: list[Cell]
    mark: str
    remedy: Callable[[Title], str]
    """Makes the line for the scenario that says what a column is."""
    twins: tuple["Column", ...] = ()
    remainder: "Column | None" = None
    """The column of smaller units that adds to this one, as chains do to miles."""
    was_read: bool = False

    @property
    def words(self) -> list[str]:
        """The cells in lower case, for a look that does not count as reading them."""
        return [spelling.plain(str(cell)) for cell in self.cells]

    def where(self, index: int) -> str:
        """The file, row and column of a cell."""
        return f"{self.label}: row {self.row_numbers[index]}, column {self.title.text!r:.60}"

    def error(self, index: int, problem: object) -> InputError:
        """The error to raise about a cell."""
        return InputError(f"{self.where(index)}: {problem}")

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
        text = spelling.plain(self.text(index))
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
            run, rest = spelling.number(match[2], self.mark)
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
        value, rest = spelling.number(text, self.mark)
        if rest and (not spelling.squash(rest) or spelling.is_numeral(rest) or rest[0] in ":/"):
            raise ValueError(f"{text!r:.60} is not a number; write one, such as 12.5")
        return value, rest

    def _convert(self, value: float, unit: str) -> float:
        assert self.quantity is not None
        if not unit and value:
            units = ", ".join(self.quantity.usual)
            raise ValueError(f"{value:g} has no unit; put one of {units} in the header. {self.remedy(self.title)}")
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
