"""A logged course as a scenario from rest to rest, whose stops are where the train stood.

A log may begin or end in motion, and a journey cannot. So a run-up or a run-out is added, on level track.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.journey.track import Track, joined, section
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.readers.placing import SAME_PLACE_M
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KMH
from hydrail.studies.replay.smoothing import STEP_S, Course

SHORTEST_RUN_M = 50.0
_STOP_SPACING_M = 20.0  # a train that stands again sooner has only drawn up
_AS_GOOD_AS_REST_MPS = 1.5  # at an end of a log, where the smoothed speed is least certain
_PAD_SHARE = 0.9  # of the train's force and power, so that it can surely follow a run-up or a run-out
_LEAST_PAD_MPS2 = 0.05  # gets a run-up to a speed that the train could never reach by itself
_NOT_OF_THE_TRAIN = ("dwell", "sensor_noise", "solver_outage", "motor_lag")  # the log holds what they did


class Reference(NamedTuple):
    """A motion to follow, at nodes `STEP_S` apart."""

    time: Array
    position: Array
    speed: Array
    log_node: Any
    """The number of each node in the course, or −1 in a run-up or a run-out."""

    def between(self, first: int, last: int) -> "Reference":
        """The nodes from one to another."""
        return Reference(*(column[first : last + 1] for column in self))


@dataclass(frozen=True)
class Itinerary:
    """The scenario, and the motion on each of its legs."""

    scenario: Scenario
    legs: list[Reference]
    calls: dict[int, int]
    """For each of its stops that is one of the given journey's, the number of that."""
    time_offset: float
    """Add this to a time of the scenario to get the log's; and the next to a position."""
    position_offset: float
    run_up_m: float
    run_out_m: float

    def logged_nodes(self) -> Any:
        """The nodes of the course that lie on a leg."""
        nodes = np.concatenate([leg.log_node for leg in self.legs])
        return nodes[nodes >= 0]


def itinerary(resolved: Resolved, course: Course, source: str) -> Itinerary:
    """The logged journey from its first movement to its last."""
    first, last, stands = _moving_part(course)
    start, end = course.position[[first, last]].tolist()
    if end - start < SHORTEST_RUN_M:
        raise InputError(f"{source}: the train moves only {max(end - start, 0):.0f} m; give a log of a run, in metres")
    if len(stands) + 2 > limits.STOPS:
        raise InputError(f"{source}: the train stands over {limits.STOPS:,} times; replay a part of the log")

    vehicle = resolved.journey.vehicle
    speed = course.speed.copy()
    speed[[first, last]] *= speed[[first, last]] > _AS_GOOD_AS_REST_MPS
    run_up = _pad_speeds(vehicle, resolved.journey.line.air(start), speed[first], accelerates=True)
    run_out = _pad_speeds(vehicle, resolved.journey.line.air(end), speed[last], accelerates=False)[::-1]
    up_positions = _positions(run_up)
    out_positions = _positions(run_out)
    position_offset = start - up_positions[-1]
    logged = np.arange(first, last + 1)
    position = np.r_[up_positions[:-1] + position_offset, course.position[logged], end + out_positions[1:]]
    whole = Reference(
        time=np.arange(len(position), dtype=float) * STEP_S,
        position=position - position_offset,
        speed=np.r_[run_up[:-1], speed[logged], run_out[1:]],
        log_node=np.r_[np.full(len(run_up) - 1, -1), logged, np.full(len(run_out) - 1, -1)],
    )
    shift = len(run_up) - 1 - first
    time_offset = -shift * STEP_S
    halts = [(0, 0), *((arrives + shift, leaves + shift) for arrives, leaves in stands), (len(position) - 1,) * 2]

    tables = as_tables(resolved.scenario)
    tail = 0.0 if up_positions[-1] else vehicle.length
    pieces = [_level(up_positions[-1], vehicle.max_speed), section(tables["route"], start, end, tail)]
    pieces.append(_level(out_positions[-1], run_out[0]))
    tables["route"] = joined([piece for piece in pieces if piece["length_m"]])
    at_rest = {number: arrives for number, (arrives, _) in enumerate(halts) if whole.log_node[arrives] >= 0}
    calls = _calls(resolved.scenario, {number: position[node] for number, node in at_rest.items()})
    tables["stops"] = _stops(resolved.scenario, whole, halts, calls, position_offset)
    tables["stops"][-1]["position_m"] = tables["route"]["length_m"]
    tables["disturbances"] = _disturbances(resolved, whole, position_offset, time_offset)
    tables["timetable"] = {}
    return Itinerary(
        scenario=validate(tables, source),
        legs=[whole.between(leaves, arrives) for (_, leaves), (arrives, _) in pairwise(halts)],
        calls=calls,
        time_offset=time_offset,
        position_offset=position_offset,
        run_up_m=float(up_positions[-1]),
        run_out_m=float(out_positions[-1]),
    )


