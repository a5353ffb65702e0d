"""Where on the route a log lies, and which way it runs."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.readers.formats.log import RunLog
from hydrail.scenarios.spec.scenario import Scenario

_PAST_THE_END_M = 100.0  # a log may end this far past its route,
_PAST_THE_END_SHARE = 0.02  # and this share of its length more, since no two measures of a distance agree
_OTHERWISE = "for another start or direction, set service.from_m, service.to_m or service.reverse"


class Placed(NamedTuple):
    """A log with its positions along the journey."""

    log: RunLog
    reverse: bool
    """The `service.reverse` of that journey."""
    notes: tuple[str, ...] = ()


def place(scenario: Scenario, log: RunLog, source: str) -> Placed:
    """By its positions as metres along the journey, or else as the route's chainage, or else from the first stop."""
    journey = unroll(scenario)
    if any(each.file == log.input.file for each in scenario.inputs):  # the log is its own route
        return _from_the_first_stop(journey, log, scenario.service.reverse, source)
    if log.chainage_m is None:
        why = "nothing in the log places it on the route"
    elif log.chainage_m[-1] >= log.chainage_m[0] and _fits(log.chainage_m, journey):
        return _by_metres(scenario, log)
    elif placed := _by_chainage(scenario, log, log.chainage_m):
        return placed
    else:
        why = f"the log's positions, from {log.chainage_m[0]:.0f} m, have no place on this journey"
    first, second, *_ = journey.stops
    note = f"{why}, so it is taken to start at {first.name}, towards {second.name}; {_OTHERWISE}"
    return _from_the_first_stop(journey, log, scenario.service.reverse, source)._replace(notes=(note,))


def in_its_direction(scenario: Scenario, placed: Placed) -> Scenario:
    """The scenario whose journey runs the way that the log does."""
    if placed.reverse == scenario.service.reverse:
        return scenario
    return change(scenario, {"service.reverse": placed.reverse})


def _fits(position: Array, scenario: Scenario) -> bool:
    furthest = scenario.route.length_m * (1 + _PAST_THE_END_SHARE) + _PAST_THE_END_M
    return bool(position.min() >= -_PAST_THE_END_M and position.max() <= furthest)


def _route_chainage(scenario: Scenario) -> tuple[float, ...]:
    """That of the route's two ends, if its file counts otherwise than in metres from the start."""
    return next((each.chainage_m for each in scenario.inputs if each.chainage_m), ())


def _by_metres(scenario: Scenario, log: RunLog) -> Placed:
    notes: tuple[str, ...] = ()
    if _route_chainage(scenario):
        taken = "the log's positions are taken as metres from the journey's start, and not as the route's chainage"
        notes = (f"{taken}; {_OTHERWISE}",)
    return Placed(log, scenario.service.reverse, notes)


def _by_chainage(scenario: Scenario, log: RunLog, chainage: Array) -> Placed | None:
    """None unless the journey is one trip over the whole route, and the log lies on that."""
    service = scenario.service
    turns = any(stop.position_m < before.position_m for before, stop in pairwise(scenario.stops))
    if turns or service.return_trips or service.from_m is not None or service.to_m is not None:
        return None
    length = scenario.route.length_m
    start, end = _route_chainage(scenario) or (0.0, length)
    on_route = chainage - start if end > start else start - chainage
    is_backwards = bool(on_route[-1] < on_route[0])
    position = length - on_route if is_backwards else on_route
    if not _fits(position, scenario) or (service.reverse and not is_backwards):
        return None
    note = f"by its positions, the log runs from {on_route[0]:z.0f} to {on_route[-1]:z.0f} m of the route"
    if is_backwards:
        note += (
            ", which is therefore driven backwards. The positions of the results, and of any disturbances, count from "
            "its far end. If the log gives the distance still to go, set service.from_m = 0"
        )
    return Placed(replace(log, position_m=position), is_backwards, (note,))


def _from_the_first_stop(journey: Scenario, log: RunLog, reverse: bool, source: str) -> Placed:
    travelled = log.position_m - log.position_m[0]
    position = journey.stops[0].position_m + travelled
    if _fits(position, journey):
        return Placed(replace(log, position_m=position), reverse)
    remedy = f"give the route that it was logged on, or the log as its own: --route {source}"
    remedy += ". If the train turns back, set service.return_trips"
    if log.gaps and not log.measured_position:
        remedy = (
            f"its speeds were carried across gaps, where the train may have stood. Split the log there, or {remedy}"
        )
    raise InputError(
        f"{source}: the log covers {travelled[-1]:.0f} m, and the route {journey.route.length_m:.0f} m; {remedy}"
    )
