"""What differs from day to day and is known to the controller, and the tables whose rows are drawn."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from hydrail.scenarios import limits
from hydrail.scenarios.spec.distributions import Distribution, Uncertain
from hydrail.scenarios.spec.fields import Model, Number, NumberOrTable

KNOWN_TABLES = ("weather", "initial", "train", "prices")
"""Any number in these may be drawn, and the controller is told what it became."""

_MEDIAN = 0.5


class Samples(Model):
    """A table of which each draw takes one row, so that its columns come together."""

    values: dict[str, Annotated[tuple[float, ...], Field(min_length=1, max_length=limits.ROWS)]]
    """The column of each dotted key. Loading fills this in from file and keys."""

    @model_validator(mode="after")
    def _has_whole_rows(self) -> Self:
        if len({len(column) for column in self.values.values()}) > 1:
            raise ValueError("the columns of values differ in length; give each a number for every row")
        return self


@cache
def number_rules(table: type[Model]) -> dict[str, Uncertain]:
    """For each number in a table or below it, by dotted key: the rule that checks and draws its distributions."""
    rules = {}
    for name, field in table.model_fields.items():
        for each in (*field.metadata, *_parts_of(field.annotation)):
            if isinstance(each, Uncertain):
                rules[name] = each
            elif isinstance(each, Number | NumberOrTable):
                rules[name] = Uncertain(each if isinstance(each, Number) else each.columns[1])
            elif each is int:
                ends = [getattr(bound, end) for end in ("ge", "le") for bound in field.metadata if hasattr(bound, end)]
                rules |= {name: Uncertain(Number("", ends[0], ends[1]), is_whole=True)} if ends[1:] else {}
            elif isinstance(each, type) and issubclass(each, Model):
                rules |= {f"{name}.{key}": rule for key, rule in number_rules(each).items()}
    return rules


def _parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts_of(argument)


def with_medians(
    tables: Mapping[str, Any], rules: Mapping[str, Uncertain], prefix: str = ""
) -> tuple[dict[str, Any], dict[str, Distribution]]:
    """The tables with the median of each distribution in its place, and the distributions by dotted key."""
    plain = dict(tables)
    distributions: dict[str, Any] = {}
    for name, value in tables.items():
        key = f"{prefix}{name}"
        if isinstance(value, dict) and key in rules:
            try:
                distributions[key] = rules[key].check(value)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
            plain[name] = rules[key].quantile(distributions[key], _MEDIAN)
        elif isinstance(value, dict) and key.partition(".")[0] in KNOWN_TABLES:
            plain[name], below = with_medians(value, rules, f"{key}.")
            distributions |= below
    return plain, distributions
