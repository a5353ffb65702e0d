"""The fastest possible run: the braking curves, and full power under them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from hydrail.scenarios.errors import Stall
from hydrail.scenarios.journey.curves import Array, Steps
from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import GRAVITY, KMH

Outlook = Callable[[Array], Conditions[Any]]
"""The conditions at an array of positions. A value that is the same everywhere may be a float."""

_STEP_M = 20.0
_BESIDE_HALTS_M = np.array([0.25, 0.5, 1, 2, 4, 7, 11, 16, 22, 30, 50])
_CRAWL = 1.0  # squared speed that carries the profile over a stall, or down a slope that the brakes cannot hold
_LEAST_DECELERATION = 0.02


@dataclass(frozen=True)
class FlatOut:
    """The fastest run. A halt has two nodes at one position: the arrival, then the departure."""

    position: Array
    envelope: Array
    """The highest squared speed from which every limit and halt ahead can still be met."""
    squared_speed: Array
    arrivals: list[int]
    """The node at which each halt is reached."""
    stall: Stall | None

    def leg_times(self) -> Array:
        """The running time to each halt from the one before."""
        return np.add.reduceat(durations(self.position, np.sqrt(self.squared_speed)), [0, *self.arrivals[:-1]])


def durations(position: Array, speed: Array) -> Array:
    """The time between nodes, at constant acceleration."""
    return 2 * (position[1:] - position[:-1]) / np.maximum(speed[1:] + speed[:-1], 1e-9)


def dry_adhesion(speed: Any) -> Any:
    """The coefficient of Curtius and Kniffler, at a speed in m/s or an array of them."""
    return 0.161 + 7.5 / (44 + speed / KMH)


def flat_out(
    vehicle: Vehicle,
    line: Line,
    limit: Steps,
    outlook: Outlook,
    halts: Sequence[float],
    *,
    speed: float = 0.0,
    brake_share: float = 1.0,
    battery_full: bool = False,
) -> FlatOut:
    """Run from `halts[0]`, left at `speed`, and stop at each of the other positions.

    Braking counts on `brake_share` of what the train can do, and on the battery only if it is not full.
    """
    legs = [_nodes(start, end, limit) for start, end in pairwise(halts)]
    position = np.concatenate([*legs, legs[-1][-1:]])
    arrivals: list[int] = (np.cumsum([len(leg) for leg in legs]) - 1).tolist()
    ceiling = np.minimum(limit.at(position), limit.before(position)) ** 2
    ceiling[arrivals] = 0.0
    pieces = _pieces(vehicle, line, outlook, position, battery_full)
    envelope = _brake(vehicle, pieces, ceiling.tolist(), brake_share)
    squared_speed, stall = _drive(vehicle, pieces, envelope, position.tolist(), speed**2)
    return FlatOut(position, np.array(envelope), np.array(squared_speed), arrivals, stall)


def _nodes(start: float, end: float, limit: Steps) -> Array:
    """A leg's nodes: on every change of limit, and closer together where the train is slow."""
    steady = np.linspace(start, end, max(int((end - start) / _STEP_M), 3) + 2)
    changes = limit.changes[slice(*limit.changes.searchsorted([start, end]))]
    nodes = np.unique(np.concatenate((steady, start + _BESIDE_HALTS_M, end - _BESIDE_HALTS_M, changes)))
    return nodes[(nodes >= start) & (nodes <= end)]


def _pieces(vehicle: Vehicle, line: Line, outlook: Outlook, position: Array, battery_full: bool) -> list[list[float]]:
    """For each piece between nodes, the constants that the two passes unpack."""
    length, middle = np.diff(position), (position[1:] + position[:-1]) / 2
    conditions = outlook(middle)
    weight, air = conditions.mass * GRAVITY, conditions.davis_c * line.air.at(middle)
    rise = np.diff(line.slope.integral_at(position) + line.curving.integral_at(position))
    constant = conditions.davis_a + weight * rise / np.maximum(length, 1e-9) + air * conditions.headwind**2
    supply = np.maximum(conditions.fuel_cell_max + vehicle.discharge_power - conditions.auxiliary, 0)
    sink = vehicle.resistor_power + (0 if battery_full else vehicle.charge_power)
    columns = np.broadcast_arrays(
        length,
        conditions.mass + vehicle.rotating_mass,
        constant,
        conditions.davis_b + 2 * air * conditions.headwind,
        air,
        weight * conditions.adhesion_factor,
        np.minimum(vehicle.traction_power, supply * vehicle.motor_efficiency(vehicle.traction_power)),
        min(vehicle.regen_power, sink / vehicle.motor_efficiency(vehicle.regen_power)),
        vehicle.brake_force * conditions.brake_factor,
    )
    pieces: list[list[float]] = np.column_stack(columns).tolist()
    return pieces


def _brake(vehicle: Vehicle, pieces: list[list[float]], ceiling: list[float], share: float) -> list[float]:
    """Work backwards from each limit and halt at the service deceleration, or the best that is possible."""
    envelope = ceiling.copy()
    for node in reversed(range(len(pieces))):
        length, inertia, a, b, c, grip, _, regen_power, friction = pieces[node]
        if not length:
            continue
        ahead = envelope[node + 1]
        speed = min(ahead + vehicle.deceleration * length, max(ceiling[node], ahead)) ** 0.5
        adhesion = grip * dry_adhesion(speed)
        regen = min(vehicle.regen_force, regen_power / speed, adhesion * vehicle.driven_share)
        force = share * min(regen + friction, adhesion) + a + speed * (b + speed * c)
        reached = ahead + 2 * length * min(vehicle.deceleration, force / inertia)
        envelope[node] = min(ceiling[node], max(reached, min(_CRAWL, ahead + 2 * length * _LEAST_DECELERATION)))
    return envelope


def _drive(
    vehicle: Vehicle, pieces: list[list[float]], envelope: list[float], position: list[float], start: float
) -> tuple[list[float], Stall | None]:
    """Work forwards at full power, by the midpoint rule in squared speed."""
    profile, stall = [min(start, envelope[0])], None
    for node, (length, inertia, a, b, c, grip, power, _, _) in enumerate(pieces):
        here = reached = profile[node]
        for _ in range(2):
            speed = (here + max(reached, 0)) ** 0.5 / 2**0.5 + 1e-9
            adhesion = grip * dry_adhesion(speed) * vehicle.driven_share
            force = min(vehicle.traction_force(speed), power / speed, adhesion) - a - speed * (b + speed * c)
            reached = here + 2 * length * force / inertia
        if length and reached <= 0 < envelope[node + 1]:
            missing = a - min(vehicle.traction_force(0), grip * dry_adhesion(0) * vehicle.driven_share)
            if stall is None and missing >= 0:
                stall = Stall(position[node] + here * inertia / max(-2 * force, 1e-9), missing)
            reached = _CRAWL
        profile.append(min(max(reached, 0), envelope[node + 1]))
    return profile, stall
