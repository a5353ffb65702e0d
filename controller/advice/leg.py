"""The best way to drive a leg in a given time by power, hold, coast and brake.

Three numbers describe such a way: the speed to hold, the speed down to which the train coasts before it brakes, and
how hard it brakes. The second is found so that the train is on time, and the others for the least energy.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from hydrail.controller.advice.steps import SAME_SPEED_MPS, Advice, Run, Step, in_words
from hydrail.controller.planning.line_ahead import Gate, LineAhead
from hydrail.controller.rule.cruise import costed
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.pieces import Outlook, pieces_between
from hydrail.scenarios.journey.running_time import dry_adhesion, durations
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import KMH

HOLD_FACTORS = (1.0, 1.02, 1.05, 1.09, 1.14, 1.2, 1.3)  # the speeds tried, over the one that needs no coasting
BRAKING_SHARES = (0.85, 1.0, 1.4, 10.0)  # of the electric brake; the first leaves a reserve for braking late
LEAST_BRAKING_SHARE = 0.25  # of the traction's power, which stands in for an electric brake that is weaker
LEAST_BRAKING_MPS2 = 0.1  # down a slope that the electric brake cannot hold
SLOWEST_MPS = 5 * KMH
SLOWEST_SHARE = 0.4  # of the held speed, that the train may coast down to
LATE_S = 3.0  # a way that is less late than this may be chosen, if being on time takes much more energy
SECOND_SHARE = 0.5  # such a second is worth this share of a second at full power: twice what one usually saves
FLAT_SHARE = 0.007  # a faster hold is worth this much energy: its longer coasting leaves time in hand for errors
SPEED_RESOLUTION_MPS = 0.005

STEP_M = 50.0  # between nodes; 2 s at line speed
MOST_STEPS = 300  # a longer leg gets longer steps, so that the search stays quick
NEAR_HALT_M = 60.0  # within this the line ahead's own close nodes are kept
SHORTEST_M = 0.1


class Way(NamedTuple):
    """How to drive a leg."""

    hold: float
    """The speed to hold where the limits allow it."""
    braking_share: float


def electric_braking(vehicle: Vehicle) -> float:
    """The wheel power that a driver counts on braking with: what the motor gives and the battery takes."""
    storable = (vehicle.charge_power + vehicle.auxiliary) / vehicle.motor_efficiency(vehicle.regen_power)
    return max(min(vehicle.regen_power, storable), LEAST_BRAKING_SHARE * vehicle.traction_power)


class Leg:
    """From a position and a speed to the next halt. Like the plans, it works in the squared speed, z."""

    def __init__(
        self,
        line_ahead: LineAhead,
        number: int,
        outlook: Outlook,
        *,
        position: float,
        speed: float,
        gates: Sequence[Gate] = (),
        battery_temperature: float | None = None,
    ) -> None:
        """`number` is that of the halt. The times of the `gates` count from now."""
        self._journey = journey = line_ahead.journey
        self._vehicle = vehicle = journey.vehicle
        self._speed = speed
        self.position, self._safe_z = _nodes(line_ahead, number, position)
        middle = (self.position[1:] + self.position[:-1]) / 2
        self._conditions = outlook(middle)
        self._most_held = line_ahead.limit.at(middle)
        self._top_speed = float(self._most_held.max())
        for gate in gates:
            if gate.opens > 0:
                in_time = max((gate.position - position) / gate.opens, SLOWEST_MPS)
                self._most_held = np.minimum(self._most_held, np.where(middle < gate.position, in_time, np.inf))

        pieces = pieces_between(vehicle, journey.line, outlook, self.position, battery_temperature=battery_temperature)
        z_per_newton = 2 * pieces.length / pieces.inertia
        power = np.clip(pieces.supply * vehicle.motor_efficiency(vehicle.traction_power), 0.0, vehicle.traction_power)
        self._length: list[float] = pieces.length.tolist()
        self._losses = _rows(z_per_newton * pieces.a, z_per_newton * pieces.b, z_per_newton * pieces.c)
        """In each interval, coasting takes a + b·v + c·v² off z."""
        self._drive = _rows(z_per_newton, power, pieces.grip * vehicle.driven_share)
        self._braking_curves: dict[float, list[float]] = {}

        # A jerk limit j costs a/(2·j) to stop, and as much again to start.
        starting = 0.0 if speed else vehicle.traction_force(0) / (vehicle.mass + vehicle.rotating_mass)
        self._ramps = (starting + vehicle.deceleration) / (2 * vehicle.max_jerk)

    def best_way(self, available: float) -> Way:
        """The way that takes the available time on the least energy. If none is on time, the fastest."""
        best = Way(self._top_speed, BRAKING_SHARES[-1])
        least = math.inf
        for share in BRAKING_SHARES:
            if self._speed**2 > self._braking_curve(share)[0] and share != best.braking_share:
                continue  # it is too late to brake as gently as this
            energy, way = self._best_hold(share, available)
            if energy > least:
                break
            if energy < least:
                least = energy
                best = way
        return best

    def on_time(self, way: Way, available: float) -> Run:
        """The run with as much coasting as the time allows."""

        def braking_from(speed: float) -> Run:
            return self._run(self._held(way.hold), way.braking_share, coasting_curve=self._coasting_curve(way, speed))

        return braking_from(self._just_in_time(braking_from, SLOWEST_SHARE * way.hold, available))

    def steps(self, run: Run, way: Way) -> list[Step]:
        """The advice that gives a run."""
        return in_words(run, self._held(way.hold))

    def following(self, steps: Sequence[Step], way: Way) -> Run:
        """The run of a driver who keeps to these steps exactly."""
        held = np.zeros(len(self._length))
        pulling_m = np.zeros(len(self._length))
        for step in steps:
            if step.advice >= Advice.HOLD:
                overlap = np.diff(np.clip(self.position, step.start, step.end))
                held[overlap > 0] = step.speed
                pulling_m += overlap
        return self._run(held, way.braking_share, pulling_shares=(pulling_m / self._length).tolist())

    def duration(self, run: Run) -> float:
        """The time to the halt."""
        return run.time.item(-1) + self._ramps

    def _best_hold(self, share: float, available: float) -> tuple[float, Way]:
        """A faster hold leaves more time to coast. The energy is infinite if none is on time."""

        def without_coasting(hold: float) -> Run:
            return self._run(self._held(hold), share)

        steady = self._just_in_time(without_coasting, SLOWEST_MPS, available)
        least = math.inf
        best = Way(steady, share)
        for hold in sorted({min(math.ceil(factor * steady / KMH) * KMH, self._top_speed) for factor in HOLD_FACTORS}):
            run = self.on_time(Way(hold, share), available)
            lateness = max(self.duration(run) - available, 0.0)
            energy = costed(self._journey, run.position, run.speed, self._conditions).energy
            energy += SECOND_SHARE * self._vehicle.traction_power * lateness
            if lateness < LATE_S and energy < least + FLAT_SHARE * abs(least):
                least = min(energy, least)
                best = Way(hold, share)
            elif energy > least:
                break
        return least, best

    def _just_in_time(self, run_at: Callable[[float], Run], slowest: float, available: float) -> float:
        """The least speed, up to the highest limit, whose run takes no longer than is available."""

        @cache  # the search asks for both ends again
        def lateness(speed: float) -> float:
            return self.duration(run_at(speed)) - available

        if slowest >= self._top_speed or lateness(self._top_speed) >= 0:
            return self._top_speed
        if lateness(slowest) <= 0:
            return slowest
        found = float(brentq(lateness, slowest, self._top_speed, xtol=SPEED_RESOLUTION_MPS))
        return found + SPEED_RESOLUTION_MPS  # on a hilly line the time may jump here, and this side is the early one

    def _held(self, hold: float) -> Array:
        return np.minimum(self._most_held, hold)

    def _braking_curve(self, share: float) -> list[float]:
        """Backwards from each limit and the halt, at this share of the electric brake and of the service rate."""
        if share not in self._braking_curves:
            power = share * electric_braking(self._vehicle)
            curve = self._safe_z.copy()
            for node in reversed(range(len(self._length))):
                a, b, c = self._losses[node]
                length = self._length[node]
                z = curve[node + 1]
                speed = math.sqrt(z + LEAST_BRAKING_MPS2 * length)
                by_power = self._drive[node][0] * power / speed + a + b * speed + c * z
                at_service_rate = 2 * length * lesser(share, 1.0) * self._vehicle.deceleration
                gained = clip(by_power, 2 * length * LEAST_BRAKING_MPS2, at_service_rate)
                curve[node] = lesser(curve[node], z + gained)
            self._braking_curves[share] = curve
        return self._braking_curves[share]

    def _coasting_curve(self, way: Way, braking_speed: float) -> list[float]:
        """Backwards from where each braking curve passes this speed, with no force. Above it the train coasts."""
        braking = self._braking_curve(way.braking_share)
        curve = braking.copy()
        braking_z = braking_speed**2
        slowest_z = (SLOWEST_SHARE * way.hold) ** 2
        for node in reversed(range(len(self._length))):
            z = curve[node + 1]
            most = braking[node]
            if z < braking[node + 1] or (most > z and most > braking_z):
                a, b, c = self._losses[node]
                lost = a + b * math.sqrt(z) + c * z
                if z == braking[node + 1] and z < braking_z:  # the coasting ends within this interval
                    lost *= (most - braking_z) / (most - z)
                    z = braking_z
                curve[node] = lesser(greater(z + lost, slowest_z), most)
        is_lower = np.less(curve, braking)
        ends_coasting = np.r_[False, is_lower[:-1]]
        coasting: list[float] = np.where(is_lower | ends_coasting, curve, math.inf).tolist()
        return coasting

    def _run(
        self,
        held: Array,
        braking_share: float,
        *,
        coasting_curve: Sequence[float] = (),
        pulling_shares: Sequence[float] = (),
    ) -> Run:
        """Forwards: power towards the held speed while under the coasting curve, and keep under the braking curve."""
        braking = self._braking_curve(braking_share)
        z = self._speed**2
        profile = [z]
        doing: list[Advice] = []
        shares = []
        for node, held_z in enumerate((held**2).tolist()):
            a, b, c = self._losses[node]
            coasted = z - (a + b * math.sqrt(z) + c * z)
            coasts_from = coasting_curve[node + 1] if coasting_curve else math.inf
            share = pulling_shares[node] if pulling_shares else 1.0
            advice = Advice.HOLD
            reached = coasted
            if coasted < held_z and coasted < coasts_from and share:
                pulled = lesser(self._at_full_power(node, z), held_z)
                if pulled > coasts_from:
                    share = (coasts_from - coasted) / (pulled - coasted)
                reached += share * (pulled - coasted)
                if pulled < held_z or z < (math.sqrt(held_z) - SAME_SPEED_MPS) ** 2:
                    advice = Advice.POWER
            elif coasts_from < held_z:
                share = 0.0
            was_pulling = not doing or doing[-1] >= Advice.HOLD
            if share < (1.0 if was_pulling else 0.5):  # a step ends within an interval, but begins on a node
                advice = Advice.COAST
            if reached > braking[node + 1]:
                reached = braking[node + 1]
                if reached < lesser(z, braking[node]):
                    advice = Advice.BRAKE
            z = reached if reached > z else greater(reached, lesser(SLOWEST_MPS**2, braking[node + 1]))
            profile.append(z)
            doing.append(advice)
            shares.append(share)
        doing[-1] = Advice.BRAKE
        speed = np.sqrt(profile)
        return Run(self.position, speed, np.append(0.0, durations(self.position, speed).cumsum()), doing, shares)

    def _at_full_power(self, node: int, z: float) -> float:
        """The squared speed at the next node, by the midpoint rule."""
        a, b, c = self._losses[node]
        z_per_newton, power, grip = self._drive[node]
        reached = z
        for _ in range(2):
            speed = math.sqrt(greater((z + reached) / 2, SLOWEST_MPS**2))
            force = min(self._vehicle.traction_force(speed), power / speed, grip * dry_adhesion(speed))
            reached = z + z_per_newton * force - (a + speed * (b + speed * c))
        return reached


def _nodes(line_ahead: LineAhead, number: int, position: float) -> tuple[Array, list[float]]:
    """From here to the halt, with a node on each change of limit, and the highest safe squared speed at each."""
    first, last = line_ahead.nodes(number)
    fine = line_ahead.fastest.position[first : last + 1]
    halt = fine.item(-1)
    here = min(position, halt - 2 * SHORTEST_M)
    steps = min(max(math.ceil((halt - here) / STEP_M), 2), MOST_STEPS)
    near_halts = fine[(fine < fine[0] + NEAR_HALT_M) | (fine > halt - NEAR_HALT_M)]
    nodes = np.unique(np.r_[np.linspace(here, halt, steps + 1), near_halts, line_ahead.limit.changes])
    nodes = nodes[(nodes >= here) & (nodes <= halt)]
    return nodes, np.interp(nodes, fine, line_ahead.fastest.envelope[first : last + 1]).tolist()


def _rows(*columns: Array) -> list[list[float]]:
    """Plain floats for each interval, which a loop reads several times faster."""
    rows: list[list[float]] = np.column_stack(np.broadcast_arrays(*columns)).tolist()
    return rows
