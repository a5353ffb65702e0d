"""From a scenario as written to the one journey that is simulated."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.endurance import Endurance
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.line import build_line, relative_density
from hydrail.scenarios.journey.parts.notes import train_notes
from hydrail.scenarios.journey.running_time import FlatOut, flat_out
from hydrail.scenarios.journey.sampling import draw
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.journey.streams import stream
from hydrail.scenarios.journey.timetable import first_free_stop, lengthened, timed_stops
from hydrail.scenarios.journey.vehicle import build_vehicle, nominal_conditions
from hydrail.scenarios.journey.whereabouts import located, whereabouts
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import MOST_TRACE_ROWS, Scenario
from hydrail.scenarios.units import DAY, HOUR, KILO, PERCENT

_KEPT_WITHIN_S = 0.05  # a leg that is short of its minimum by less has only been rounded
_FAULTS_SHOWN = 3


@dataclass(frozen=True)
class Resolved:
    """A scenario with nothing left open, and what follows from it."""

    scenario: Scenario
    """One line, every stop with its times, and the disturbances as drawn. Resolving it again changes nothing."""
    journey: Journey
    fastest: FlatOut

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


def resolve(scenario: Scenario) -> Resolved:
    """Unroll the service, draw the distributions and complete the timetable."""
    trips = 2 * scenario.service.return_trips or 1
    scenario = located(draw(unroll(scenario)))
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
    return Resolved(scenario, replace(journey, duty=scenario.duty_h_per_day * HOUR / DAY), fastest)


def _check_trace_size(scenario: Scenario, journey: Journey) -> None:
    """The journey lasts at least as long as its timetable, its longest hold, and until its last signal clears."""
    disturbances: tuple[Any, ...] = scenario.disturbances
    start = journey.calls[0].depart
    duration = max(
        [journey.calls[-1].arrive - start]
        + [each.extra_s for each in disturbances if each.kind == "dwell"]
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
