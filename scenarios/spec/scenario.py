"""The scenario: everything that decides a run."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from hydrail.scenarios import limits
from hydrail.scenarios.errors import suggest
from hydrail.scenarios.reading import Origin
from hydrail.scenarios.spec.days import KNOWN_TABLES, Samples, number_rules, with_medians
from hydrail.scenarios.spec.distributions import Distribution, Uncertain
from hydrail.scenarios.spec.disturbances import EACH, Disturbance, Dwell, Payload, Wind
from hydrail.scenarios.spec.experiments import Requirements, Tune
from hydrail.scenarios.spec.fields import ADHESION_FACTOR, SHARE, TEMPERATURE, Model, Number
from hydrail.scenarios.spec.inputs import InputFile, route_bearing, text_encoding
from hydrail.scenarios.spec.prices import Prices
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M, Route, Service, Stop, Timetable, calls_at
from hydrail.scenarios.spec.settings import ControllerSettings, Simulation
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import DAY, HOUR

FORMAT = 1
MOST_TRACE_ROWS = 1_000_000
"""Twice what the longest timetable makes at the default tick."""

_USUAL_DUTY_S = 16 * HOUR  # assumed
_ROUNDING_M = 1e-6  # stops just far enough apart must still be so when a service has moved them


class Initial(Model):
    """The state at the first departure."""

    soc: Annotated[float, SHARE] = 0.6
    """State of charge. The journey should also end with it, unless service.end_soc is given."""
    battery_temperature_c: Annotated[float, TEMPERATURE] = 33.0
    """Temperature of the battery. It does not follow the air: give the air's for a pack that stood outside."""


class Weather(Model):
    """The weather as forecast."""

    ambient_c: Annotated[float, TEMPERATURE] = 30.0
    """Temperature of the air."""
    altitude_m: Annotated[float, Number("m", -500, 5_500, "the height is in metres, not feet")] = 0.0
    """The line's height above the sea, which thins the air."""
    adhesion_factor: Annotated[float, ADHESION_FACTOR] = 1.0
    """Factor on dry adhesion that the controller allows for. The true rail is set by a disturbance."""


