"""From a scenario as written to the one journey that is simulated."""

from dataclasses import dataclass
from itertools import pairwise

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.line import build_line
from hydrail.scenarios.journey.running_time import FlatOut, flat_out
from hydrail.scenarios.journey.sampling import draw
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.journey.timetable import timed_stops
from hydrail.scenarios.journey.vehicle import build_vehicle, nominal_conditions
from hydrail.scenarios.spec.disturbances import Dwell, Payload
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO


@dataclass(frozen=True)
class Resolved:
    """A scenario with nothing left open, and what follows from it."""

    scenario: Scenario
    """One line, every stop with its times, and the disturbances as drawn. Resolving it again changes nothing."""
    journey: Journey
    fastest: FlatOut

    def notes(self) -> list[str]:
        """What is valid in the scenario, but cannot be kept or is unlikely to be meant."""
        return self._timetable_faults() + self._misplaced_disturbances()

    def _misplaced_disturbances(self) -> list[str]:
        first, last, notes = self.journey.calls[0].position, self.journey.calls[-1].position, []
        for number, each in enumerate(self.scenario.disturbances):
            start, end = (getattr(each, key, getattr(each, "position_m", None)) for key in ("from_m", "to_m"))
            if isinstance(each, Dwell) and self.scenario.stop_numbers(each) == [len(self.journey.calls) - 1]:
                notes.append(f"disturbances.{number} (dwell) is at the last stop, and has no effect")
            elif start is None or end is None:
                continue
            elif start > last or end < first:
                where = f"lies outside the journey, which runs from {first:g} to {last:g} m, and has no effect"
                notes.append(f"disturbances.{number} ({each.kind}) {where}; count positions from the route's start")
            elif start < end <= last / KILO:
                notes.append(f"disturbances.{number} ({each.kind}) ends at {end:g} m; positions are in metres, not km")
        return notes

    def _timetable_faults(self) -> list[str]:
        """A line for each of the first few legs that are scheduled in less than their minimum running time."""
        legs = zip(pairwise(self.journey.calls), self.fastest.leg_times(), strict=True)
        faults = [
            f"the timetable cannot be kept from {before.name} to {call.name}: it allows "
            f"{call.arrive - before.depart:.1f} s, and the train needs {least:.1f} s"
            for (before, call), least in legs
            if call.arrive - before.depart < least - 0.05
        ]
        return faults[:3] + [f"nor on {len(faults) - 3} more legs"] * (len(faults) > 3)


def resolve(scenario: Scenario) -> Resolved:
    """Unroll the service, draw the distributions and complete the timetable."""
    trips = 2 * scenario.service.return_trips or 1
    scenario = draw(unroll(scenario))
    for number, disturbance in enumerate(scenario.disturbances):
        if isinstance(disturbance, Dwell | Payload) and disturbance.stop is not None:
            try:
                scenario.stop_numbers(disturbance)
            except ValueError as error:
                raise InputError(f"{scenario.name}: disturbances.{number}.stop: {error}") from None
    vehicle, line = build_vehicle(scenario.train), build_line(scenario.route, scenario.train)
    nominal = nominal_conditions(vehicle, scenario.weather.ambient_c)
    fastest = flat_out(vehicle, line, line.limit, lambda _: nominal, [stop.position_m for stop in scenario.stops])
    stops = timed_stops(scenario, fastest.leg_times().tolist(), trips)
    journey = Journey(
        vehicle=vehicle,
        line=line,
        calls=tuple(_call(stop) for stop in stops),
        ambient=nominal.ambient,
        adhesion_factor=scenario.weather.adhesion_factor,
        initial_soc=scenario.initial.soc,
        end_soc=scenario.initial.soc if scenario.service.end_soc is None else scenario.service.end_soc,
        tick=scenario.simulation.tick_s,
        settings=scenario.controller,
        prices=scenario.prices,
    )
    return Resolved(scenario.model_copy(update={"stops": stops}), journey, fastest)


def _call(stop: Stop) -> Call:
    return Call(
        name=stop.name,
        position=stop.position_m,
        arrive=stop.arrive_s or 0.0,
        depart=stop.depart_s or 0.0,
        min_dwell=stop.min_dwell_s or 0.0,
        charger=(stop.charger_kw or 0.0) * KILO,
        refuel=bool(stop.refuel),
    )
