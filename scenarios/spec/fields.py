"""The parts that scenario models are made of: a frozen base, and numbers and tables that know their units."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic_core import core_schema

from hydrail.scenarios import limits

Rows = tuple[tuple[float, ...], ...]


class Model(BaseModel):
    """An immutable table of a scenario. Unknown keys are errors, and each key's docstring goes in the schema."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)


def rule_of(model: type[Model], key: str) -> Any:
    """The rule that a scenario's key is checked by."""
    return model.model_fields[key].metadata[0]


class KeyRule:
    """An annotation that checks a key's value itself, so that its errors can speak of units and remedies."""

    def check(self, value: Any) -> Any:
        """Return the value in its stored form, or raise ValueError."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of the values that pass."""
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.check)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return self.schema()


@dataclass(frozen=True)
class Number(KeyRule):
    """A finite number within a range. `cause` is the likely mistake behind a value outside it."""

    unit: str
    low: float
    high: float
    cause: str = ""

    def check(self, value: Any) -> float:
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            raise ValueError(f"{value!r:.60} is not a number; write one without quotes or a unit")
        if not isinstance(value, int) and not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number; give one from {self._range()}")
        if not self.low <= value <= self.high:
            raise ValueError(f"{value!s:.20} is outside {self._range()}; {self.cause or 'give a value in that range'}")
        return float(value)

    def schema(self) -> dict[str, Any]:
        return {"type": "number", "minimum": self.low, "maximum": self.high, "unit": self.unit or "1"}

    def _range(self) -> str:
        return f"{self.low:.10g} to {self.high:.10g} {self.unit}".strip()


class NumberRows(KeyRule):
    """Rows of numbers whose first column rises."""

    def __init__(self, *columns: Number) -> None:
        self.columns = columns
        self.layout = "[" + ", ".join(column.unit or "share" for column in columns) + "]"

    def check(self, value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple):
            raise ValueError(f"{value!r:.60} is not a table; write rows as [{self.layout}, ...]")
        if len(value) > limits.ROWS:
            raise ValueError(f"{len(value):,} rows are more than the {limits.ROWS:,} allowed; merge similar rows")
        rows = tuple(self._row(number, row) for number, row in enumerate(value, 1))
        for number, (above, row) in enumerate(pairwise(rows), 2):
            if row[0] <= above[0]:
                raise ValueError(f"row {number}: {row[0]:g} does not come after {above[0]:g}; put the rows in order")
        return rows

    def schema(self) -> dict[str, Any]:
        width = len(self.columns)
        row = {"type": "array", "prefixItems": [c.schema() for c in self.columns], "minItems": width, "maxItems": width}
        return {"type": "array", "items": row, "unit": self.layout}

    def _row(self, number: int, row: Any) -> tuple[float, ...]:
        if not isinstance(row, list | tuple) or len(row) != len(self.columns):
            raise ValueError(f"row {number}: {row!r:.60} is not a row; write it as {self.layout}")
        try:
            return tuple(column.check(cell) for column, cell in zip(self.columns, row, strict=True))
        except ValueError as error:
            raise ValueError(f"row {number}: {error}") from None


class NumberOrTable(NumberRows):
    """A constant, or a table of it against something else."""

    def check(self, value: Any) -> Any:
        if not isinstance(value, list | tuple) and not getattr(value, "ndim", 0):
            return self.columns[1].check(value)
        if not len(value):
            raise ValueError(f"the table is empty; give a number, or rows as [{self.layout}, ...]")
        return super().check(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [self.columns[1].schema(), super().schema()], "unit": self.columns[1].unit or "1"}


POSITION = Number("m", 0, limits.LENGTH_M, "positions are metres from the start of the route")
TIME = Number("s", 0, limits.DURATION_S, "times are in seconds")
SPEED_LIMIT = Number("km/h", 1, 600, "speeds are in km/h")
TEMPERATURE = Number("°C", -60, 90, "temperatures are in °C, not kelvin or °F")
SHARE = Number("", 0, 1, "it is a share, not a percentage: write 0.6 for 60%")
ADHESION_FACTOR = Number("", 0.01, 2, SHARE.cause)
