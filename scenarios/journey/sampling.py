"""Drawing a day: a number from each of a scenario's distributions, and a row from each of its tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.journey.streams import stream, stream_names
from hydrail.scenarios.spec.days import number_rules
from hydrail.scenarios.spec.disturbances import DWELL_TIMES, EACH, Auxiliary, Dwell, SolverDelay, Value
from hydrail.scenarios.spec.scenario import Scenario, known_rules

_ROUNDING_KW = 1e-9
_SEEDS = 2**48


class _Drawn(NamedTuple):
    """One number of a day."""

    key: str
    """Dotted. A dwell's time at each stop ends in the number of the call."""
    factor: str
    """What it is drawn with: its own key, its table as in `samples.0`, or the key of its dwell's time."""
    stream: str
    quantile: Callable[[float], float]
    """The value, from a probability."""
    is_at_each_stop: bool = False


def drawn_keys(scenario: Scenario) -> list[str]:
    """The dotted keys to which a draw gives a number."""
    return [each.key for each in _drawn(scenario)]


def uncertain_keys(scenario: Scenario) -> list[str]:
    """Those of them that follow a distribution, and no table. Each is independent of the others."""
    return [each.key for each in _drawn(scenario) if not each.factor.startswith("samples.")]


def factors(scenario: Scenario) -> list[str]:
    """What is drawn, in independent groups: a key, a table as in `samples.0`, or a dwell's time at all the stops."""
    return list(dict.fromkeys(each.factor for each in _drawn(scenario)))


def readable_key(scenario: Scenario, key: str) -> str:
    """A disturbance's key by its kind, and by its number too where the kind is there twice. A table by its file."""
    kinds = [each.kind for each in scenario.disturbances]
    for number, kind in enumerate(kinds):
        if key.startswith(prefix := f"disturbances.{number}."):
            name, _, call = key.removeprefix(prefix).partition(".")
            return f"{kind}{f' {number}' * (kinds.count(kind) > 1)} {name}" + f" at stop {call}" * bool(call)
    return next((f"the row of {each.file}" for each in scenario.inputs if each.key == f"{key}.file"), key)


def draws(scenario: Scenario, probabilities: Mapping[str, float] | None = None) -> dict[str, float]:
    """A number for each of the `drawn_keys`.

    A key or a factor in `probabilities` takes that quantile. The others are drawn from the scenario's seed.
    """
    given = probabilities or {}
    values = {}
    for each in _drawn(scenario):
        probability = given.get(each.key, None if each.is_at_each_stop else given.get(each.factor))
        if probability is None:
            seed = int(given[each.factor] * _SEEDS) if each.factor in given else scenario.seed
            probability = stream(seed, each.stream).random()
        values[each.key] = each.quantile(probability)
    return values


