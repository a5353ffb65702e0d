"""Filling in the times that a timetable leaves out."""

from collections.abc import Sequence
from itertools import accumulate

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT

_ROUNDING_S = 1e-3


def timed_stops(scenario: Scenario, fastest: Sequence[float], trips: int) -> tuple[Stop, ...]:
    """Every stop with all of its times, given each leg's minimum running time.

    Stops without times that lie before a timed one share the running time in proportion to their minimum. If the
    line is several `trips` out and back, each has the first one's dwells, and its times out or its margins back.
    """
    stops = scenario.stops
    rules = scenario.timetable
    dwells = [0.0, *(rules.dwell_s if stop.dwell_s is None else stop.dwell_s for stop in stops[1:-1]), 0.0]
    clock = next(time for time in (stops[0].depart_s, stops[0].arrive_s, 0.0) if time is not None)
    timed = [_timed(stops[0], clock, clock, rules.min_dwell_s)]
    for number, stop in enumerate(stops[1:], 1):
        arrive = stop.arrive_s
        twins = [_on_first_trip(each, len(fastest) // trips) for each in (number - 1, number)]
        if twins[1] != number:
            leg = max(twins)
            twin = timed[twins[1]]
            scale = 1.0 if twins[1] == leg else fastest[number - 1] / fastest[leg - 1]
            arrive = clock + scale * ((timed[leg].arrive_s or 0.0) - (timed[leg - 1].depart_s or 0.0))
            if stop.dwell_s is None and number < len(fastest):
                dwells[number] = (twin.depart_s or 0.0) - (twin.arrive_s or 0.0)
        elif arrive is None:
            arrive = clock + fastest[number - 1] * _stretch(scenario, number, clock, fastest, dwells)
        depart = arrive + dwells[number] if stop.depart_s is None else stop.depart_s
        where = f"{scenario.name}: stops.{number}: {stop.name!r}"
        is_overruled = trips == 1 and stop.arrive_s is not None and stop.depart_s is not None
        if is_overruled and stop.dwell_s is not None and abs(stop.dwell_s - (depart - arrive)) > _ROUNDING_S:
            raise InputError(
                f"{where} has dwell_s = {stop.dwell_s:g}, which would have no effect, since its arrive_s and depart_s "
                f"are {depart - arrive:g} s apart; change one of those, or hold the train with a dwell disturbance"
            )
        if arrive <= clock:
            raise InputError(f"{where} is reached at {arrive:g} s, but the train leaves {stops[number - 1].name!r} "
                             f"at {clock:g} s; make arrive_s later")  # fmt: skip
        if depart < arrive - 1e-9:
            raise InputError(f"{where} has depart_s = {depart:g}, before its arrival at {arrive:g} s; make it later")
        if depart > limits.DURATION_S:
            raise InputError(f"{where} is left after more than {limits.DURATION_S:,} s; shorten the journey")
        timed.append(_timed(stop, arrive, max(arrive, depart), rules.min_dwell_s))
        clock = depart
    return tuple(timed)


def first_free_stop(stops: Sequence[Stop]) -> int:
    """The first stop after the start that has no given time, and none after it."""
    given = [number for number, stop in enumerate(stops) if stop.arrive_s is not None or stop.depart_s is not None]
    return max(given, default=0) + 1


def lengthened(source: str, stops: Sequence[Stop], extra: Sequence[float]) -> tuple[Stop, ...]:
    """The timed stops, with this much more time on each leg."""
    later = [stops[0]]
    for stop, delay in zip(stops[1:], accumulate(extra), strict=True):
        times = {"arrive_s": (stop.arrive_s or 0.0) + delay, "depart_s": (stop.depart_s or 0.0) + delay}
        if times["depart_s"] > limits.DURATION_S:
            raise InputError(
                f"{source}: {stop.name!r} is reached after more than {limits.DURATION_S:,} s, because the battery "
                "runs empty; raise train.fuel_cell.max_power_kw, or shorten the journey"
            )
        later.append(stop.model_copy(update=times))
    return tuple(later)


def _on_first_trip(number: int, legs: int) -> int:
    """The call of the first trip that is at the same station as this one."""
    return legs - abs(number % (2 * legs) - legs)


def _stretch(scenario: Scenario, number: int, clock: float, fastest: Sequence[float], dwells: list[float]) -> float:
    """The scheduled running time over the minimum, on the leg to stop `number`."""
    for ahead, stop in enumerate(scenario.stops[number:], number):
        if stop.arrive_s is not None or stop.depart_s is not None:
            due = (stop.depart_s or 0) - dwells[ahead] if stop.arrive_s is None else stop.arrive_s
            return (due - clock - sum(dwells[number:ahead])) / sum(fastest[number - 1 : ahead])
    return 1 + scenario.timetable.margin_percent * PERCENT


def _timed(stop: Stop, arrive: float, depart: float, usual_min_dwell: float) -> Stop:
    least = min(usual_min_dwell, depart - arrive) if stop.min_dwell_s is None else stop.min_dwell_s
    return stop.model_copy(update={"arrive_s": arrive, "depart_s": depart, "dwell_s": None, "min_dwell_s": least})
