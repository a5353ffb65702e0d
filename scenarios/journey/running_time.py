"""The fastest possible run: the braking curves, and full power under them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.errors import Stall
from hydrail.scenarios.journey.curves import Array, Steps
from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.parts.pantograph import MOVING_SHARE
from hydrail.scenarios.journey.pieces import Outlook, Pieces, pieces_between
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import KMH

_STEP_M = 20.0
_FEWEST_STEPS = 4  # in a leg, however short
_BESIDE_HALTS_M = np.array([0.25, 0.5, 1, 2, 4, 7, 11, 16, 22, 30, 50])  # more nodes, where the train is slow
_CRAWL = 1.0  # squared speed that carries the profile over a stall, or down a slope that the brakes cannot hold
_LEAST_DECELERATION = 0.02  # m/s², from that crawl to a halt
_TINY = 1e-9  # keeps a divisor off zero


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
    max_jerk: float = math.inf
    """The profile's acceleration changes at once. The time that this limit costs is in `leg_times` alone."""

    def leg_times(self) -> Array:
        """The running time to each halt from the one before."""
        times: Array = np.add.reduceat(durations(self.position, np.sqrt(self.squared_speed)), [0, *self.arrivals[:-1]])
        return times + self.ramp_times() if math.isfinite(self.max_jerk) else times

    def ramp_times(self) -> Array:
        """What the jerk limit j adds to each leg.

        A rise Δa of the acceleration, at a start, a stop or either end of a slow stretch, has to lie wholly on one
        side of its corner. That costs Δa/2j at rest, and less the closer the speed is to the leg's highest. A fall
        can straddle its corner and costs next to nothing, but one ramp into the hardest braking is kept in reserve.
        """
        speed = np.sqrt(self.squared_speed)
        acceleration = np.diff(self.squared_speed) / (2 * np.maximum(np.diff(self.position), _TINY))
        rise = np.maximum(np.diff(acceleration, prepend=0.0), 0.0)
        times = []
        for first, last in pairwise([-1, *self.arrivals]):
            nodes = slice(first + 1, last + 1)
            slowness = 1 - speed[nodes] / greater(speed[nodes].max(), _TINY)
            reserve = -acceleration[nodes].min()
            times.append((rise[nodes] @ slowness + reserve) / (2 * self.max_jerk))
        return np.array(times)


def durations(position: Array, speed: Array) -> Array:
    """The time between nodes, at constant acceleration."""
    return 2 * (position[1:] - position[:-1]) / np.maximum(speed[1:] + speed[:-1], _TINY)


def cruising_speed(seconds_at: Callable[[float], float], available: float, fastest: float, resolution: float) -> float:
    """The lowest speed, to this resolution, at which a run takes no longer than is available; else `fastest`."""
    too_slow = 0.0
    enough = fastest
    while enough - too_slow > resolution:
        middle = (too_slow + enough) / 2
        if seconds_at(middle) > available:
            too_slow = middle
        else:
            enough = middle
    return enough


def on_time_cruise(position: Array, fastest: Array, available: float, resolution: float) -> float:
    """The same for a run that keeps to these fastest speeds wherever they are under its cruise."""

    def seconds_at(cruise: float) -> float:
        return float(durations(position, np.minimum(fastest, cruise)).sum())

    return cruising_speed(seconds_at, available, float(fastest.max()), resolution)


def dry_adhesion(speed: Any) -> Any:
    """The coefficient of Curtius and Kniffler, at a speed in m/s or an array of them."""
    return 0.161 + 7.5 / (44.0 + speed / KMH)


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
    battery_temperature: float | None = None,
) -> FlatOut:
    """Run from `halts[0]`, left at `speed`, and stop at each of the other positions.

    Braking counts on `brake_share` of what the train can do, and on the battery only if it is not full. The battery
    has its ratings, or what it can do at `battery_temperature`.
    """
    legs = [_nodes(start, end, limit) for start, end in pairwise(halts)]
    position = np.concatenate([*legs, legs[-1][-1:]])
    arrivals: list[int] = (np.cumsum([len(leg) for leg in legs]) - 1).tolist()
    ceiling = np.minimum(limit.at(position), limit.before(position)) ** 2
    ceiling[arrivals] = 0.0
    pieces = pieces_between(vehicle, line, outlook, position, battery_full, battery_temperature)
    rows = _rows(pieces)
    envelope = _brake(vehicle, rows, ceiling.tolist(), brake_share)
    squared_speed, stall = _drive(vehicle, rows, envelope, position.tolist(), speed**2)
    return FlatOut(
        position=position,
        envelope=np.array(envelope),
        squared_speed=np.array(squared_speed),
        arrivals=arrivals,
        stall=stall,
        max_jerk=vehicle.max_jerk,
    )