class Scenario(Model):
    """A train, a route, a timetable, a controller and what disturbs them. Only the route is required."""

    format: Annotated[int, Field(strict=True)] = FORMAT
    """Version of the scenario format."""
    name: Annotated[str, Field(max_length=200)] = "Unnamed"
    """Title of the results. A file that gives none has its own name."""
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 1
    """Decides every random draw."""
    train: Train = Train()
    route: Route
    stops: Annotated[tuple[Stop, ...], Field(max_length=limits.STOPS)] = ()
    """The stations in order. They are 10 m apart or more. Without any: the route file's, or else its two ends."""
    timetable: Timetable = Timetable()
    service: Service = Service()
    initial: Initial = Initial()
    weather: Weather = Weather()
    controller: ControllerSettings = ControllerSettings()
    simulation: Simulation = Simulation()
    prices: Prices = Prices()
    requirements: Requirements = Requirements()
    tune: Tune = Tune()
    disturbances: Annotated[tuple[Disturbance, ...], Field(max_length=limits.DISTURBANCES)] = ()
    """What differs from the nominal journey. The controller is not told, except where it says so here.

    Each has a `kind`. Positions are metres along the journey. Factors multiply, and extras add.
    """
    samples: Annotated[tuple[Samples, ...], Field(max_length=limits.SAMPLE_FILES)] = ()
    """Tables of real days. Each draw takes one row of each, converted from its header's units.

    A column replaces what the file gives for its key, and --set, a variant or a sweep replaces the column. A row with a
    blank cell is left out, and a negative delay counts as none. A table that holds only the times of a dwell at "each"
    stop gives every stop a row of its own.
    """
    columns: dict[str, str] | None = None
    """What the headers of tables mean, as in {"Helling" = "Gradient (‰)"}; "skip" leaves a column out."""
    encoding: Annotated[str, AfterValidator(text_encoding)] = "utf-8"
    """The encoding of the text tables that the scenario names, such as "cp1250" or "utf-16"."""
    inputs: tuple[InputFile, ...] = ()
    """What was read from the files that the scenario named, and what was skipped or assumed. Loading fills it in."""
    _origin: Origin = PrivateAttr(Origin())
    _distributions: dict[str, Distribution] = PrivateAttr({})

    @property
    def distributions(self) -> Mapping[str, Distribution]:
        """Those under weather, initial, train and prices, by dotted key. Each key itself holds the median."""
        return self._distributions

    def nominal(self) -> Self:
        """The day that the timetable is made for: each of those, and each such column of a table, at its median."""
        scenario = self.model_copy(update={"samples": ()})
        scenario._distributions = {}
        return scenario

    @model_validator(mode="wrap")
    @classmethod
    def _set_distributions_aside(cls, tables: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(tables, Mapping):
            return validate(tables)
        plain, distributions = with_medians(tables, known_rules())
        scenario = validate(plain)
        scenario._distributions = distributions
        return scenario

    @model_serializer(mode="wrap")
    def _put_distributions_back(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        tables: dict[str, Any] = serialize(self)
        for key, distribution in self._distributions.items():
            *path, name = key.split(".")
            if path[0] in tables:
                table = tables
                for part in path:
                    table = table.setdefault(part, {})
                table[name] = {family: list(arguments) for family, arguments in distribution.items()}
        return tables

    @property
    def origin(self) -> Origin:
        """The files that it was loaded from. That is no key, and is not saved."""
        return self._origin

    def with_origin(self, origin: Origin) -> Self:
        """An equal scenario that came from there."""
        scenario = self.model_copy()
        scenario._origin = origin
        return scenario

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this hydrail reads format {FORMAT}, not {version}; upgrade hydrail or correct the key")
        return version

    @model_validator(mode="after")
    def _stops_are_in_order(self) -> Self:
        if len(self.stops) == 1:
            raise ValueError("stops: a journey needs two stops or more; add one, or give none to use the route's ends")
        direction = 1.0
        for number, (before, stop) in enumerate(pairwise(self.stops), 1):
            if before.trip or before.turn:
                direction = math.copysign(1.0, stop.position_m - before.position_m)
            if direction * (stop.position_m - before.position_m) < LEAST_STOP_SPACING_M - _ROUNDING_M:
                raise ValueError(
                    f"stops.{number}.position_m: {stop.name!r} at {stop.position_m:g} m is not "
                    f"{LEAST_STOP_SPACING_M:g} m or more past {before.name!r}; put the stops in order, with positions "
                    f"in metres, or give {before.name!r} turn = true if the train turns back there"
                )
        for number, stop in enumerate(self.stops):
            if stop.position_m > self.route.length_m:
                raise ValueError(
                    f"stops.{number}.position_m: {stop.name!r} at {stop.position_m:g} m is past the route's end, "
                    f"{self.route.length_m:g} m; move it"
                )
        return self

    @model_validator(mode="after")
    def _mass_is_left(self) -> Self:
        loads = [each.extra_t for each in self.disturbances if isinstance(each, Payload)]
        if sum(load for load in loads if isinstance(load, float) and load < 0) < -self.train.mass_t / 2:
            raise ValueError("disturbances: the payloads' extra_t take away over half of train.mass_t; raise them")
        return self

    @model_validator(mode="after")
    def _wind_has_a_bearing(self) -> Self:
        has_bearing = self.route.bearing_deg is not None or route_bearing(self.inputs) is not None
        for number, each in enumerate(self.disturbances):
            if isinstance(each, Wind) and each.from_deg is not None and not has_bearing:
                raise ValueError(
                    f"disturbances.{number}.from_deg: the route has no direction to meet this wind in; "
                    "add route.bearing_deg, or give headwind_mps instead"
                )
        return self

    @model_validator(mode="after")
    def _samples_have_keys(self) -> Self:
        tables = [type(each) for each in self.disturbances]
        keys = [key for each in self.samples for key in each.values]
        for key in keys:
            sampled_rule(key, tables)
            if keys.count(key) > 1:
                raise ValueError(f"samples: {key} is drawn from two tables; take it out of one")
        return self

    @property
    def duty_h_per_day(self) -> float:
        """The train's, if it is given. Else a timetable too long to be run twice in a usual day is itself the day."""
        if self.train.duty_h_per_day is not None:
            return self.train.duty_h_per_day
        length = (self.stops[-1].arrive_s or 0.0) - (self.stops[0].depart_s or 0.0) if self.stops else 0.0
        return (min(length, DAY) if 2 * length > _USUAL_DUTY_S else _USUAL_DUTY_S) / HOUR

    def trips(self) -> list[range]:
        """The numbers of each trip's calls, both its ends among them."""
        between = [number for number, stop in enumerate(self.stops[1:-1], 1) if stop.trip or stop.turn]
        return [range(first, last + 1) for first, last in pairwise([0, *between, len(self.stops) - 1])]

    def trip_calls(self, trip: str | int) -> range:
        """The calls of the trip with a name, or else with a number from 1."""
        trips = self.trips()
        names = [self.stops[calls[0]].trip or "" for calls in trips]
        if len(named := calls_at(names, str(trip))) == 1 and trip != "":
            return trips[named[0]]
        if isinstance(trip, int) and 1 <= trip <= len(trips):
            return trips[trip - 1]
        remedy = f"give its number, from 1 to {len(trips)}"
        if any(names) and not named:
            remedy += f", or its name: {suggest(str(trip), filter(None, names)):.300}"
        raise ValueError(f"trip: there {'are several trips' if named else 'is no trip'} {trip!r:.60}; {remedy}")

    def stop_numbers(self, disturbance: Dwell | Payload) -> list[int]:
        """The calls that a disturbance names: every one at a station, or those from which its trip leaves."""
        names = [stop.name for stop in self.stops]
        stop = disturbance.stop
        if stop == EACH and isinstance(disturbance, Dwell):
            numbers = list(range(len(names) - 1))
        else:
            numbers = calls_at(names, stop) if isinstance(stop, str) else [n for n in range(len(names)) if n == stop]
        if not numbers:
            raise ValueError(f"stop: there is no stop {stop!r}; {suggest(str(stop), names)}")
        if disturbance.trip is not None:
            departures = self.trip_calls(disturbance.trip)[:-1]
            if not (numbers := [number for number in numbers if number in departures]):
                remedy = f"it leaves from {', '.join(names[number] for number in departures):.300}"
                raise ValueError(f"stop: trip {disturbance.trip!r} does not leave from {stop!r}; {remedy}")
        return numbers


@cache
def known_rules() -> dict[str, Uncertain]:
    """By dotted key, the rule of each number that may be drawn and that the controller knows."""
    tables: dict[str, Any] = {name: Scenario.model_fields[name].annotation for name in KNOWN_TABLES}
    return {f"{name}.{key}": rule for name, table in tables.items() for key, rule in number_rules(table).items()}


def sampled_rule(key: str, disturbances: Sequence[type[Model]]) -> Uncertain:
    """The rule of a key that a table gives, in a scenario with these kinds of disturbance. Raises ValueError."""
    rules = dict(known_rules())
    for number, table in enumerate(disturbances):
        rules |= {f"disturbances.{number}.{name}": rule for name, rule in number_rules(table).items()}
    if key not in rules:
        remedy = f"choose a number under {', '.join(KNOWN_TABLES)} or disturbances"
        if key.partition(".")[0] in (*KNOWN_TABLES, "disturbances"):
            remedy = f"{suggest(key, rules):.300}"
        raise ValueError(f"samples: {key!r:.80} cannot be drawn; {remedy}")
    return rules[key]
