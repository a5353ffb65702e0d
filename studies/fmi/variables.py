"""A `Measurement` and a `Command` as single numbers with names. They follow from the records' own fields.

A list has a fixed number of places, as in `stacks[1].power_w`. What is not given is NaN, or -1 in a whole number.
"""

import math
from collections.abc import Iterator, Mapping
from types import NoneType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.resolve import Resolved

NOT_GIVEN = -1
_LEAST_PLACES = 4  # for restrictions and signals, which another plant may have though the scenario has none
_METER_PREFIX = "measured."  # for a meter that has the name of a command; an FMU's names must differ

Values = dict[str, Any]
"""By the name of the variable."""


class Variable(NamedTuple):
    """One number of a record."""

    name: str
    kind: type
    """float, int or bool."""
    start: Any
    """Its value while nothing is connected to it."""
    choices: tuple[Any, ...] = ()
    """What 0, 1 and so on stand for, if it is a code."""

    def number(self, value: Any) -> Any:
        """What the variable holds for this value of its field."""
        if value is None:
            return self.start
        return self.choices.index(value) if self.choices else value

    def value(self, number: Any) -> Any:
        """And the other way round."""
        if not self.choices:
            return number
        if not NOT_GIVEN <= number < len(self.choices):
            raise InputError(f"{self.name} is {number}; give a code from {NOT_GIVEN} to {len(self.choices) - 1}")
        return None if number == NOT_GIVEN else self.choices[number]


class _Single(NamedTuple):
    """A field, or a place in a list, that is one number."""

    variable: Variable
    may_be_none: bool

    def variables(self) -> Iterator[Variable]:
        yield self.variable

    def write(self, value: Any, values: Values) -> None:
        values[self.variable.name] = self.variable.number(value)

    def read(self, values: Values) -> Any:
        number = values[self.variable.name]
        return None if self.may_be_none and math.isnan(number) else self.variable.value(number)


class _List(NamedTuple):
    """A field that is a tuple. It is read with None at each empty place."""

    places: list[Any]

    def variables(self) -> Iterator[Variable]:
        for place in self.places:
            yield from place.variables()

    def write(self, items: tuple[Any, ...] | None, values: Values) -> None:
        items = items or ()
        padded = items + (None,) * (len(self.places) - len(items))
        for place, item in zip(self.places, padded, strict=True):
            place.write(item, values)

    def read(self, values: Values) -> tuple[Any, ...]:
        return tuple(place.read(values) for place in self.places)


class _Record(NamedTuple):
    """A named tuple. One in a list is there if its first field is given."""

    kind: Any
    fields: dict[str, Any]

    def variables(self) -> Iterator[Variable]:
        for field in self.fields.values():
            yield from field.variables()

    def write(self, record: Any, values: Values) -> None:
        for name, field in self.fields.items():
            field.write(None if record is None else getattr(record, name), values)

    def read(self, values: Values) -> Any:
        record = self.kind._make(field.read(values) for field in self.fields.values())
        return None if record[0] is None else record


class Layout:
    """The variables of one scenario, which are the same in the controller's FMU and in the plant's."""

    def __init__(self, resolved: Resolved) -> None:
        kinds = [each.kind for each in resolved.scenario.disturbances]
        self.stacks = resolved.journey.vehicle.stacks.count
        self._places = max(_LEAST_PLACES, kinds.count("signal"), kinds.count("speed_restriction"))
        self._command = self._record(Command, {name: name for name in Command._fields})
        names = {name: _METER_PREFIX * (name in Command._fields) + name for name in Measurement._fields}
        self._measurement = self._record(Measurement, names)
        self.of_command = list(self._command.variables())
        self.of_measurement = list(self._measurement.variables())

    def write(self, record: Command | Measurement, values: Values) -> None:
        """Set the record's variables."""
        (self._command if isinstance(record, Command) else self._measurement).write(record, values)

    def command(self, values: Values) -> Command:
        """The command that these values stand for."""
        return Command(**_closed_up(self._command.read(values)))

    def measurement(self, values: Values) -> Measurement:
        """The measurement that they stand for."""
        measured = self._measurement.read(values)
        told = zip(measured.signals_m, measured.signals_clear_s, strict=True)
        clears = [time for position, time in told if position is not None]
        is_any_told = any(time is not None for time in clears)
        clears = [math.inf if time is None else time for time in clears] if is_any_told else []
        return Measurement(**_closed_up(measured._replace(signals_clear_s=tuple(clears))))

    def _record(self, kind: Any, names: Mapping[str, str], is_in_list: bool = False) -> _Record:
        fields: dict[str, Any] = {}
        for field, hint in get_type_hints(kind).items():
            if get_origin(hint) is tuple:
                count = self.stacks if _is_by_stack(field) else self._places
                places = [f"{names[field]}[{number}]" for number in range(1, count + 1)]
                fields[field] = _List([self._place(get_args(hint)[0], name) for name in places])
            elif is_in_list and not fields:
                fields[field] = _optional(hint, names[field])
            elif NoneType in get_args(hint):
                fields[field] = _optional(get_args(hint)[0], names[field])
            else:
                start = kind._field_defaults.get(field, math.nan)
                fields[field] = _Single(Variable(names[field], hint, start), may_be_none=False)
        return _Record(kind, fields)

    def _place(self, hint: Any, name: str) -> _Record | _Single:
        if hasattr(hint, "_fields"):
            return self._record(hint, {field: f"{name}.{field}" for field in hint._fields}, is_in_list=True)
        return _optional(hint, name)


def _optional(hint: Any, name: str) -> _Single:
    """A number that may be left out. A truth value or a word then becomes a code."""
    if hint is float:
        return _Single(Variable(name, float, math.nan), may_be_none=True)
    choices = get_args(hint) if get_origin(hint) is Literal else {bool: (False, True)}[hint]
    return _Single(Variable(name, int, NOT_GIVEN, choices), may_be_none=True)


def _is_by_stack(field: str) -> bool:
    return field.startswith("stacks")


def _closed_up(record: Any) -> dict[str, Any]:
    """The record's fields, with the empty places taken out of each list. Among stacks, that would renumber them."""
    fields: dict[str, Any] = record._asdict()
    for name, items in fields.items():
        if isinstance(items, tuple):
            fields[name] = tuple(item for item in items if item is not None)
            if _is_by_stack(name) and 0 < len(fields[name]) < len(items):
                raise InputError(f"{name}[{items.index(None) + 1}] is not given; connect all the stacks, or none")
    return fields