def _nodes(start: float, end: float, limit: Steps) -> Array:
    """A leg's nodes: on every change of limit, and closer together where the train is slow."""
    steady = np.linspace(start, end, max(int((end - start) / _STEP_M) + 1, _FEWEST_STEPS) + 1)
    changes = limit.changes[slice(*limit.changes.searchsorted([start, end]))]
    nodes = np.unique(np.concatenate((steady, start + _BESIDE_HALTS_M, end - _BESIDE_HALTS_M, changes)))
    return nodes[(nodes >= start) & (nodes <= end)]


def _rows(pieces: Pieces) -> list[list[float]]:
    """What the two passes need of each piece, as plain floats, which a loop reads several times faster."""
    columns = np.broadcast_arrays(
        pieces.length,
        pieces.inertia,
        pieces.a,
        pieces.b,
        pieces.c,
        pieces.grip,
        pieces.supply,
        pieces.gain_by_moving,
        pieces.regen_power,
        pieces.brake_force,
    )
    rows: list[list[float]] = np.column_stack(columns).tolist()
    return rows


def _brake(vehicle: Vehicle, rows: list[list[float]], ceiling: list[float], share: float) -> list[float]:
    """Work backwards from each limit and halt at the service deceleration, or the best that is possible."""
    envelope = ceiling.copy()
    for node in reversed(range(len(rows))):
        length, inertia, a, b, c, grip, _, _, regen_power, friction = rows[node]
        ahead = envelope[node + 1]
        if not length or (ahead >= ceiling[node] and a >= 0.0 and b >= 0.0):  # nothing to brake for, and nothing pushes
            continue
        speed = lesser(ahead + vehicle.deceleration * length, greater(ceiling[node], ahead)) ** 0.5  # at the middle
        adhesion = grip * dry_adhesion(speed)
        rated = lesser(vehicle.regen_force, regen_power / speed)
        regen = lesser(rated, adhesion * vehicle.driven_share)
        if ahead < vehicle.regen_fade_speed**2:
            # At the slower end, since a brake that falls short would overrate itself at the middle.
            regen = lesser(regen, vehicle.regen_force * ahead**0.5 / vehicle.regen_fade_speed)
        force = share * lesser(regen + friction, adhesion) + a + speed * (b + speed * c)
        reached = ahead + 2.0 * length * lesser(vehicle.deceleration, force / inertia)
        crawl = lesser(_CRAWL, ahead + 2.0 * length * _LEAST_DECELERATION)
        envelope[node] = lesser(ceiling[node], greater(reached, crawl))
    return envelope


def _drive(
    vehicle: Vehicle, rows: list[list[float]], envelope: list[float], position: list[float], start: float
) -> tuple[list[float], Stall | None]:
    """Work forwards at full power, by the midpoint rule in squared speed."""
    profile = [lesser(start, envelope[0])]
    stall = None
    efficiency = vehicle.motor_efficiency(vehicle.traction_power)
    for node, (length, inertia, a, b, c, grip, supply, gain_by_moving, _, _) in enumerate(rows):
        here = reached = profile[node]
        for _ in range(2):  # the first pass finds the midpoint
            speed = (here + greater(reached, 0.0)) ** 0.5 / 2**0.5 + _TINY
            adhesion = grip * dry_adhesion(speed) * vehicle.driven_share
            withheld = gain_by_moving * (1.0 - MOVING_SHARE(speed)) if gain_by_moving else 0.0
            power = clip((supply - withheld) * efficiency, 0.0, vehicle.traction_power)
            rated = lesser(vehicle.traction_force(speed), power / speed)
            force = lesser(rated, adhesion) - a - speed * (b + speed * c)
            reached = here + 2.0 * length * force / inertia
            if reached >= here >= envelope[node + 1]:  # the train has power to spare, and may go no faster
                break
        if length and reached <= 0.0 < envelope[node + 1]:
            missing = a - lesser(vehicle.traction_force(0), grip * dry_adhesion(0) * vehicle.driven_share)
            if stall is None and missing >= 0:
                stall = Stall(position[node] + here * inertia / greater(-2 * force, _TINY), missing)
            reached = _CRAWL
        profile.append(clip(reached, 0.0, envelope[node + 1]))
    return profile, stall
