"""Drawing numbers from a scenario's distributions."""

from collections.abc import Iterator, Mapping

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.streams import stream, stream_names
from hydrail.scenarios.spec.distributions import Distribution, Uncertain
from hydrail.scenarios.spec.disturbances import Auxiliary, SolverDelay, Value
from hydrail.scenarios.spec.scenario import Scenario

_ROUNDING_KW = 1e-9


def uncertain_keys(scenario: Scenario) -> list[str]:
    """The dotted keys that hold a distribution, such as `disturbances.0.headwind_mps`."""
    return [key for key, *_ in _distributions(scenario)]


def readable_key(scenario: Scenario, key: str) -> str:
    """A disturbance's key by its kind, and by its number too where the kind is there twice. Others stay as they are."""
    kinds = [each.kind for each in scenario.disturbances]
    for number, kind in enumerate(kinds):
        if key.startswith(prefix := f"disturbances.{number}."):
            return f"{kind}{f' {number}' * (kinds.count(kind) > 1)} {key.removeprefix(prefix)}"
    return key


def draw(scenario: Scenario, probabilities: Mapping[str, float] | None = None) -> Scenario:
    """The scenario with a number for each distribution.

    A key in `probabilities` takes that quantile. The others are drawn from the scenario's seed.
    """
    _refuse_negative_load(scenario)
    given = probabilities or {}
    values = {
        key: rule.quantile(distribution, given[key] if key in given else stream(scenario.seed, name).random())
        for key, name, rule, distribution in _distributions(scenario)
    }
    if not values:
        return scenario
    drawn = change(scenario, values)
    for number in range(len(drawn.disturbances)):
        each = drawn.disturbances[number]
        key = f"disturbances.{number}.extra_kw"
        # Chance may take more load away than there is. That is cut, so that the drawn scenario can be run again.
        if isinstance(each, Auxiliary) and isinstance(each.extra_kw, float) and each.extra_kw < 0:
            is_drawn = any(f"disturbances.{number}.{name}" in values for name in ("extra_kw", "from_m", "to_m"))
            if is_drawn and (load := _least_load(drawn, each)) < 0:
                drawn = change(drawn, {key: min(each.extra_kw - load, 0.0)})
    return drawn


def _distributions(scenario: Scenario) -> Iterator[tuple[str, str, Uncertain, Distribution]]:
    names = stream_names(scenario.disturbances)
    for number, disturbance in enumerate(scenario.disturbances):
        for key, value in disturbance:
            is_drawn_by_the_plant = isinstance(disturbance, SolverDelay) and key == "seconds"
            if isinstance(value, dict) and not is_drawn_by_the_plant:
                [rule] = type(disturbance).model_fields[key].metadata
                yield f"disturbances.{number}.{key}", f"{names[number]} {key}", rule, value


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
