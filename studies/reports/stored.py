"""A result's figures as they would be after saving and loading, with blanks for whatever is missing."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrail.scenarios.journey.curves import Array
from hydrail.studies.results.contents import ResultData

_DIGITS = 12  # as in the CSV files
_NEARLY_HALF = 0.499  # of the last digit


class Summary:
    """A summary, or a part of one."""

    def __init__(self, values: Mapping[str, Any] | None) -> None:
        self.values = values or {}

    def __getitem__(self, key: str) -> float:
        """A number, or NaN."""
        value = self.values.get(key)
        return float(value) if isinstance(value, int | float | np.number) and math.isfinite(value) else math.nan

    def text(self, key: str) -> str:
        """Any single value as text."""
        return as_text(self.values.get(key))

    def flag(self, key: str, default: bool = False) -> bool:
        """A yes or no."""
        return bool(self.values.get(key, default))

    def names(self, key: str) -> list[str]:
        """A list of texts."""
        return [as_text(each) for each in self.values.get(key) or ()]

    def part(self, key: str) -> "Summary":
        """A nested table."""
        return Summary(self.values.get(key))

    def parts(self, key: str) -> "list[Summary]":
        """A list of nested tables."""
        return [Summary(each) for each in self.values.get(key) or ()]


class Rows:
    """A table, or some of its rows."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._numbers: dict[str, Array] = {}

    @classmethod
    def of(cls, result: ResultData, name: str) -> Self:
        """A result's table, which is empty if the result has none of that name."""
        return cls(result.tables.get(name, pd.DataFrame()))

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, column: str) -> Array:
        """A column of numbers, with NaN for anything else. Yes is 1 and no is 0."""
        if column not in self._numbers:
            self._numbers[column] = _rounded(pd.to_numeric(self._column(column), errors="coerce").to_numpy(float))
        return self._numbers[column]

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return [str(name) for name in self._table.columns]

    def has(self, column: str) -> bool:
        """Whether there is any number in a column."""
        return bool(np.isfinite(self[column]).any())

    def is_numeric(self, column: str) -> bool:
        """Whether a column holds numbers, and neither text nor yes and no."""
        return self.has(column) and not {"true", "false"} & set(self.distinct(column))

    def text(self, column: str) -> list[str]:
        """A column as text."""
        return [as_text(value) for value in self._column(column).tolist()]

    def distinct(self, column: str) -> list[str]:
        """The texts in a column, in the order in which they first come."""
        return list(dict.fromkeys(as_text(value) for value in self._column(column).unique()))

    def where(self, column: str, text: str) -> "Rows":
        """The rows that have this text in a column."""
        cells = self._column(column)
        return Rows(self._table[cells.isin([value for value in cells.unique() if as_text(value) == text])])

    def pick(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Rows":
        """The rows that a mask or a list of numbers picks."""
        return Rows(self._table.iloc[rows])

    def each(self) -> list[Summary]:
        """Row by row."""
        table = self._table.assign(**{str(name): self[str(name)] for name in self._table.select_dtypes(float)})
        return [Summary({str(key): value for key, value in row.items()}) for row in table.to_dict("records")]

    def first(self) -> Summary:
        """The first row, which is all blank if there is none."""
        return next(iter(Rows(self._table[:1]).each()), Summary(None))

    def _column(self, name: str) -> "pd.Series[Any]":
        return self._table[name] if name in self._table else pd.Series(np.nan, self._table.index)


def as_text(value: object) -> str:
    """A value as a scenario file would have it, to six digits. What is missing is empty."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.0f}" if 1e5 <= abs(float(value)) < 1e12 else f"{value:g}"
    return "" if value is None or value is pd.NA else str(value)


def _rounded(values: Array) -> Array:
    """To the digits of a CSV file. Scaling may tip a value that is next to a half, so that one is printed instead."""
    with np.errstate(all="ignore"):
        scale = 10 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(abs(values), 1e-200))))
        scaled = values * scale
        whole = np.rint(scaled)
        close = np.flatnonzero(abs(scaled - whole) > _NEARLY_HALF)
        printed = np.array([float(f"{value:.{_DIGITS}g}") for value in values[close]])
        whole[close] = np.rint(printed * scale[close])
        return np.asarray(whole / scale + 0.0)
