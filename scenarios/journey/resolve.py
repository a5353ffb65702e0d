"""From a scenario as written to the one journey that is simulated."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.endurance import Endurance
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.line import build_line, relative_density
from hydrail.scenarios.journey.parts.notes import train_notes
from hydrail.scenarios.journey.running_time import FlatOut, flat_out
from hydrail.scenarios.journey.sampling import draws, with_draws
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.journey.streams import stream
from hydrail.scenarios.journey.timetable import first_free_stop, lengthened, timed_stops
from hydrail.scenarios.journey.vehicle import build_vehicle, nominal_conditions
from hydrail.scenarios.journey.whereabouts import located, whereabouts
from hydrail.scenarios.spec.days import KNOWN_TABLES
from hydrail.scenarios.spec.disturbances import DWELL_TIMES
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import MOST_TRACE_ROWS, Scenario
from hydrail.scenarios.units import DAY, HOUR, KILO, PERCENT

STOP_TIMES = {"arrive_s", "depart_s", "dwell_s", "min_dwell_s"}

_KEPT_WITHIN_S = 0.05  # a leg that is short of its minimum by less has only been rounded
_FAULTS_SHOWN = 3


@dataclass(frozen=True)
class Resolved:
    """A scenario with nothing left open, and what follows from it."""

    scenario: Scenario
    """One line, every stop with its times, and the disturbances as drawn. Resolving it again changes nothing."""
    journey: Journey
    fastest: FlatOut
    known_draws: Mapping[str, float] = field(default_factory=dict)
    """By dotted key, what was drawn of the weather, the initial state, the train and the prices."""

    def notes(self) -> list[str]:
        """What is valid in the scenario, but cannot be kept or is unlikely to be meant."""
        return self._timetable_faults() + whereabouts(self.scenario) + train_notes(self.scenario)

    def _timetable_faults(self) -> list[str]:
        """A line for each of the first few legs that are scheduled in less than their minimum running time."""
        legs = zip(pairwise(self.journey.calls), self.fastest.leg_times(), strict=True)
        faults = [
            f"the timetable cannot be kept from {before.name} to {call.name}: it allows "
            f"{call.arrive - before.depart:.1f} s, and the train needs {least:.1f} s"
            for (before, call), least in legs
            if call.arrive - before.depart < least - _KEPT_WITHIN_S
        ]
        if len(faults) > _FAULTS_SHOWN:
            return [*faults[:_FAULTS_SHOWN], f"nor on {len(faults) - _FAULTS_SHOWN} more legs"]
        return faults


def drawn_day(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """The scenario with these `draws` in place. Whatever they are, it keeps the times of the nominal day."""
    day = with_draws(scenario, values)
    is_timed = bool(scenario.stops) and all(None not in (stop.arrive_s, stop.depart_s) for stop in scenario.stops)
    is_one_trip = not scenario.service.model_dump(exclude={"end_soc"}, exclude_defaults=True)
    return with_times_of(scenario, day) if _known(values) and not (is_timed and is_one_trip) else day


def with_times_of(written: Scenario, other: Scenario) -> Scenario:
    """Another scenario with the same calls, unrolled, at the times that the written one has on its nominal day."""
    with suppress(InputError, JourneyError):  # a scenario that cannot be driven has no times to keep
        timed = resolve(written.nominal().model_copy(update={"disturbances": ()}))
        if not timed.fastest.stall:
            line = unroll(other)
            times = [stop.model_dump(include=STOP_TIMES) for stop in timed.scenario.stops]
            stops = [stop.model_copy(update=each) for stop, each in zip(line.stops, times, strict=True)]
            return line.model_copy(update={"stops": tuple(stops)})
    return other


def _known(values: Mapping[str, float]) -> dict[str, float]:
    return {key: value for key, value in values.items() if key.partition(".")[0] in KNOWN_TABLES}


def resolve(scenario: Scenario) -> Resolved:
    """Draw the day of the scenario's seed, unroll the service and complete the timetable."""
    values = draws(scenario)
    scenario = drawn_day(scenario, values)
    trips = 2 * scenario.service.return_trips or 1
    scenario = located(unroll(scenario))
    vehicle = build_vehicle(scenario.train)
    weather = scenario.weather
    density = relative_density(weather.ambient_c, scenario.train.davis_air_c, weather.altitude_m)
    line = build_line(scenario.route, scenario.train, scenario.stops, density)
    forecast = nominal_conditions(vehicle, weather.ambient_c)._replace(adhesion_factor=weather.adhesion_factor)
    temperature = scenario.initial.battery_temperature_c
    halts = [stop.position_m for stop in scenario.stops]
    fastest = flat_out(vehicle, line, line.limit, lambda _: forecast, halts, battery_temperature=temperature)
    stops = timed_stops(scenario, fastest.leg_times().tolist(), trips)
    journey = Journey(
        vehicle=vehicle,
        line=line,
        calls=tuple(_call(stop) for stop in stops),
        ambient=weather.ambient_c,
        adhesion_factor=weather.adhesion_factor,
        initial_soc=scenario.initial.soc,
        end_soc=scenario.initial.soc if scenario.service.end_soc is None else scenario.service.end_soc,
        tick=scenario.simulation.tick_s,
        settings=scenario.controller,
        prices=scenario.prices,
        seed=int(stream(scenario.seed, "controller").integers(2**32)),
    )

    margin = scenario.timetable.margin_percent * PERCENT
    first_free = first_free_stop(scenario.stops)
    if first_free < len(stops) and margin >= 0 and not fastest.stall:
        extra = Endurance(journey, forecast, temperature, margin).extra_times(fastest, first_free)
        if any(extra):
            stops = lengthened(scenario.name, stops, extra)
            journey = replace(journey, calls=tuple(_call(stop) for stop in stops))
    _check_trace_size(scenario, journey)
    scenario = scenario.model_copy(update={"stops": stops})
    return Resolved(scenario, replace(journey, duty=scenario.duty_h_per_day * HOUR / DAY), fastest, _known(values))


def _check_trace_size(scenario: Scenario, journey: Journey) -> None:
    """The journey lasts at least as long as its timetable, its longest hold, and until its last signal clears."""
    disturbances: tuple[Any, ...] = scenario.disturbances
    start = journey.calls[0].depart
    duration = max(
        [journey.calls[-1].arrive - start]
        + [np.max(getattr(each, key)) for each in disturbances if each.kind == "dwell" for key in DWELL_TIMES]
        + [each.clears_s - start for each in disturbances if each.kind == "signal"]
    )
    simulation = scenario.simulation
    rows = duration / simulation.tick_s * simulation.steps_per_tick
    if rows > MOST_TRACE_ROWS:
        raise InputError(
            f"{scenario.name}: simulation: tick_s = {simulation.tick_s:g} and steps_per_tick = "
            f"{simulation.steps_per_tick} make {rows:,.0f} rows of trace in {duration:,.0f} s, and "
            f"{MOST_TRACE_ROWS:,} are allowed; raise tick_s, or lower steps_per_tick"
        )


def _call(stop: Stop) -> Call:
    return Call(
        name=stop.name,
        position=stop.position_m,
        arrive=stop.arrive_s or 0.0,
        depart=stop.depart_s or 0.0,
        min_dwell=stop.min_dwell_s or 0.0,
        charger=(stop.charger_kw or 0.0) * KILO,
        refuel=bool(stop.refuel),
        turn=bool(stop.turn),
        trip=stop.trip or "",
    )