def on_the_timetable(plan: Itinerary, journey: Journey, timed: list[bool]) -> Scenario | None:
    """The same run with the journey's own times and no other halts, if it made every call up to one that is `timed`."""
    numbers = list(plan.calls.values())
    runs_between_calls = {0, len(plan.scenario.stops) - 1} <= plan.calls.keys()
    if not (
        timed and runs_between_calls and timed[numbers[-1]] and numbers == list(range(numbers[0], numbers[-1] + 1))
    ):
        return None
    start = journey.calls[numbers[0]].depart
    stops = []
    for halt, number in plan.calls.items():
        call = journey.calls[number]
        depart = (call.arrive if number == numbers[-1] else call.depart) - start
        times = {"arrive_s": max(call.arrive - start, 0.0), "depart_s": depart, "min_dwell_s": None}
        stops.append(plan.scenario.stops[halt].model_copy(update=times))
    disturbances = tuple(each for each in plan.scenario.disturbances if each.kind != "signal")
    return plan.scenario.model_copy(update={"stops": tuple(stops), "disturbances": disturbances})


def _moving_part(course: Course) -> tuple[int, int, list[tuple[int, int]]]:
    """The nodes at which the journey starts and ends, and the standstills between that are stops."""
    position = course.position
    first = 0
    last = len(position) - 1
    if course.stands and position[course.stands[0][0]] - position[0] < _STOP_SPACING_M:
        first = max(leaves for _, leaves in course.stands if position[leaves] - position[0] < 2 * _STOP_SPACING_M)
    if course.stands and position[-1] - position[course.stands[-1][1]] < _STOP_SPACING_M:
        last = min(arrives for arrives, _ in course.stands if position[-1] - position[arrives] < 2 * _STOP_SPACING_M)
    stands: list[tuple[int, int]] = []
    reached = position[first]
    for arrives, leaves in course.stands:
        if reached + _STOP_SPACING_M <= position[arrives] <= position[last] - _STOP_SPACING_M:
            stands.append((arrives, leaves))
            reached = position[leaves]
        elif stands and position[arrives] < reached + _STOP_SPACING_M and leaves < last:
            stands[-1] = (stands[-1][0], leaves)  # the few metres between are made up on leaving
    return first, last, stands


def _pad_speeds(vehicle: Vehicle, air: float, top: float, accelerates: bool) -> Array:
    """The speeds from rest to `top`: at nearly full power, or, read backwards, by regeneration that can be stored."""
    inertia = vehicle.mass + vehicle.rotating_mass
    speeds = [0.0]
    while speeds[-1] < top:
        speed = max(speeds[-1], _LEAST_PAD_MPS2 * STEP_S)
        resistance = vehicle.davis_a + speed * (vehicle.davis_b + speed * vehicle.davis_c * air)
        if accelerates:
            supply = vehicle.discharge_power + max(vehicle.fuel_cell_max / 2 - vehicle.auxiliary, 0.0)
            power = min(vehicle.traction_power, supply * vehicle.motor_efficiency(supply))
            acceleration = (_PAD_SHARE * min(vehicle.traction_force(speed), power / speed) - resistance) / inertia
        else:
            regen = min(vehicle.regen_force, min(vehicle.regen_power, vehicle.charge_power) / speed)
            acceleration = _PAD_SHARE * min((regen + resistance) / inertia, vehicle.deceleration)
        speeds.append(min(speeds[-1] + max(acceleration, _LEAST_PAD_MPS2) * STEP_S, top))
    return np.array(speeds)


