"""The auxiliary load, which disturbances may lower but never below zero."""

from collections.abc import Iterable

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.disturbances import Auxiliary, Value
from hydrail.scenarios.spec.scenario import Scenario

_ROUNDING_KW = 1e-9


def refuse_negative_load(scenario: Scenario, source: str) -> None:
    """Raise InputError if the `extra_kw` of the disturbances take away more than there is.

    This is no rule of the model, so that a stored result which breaks it still opens.
    """
    for number, each in enumerate(scenario.disturbances):
        if isinstance(each, Auxiliary) and _stated_least(each.extra_kw) < 0:
            load = least_load(scenario, each)
            if load < -_ROUNDING_KW:
                raise InputError(
                    f"{source}: disturbances.{number}.extra_kw: {_stated_least(each.extra_kw):g} kW makes the load "
                    f"negative, {load:g} kW, with train.auxiliary_kw = {scenario.train.auxiliary_kw:g}; raise either"
                )


def least_load(scenario: Scenario, disturbance: Auxiliary) -> float:
    """The lowest load in kW along a disturbance's stretch. One whose place is still to be drawn is taken alone."""
    nominal = scenario.train.auxiliary_kw
    own = _placed([disturbance])
    if not own:
        return nominal + _stated_least(disturbance.extra_kw)
    stretches = _placed(each for each in scenario.disturbances if isinstance(each, Auxiliary))
    [(first, last, _)] = own
    edges = {edge for start, end, _ in stretches for edge in (start, end) if first <= edge < last}
    extras = [sum(extra for start, end, extra in stretches if start <= edge < end) for edge in edges]
    return nominal + min(extras, default=0.0)


def _placed(disturbances: Iterable[Auxiliary]) -> list[tuple[float, float, float]]:
    """The start, the end and the least extra load of each disturbance whose place is fixed."""
    return [
        (each.from_m, each.to_m, _stated_least(each.extra_kw))
        for each in disturbances
        if isinstance(each.from_m, float) and isinstance(each.to_m, float)
    ]


def _stated_least(value: Value) -> float:
    """The lowest value that is written down. A normal distribution has only its mean, and its draws are cut."""
    if not isinstance(value, dict):
        return value
    [(family, arguments)] = value.items()
    return min(arguments) if family == "choice" else arguments[0]