def with_draws(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """The scenario with these `draws` in place of its distributions and tables."""
    _refuse_negative_load(scenario)
    if not values:
        return scenario
    drawn = change(scenario.nominal(), _as_changes(scenario, values))
    for number in range(len(drawn.disturbances)):
        each = drawn.disturbances[number]
        key = f"disturbances.{number}.extra_kw"
        # Chance may take more load away than there is. That is cut, so that the drawn scenario can be run again.
        if isinstance(each, Auxiliary) and isinstance(each.extra_kw, float) and each.extra_kw < 0:
            deciding = ["train.auxiliary_kw", key, *(f"disturbances.{number}.{name}" for name in ("from_m", "to_m"))]
            if any(name in values for name in deciding) and (load := _least_load(drawn, each)) < 0:
                drawn = change(drawn, {key: min(each.extra_kw - load, 0.0)})
    return drawn


def _as_changes(scenario: Scenario, values: Mapping[str, float]) -> dict[str, float | list[float]]:
    """A dwell's times become one list. A whole number is given as one, since a count takes no other."""
    changes: dict[str, float | list[float]] = {}
    at_stops: dict[str, dict[int, float]] = {}
    for key, value in values.items():
        time, _, call = key.rpartition(".")
        if call.isdecimal():
            at_stops.setdefault(time, {})[int(call)] = value
        else:
            changes[key] = int(value) if float(value).is_integer() else value
    departures = range(len(unroll(scenario).stops) - 1 if at_stops else 0)
    return changes | {time: [seconds.get(call, 0.0) for call in departures] for time, seconds in at_stops.items()}


def _drawn(scenario: Scenario) -> list[_Drawn]:
    """A table's column replaces a distribution. The many times at the stops come last."""
    sampled = list(_from_tables(scenario))
    keys = {key for each in scenario.samples for key in each.values}
    drawn = sampled + [each for each in _from_distributions(scenario) if each.key not in keys]
    for_the_day = [each for each in drawn if not each.is_at_each_stop]
    if len(for_the_day) == len(drawn):
        return drawn
    line = unroll(scenario)
    return for_the_day + [
        each._replace(key=f"{each.key}.{call}", stream=f"{each.stream} at {call}")
        for each in drawn
        if each.is_at_each_stop
        for call in _calls(line, each.key)
    ]


def _from_distributions(scenario: Scenario) -> Iterator[_Drawn]:
    for key, distribution in scenario.distributions.items():
        yield _Drawn(key, key, key, partial(known_rules()[key].quantile, distribution))
    names = stream_names(scenario.disturbances)
    for number, disturbance in enumerate(scenario.disturbances):
        for name, value in disturbance:
            is_drawn_by_the_plant = isinstance(disturbance, SolverDelay) and name == "seconds"
            if isinstance(value, dict) and not is_drawn_by_the_plant:
                key = f"disturbances.{number}.{name}"
                quantile = partial(number_rules(type(disturbance))[name].quantile, value)
                yield _Drawn(
                    key, key, f"{names[number]} {name}", quantile, key in _times_at_each_stop(scenario, number)
                )


def _from_tables(scenario: Scenario) -> Iterator[_Drawn]:
    """The columns of a table share a stream, and so a row. One that has only times at each stop gives each a row."""
    times = {key for number in range(len(scenario.disturbances)) for key in _times_at_each_stop(scenario, number)}
    for number, table in enumerate(scenario.samples):
        name = f"samples.{number}"
        for key, column in table.values.items():
            yield _Drawn(key, name, name, partial(_in_row, column), times.issuperset(table.values))


def _in_row(column: Sequence[float], probability: float) -> float:
    return column[min(int(probability * len(column)), len(column) - 1)]


def _times_at_each_stop(scenario: Scenario, number: int) -> list[str]:
    disturbance = scenario.disturbances[number]
    is_at_each = isinstance(disturbance, Dwell) and disturbance.stop == EACH
    return [f"disturbances.{number}.{name}" for name in DWELL_TIMES if is_at_each]


def _calls(line: Scenario, key: str) -> list[int]:
    """Where a dwell's time is drawn. Boarding at the first call takes no time, so it is left out beside others."""
    _, number, name = key.split(".")
    dwell = line.disturbances[int(number)]
    assert isinstance(dwell, Dwell)
    try:
        calls = line.stop_numbers(dwell)
    except ValueError as error:
        raise InputError(f"{line.name}: disturbances.{number}.{error}") from None
    return [call for call in calls if call or name != "boarding_s"] or calls


def _refuse_negative_load(scenario: Scenario) -> None:
    """What is written down, unlike chance, may not take more load away than there is."""
    for number, each in enumerate(scenario.disturbances):
        if isinstance(each, Auxiliary) and (extra := _stated_least(each.extra_kw)) < 0:
            load = _least_load(scenario, each)
            if load < -_ROUNDING_KW:
                raise InputError(
                    f"{scenario.name}: disturbances.{number}.extra_kw: {extra:g} kW makes the load negative, "
                    f"{load:g} kW, with train.auxiliary_kw = {scenario.train.auxiliary_kw:g}; raise either"
                )


def _least_load(scenario: Scenario, own: Auxiliary) -> float:
    """The lowest load in kW along a disturbance's stretch. One whose place is still to be drawn is taken alone."""
    nominal = scenario.train.auxiliary_kw
    if isinstance(own.from_m, dict) or isinstance(own.to_m, dict):
        return nominal + _stated_least(own.extra_kw)
    stretches = [
        (each.from_m, each.to_m, _stated_least(each.extra_kw))
        for each in scenario.disturbances
        if isinstance(each, Auxiliary) and isinstance(each.from_m, float) and isinstance(each.to_m, float)
    ]
    edges = {edge for start, end, _ in stretches for edge in (start, end) if own.from_m <= edge < own.to_m}
    extras = [sum(extra for start, end, extra in stretches if start <= edge < end) for edge in edges]
    return nominal + min(extras, default=0.0)


def _stated_least(value: Value) -> float:
    """The lowest value that is written down. A normal distribution has only its mean, and its draws are cut."""
    if not isinstance(value, dict):
        return value
    [(family, arguments)] = value.items()
    return min(arguments) if family == "choice" else arguments[0]