def _positions(speeds: Array) -> Array:
    return np.asarray(cumulative_trapezoid(speeds, dx=STEP_S, initial=0), dtype=float)


def _level(length: float, speed: float) -> Track:
    """Straight and level track with this speed limit."""
    return {
        "length_m": float(length),
        "gradients_permille": [[0.0, 0.0]],
        "speed_limits_kmh": [[0.0, float(speed / KMH)]],
        "curves": [],
        "tunnels": [],
        "wire": [],
    }


def _calls(scenario: Scenario, halts: dict[int, float]) -> dict[int, int]:
    """A halt is a call at a stop if each is the other's nearest, and they are at the same place."""
    if not halts:
        return {}
    apart = np.abs(np.subtract.outer(list(halts.values()), [stop.position_m for stop in scenario.stops]))
    return {
        halt: stop
        for row, (halt, stop) in enumerate(zip(halts, apart.argmin(axis=1).tolist(), strict=True))
        if apart[:, stop].argmin() == row and apart[row, stop] < SAME_PLACE_M
    }


def _stops(
    scenario: Scenario, whole: Reference, halts: list[tuple[int, int]], calls: dict[int, int], offset: float
) -> list[dict[str, Any]]:
    """A call at one of the scenario's stops has its name, its charger and so on."""
    stops = []
    for number, (arrives, leaves) in enumerate(halts):
        position = float(whole.position[arrives])
        if whole.log_node[arrives] < 0:
            stop = {"name": "Run-out" if number else "Run-up"}
        elif number in calls:
            stop = scenario.stops[calls[number]].model_dump(include={"name", "charger_kw", "refuel", "turn", "trip"})
        else:
            stop = {"name": f"Halt at {position + offset:z.0f} m"}
        arrive, depart = whole.time[[arrives, leaves]].tolist()
        # A train that has fallen behind stands for as long as the logged one did, give or take a step.
        times = {"arrive_s": arrive, "depart_s": depart, "min_dwell_s": max(depart - arrive - 2 * STEP_S, 0.0)}
        stops.append(stop | times | {"position_m": position})
    return stops


def _disturbances(resolved: Resolved, whole: Reference, offset: float, time_offset: float) -> list[dict[str, Any]]:
    """The wind, the load and the like, at their places on the new line. A signal stays if the log obeyed it."""
    scenario = resolved.scenario
    disturbances: tuple[Any, ...] = scenario.disturbances
    under_way = offset + whole.position[whole.log_node >= 0][0] + SAME_PLACE_M
    has_turned = sum(turn < under_way for turn in resolved.journey.line.turns) % 2
    moved = []
    for each in disturbances:
        if each.kind in _NOT_OF_THE_TRAIN:
            continue
        if each.kind == "signal":
            place = each.position_m - offset
            clears = each.clears_s - time_offset
            if clears > 0 and np.interp(clears, whole.time, whole.position) <= place < whole.position[-1]:
                moved.append(each.model_dump() | {"position_m": place, "clears_s": clears})
            continue
        start = each.from_m
        if getattr(each, "stop", None) is not None:
            start = max(start, scenario.stops[scenario.stop_numbers(each)[0]].position_m)
        start = max(start - offset, 0.0) if start else 0.0
        end = min(each.to_m - offset, limits.LENGTH_M)
        if start < end:
            keys = each.model_dump(exclude={"stop", "speed_mps", "from_deg"}) | {"from_m": start, "to_m": end}
            if each.kind == "wind":  # the new line's first trip may be a way back
                keys["headwind_mps"] = each.first_headwind(scenario.route.bearing_deg) * (-1 if has_turned else 1)
            moved.append(keys)
    return moved
