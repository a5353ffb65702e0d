"""All that keeps the train safe, whoever drives. It overrides every other layer, and needs no solver."""

import math
from dataclasses import dataclass

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.model import most_traction
from hydrail.controller.planning.line_ahead import BEFORE_SIGNAL_M, Gate
from hydrail.controller.realtime import timed_signal
from hydrail.controller.realtime.jerk import JerkLimiter
from hydrail.controller.realtime.line_watch import POSITION_SIGMAS, LineWatch
from hydrail.controller.realtime.standstill import Standstill
from hydrail.controller.snapshot import Snapshot
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

EMERGENCY_MPS2 = 3.0  # a deceleration beyond any brake: asking for it gives all that there is
HOLDING_MPS2 = 0.3  # what the brake is set to at rest, beyond the slope's pull: enough for a misjudged load
LOOK_AHEAD_S = 0.6  # more than the longest tick, so that braking never begins late
LAG_SHARE = 0.6  # of the brake's lag is added to that: the brake is commanded beyond its need, and so answers sooner
GATE_BRAKE_SHARE = 0.6  # of the best braking is counted on before a timed signal, whose gradient is only sampled
LEAST_BRAKING_MPS2 = 0.02  # keeps that bound defined where the brakes cannot hold the train


@dataclass(slots=True)
class AllowedMotion:
    """What the train is to do over the coming tick."""

    force: float
    """Net, of the motor and the brake together, N."""
    mean_speed: float


class Supervisor:
    """Holds the train under its braking curve, and at rest where it must stand."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._journey = journey
        self._estimator = estimator
        self._line_watch = LineWatch(journey, estimator)
        self._standstill = Standstill(journey.tick)
        self._jerk = JerkLimiter(journey) if journey.vehicle.max_jerk < math.inf else None
        self._arrived = journey.calls[0].depart

    def survey(self, measured: Measurement, now: Estimate) -> Snapshot:
        """Place the train on the line ahead."""
        if not measured.doors_open:  # if they are open at the next tick, the train came to rest at about this time
            to_rest = now.speed / self._journey.vehicle.deceleration
            self._arrived = now.time + lesser(to_rest, self._journey.tick)
        line_changed = self._line_watch.update(measured, now)
        line_ahead = self._line_watch.line_ahead
        leg = line_ahead.leg(measured.next_stop + measured.doors_open)
        position_margin = POSITION_SIGMAS * self._estimator.motion.position_sd
        to_halt = 0.0
        if leg < len(line_ahead.halts):
            to_halt = self._line_watch.curve.distance_to_halt(leg, now.position, position_margin)
        return Snapshot(
            measured=measured,
            now=now,
            beliefs=self._estimator.beliefs,
            resistance=self._estimator.resistance(now.position, greater(now.speed, 0.0)),
            line_ahead=line_ahead,
            leg=leg,
            to_halt=to_halt,
            position_margin=position_margin,
            arrived=self._arrived,
            line_changed=line_changed,
        )

    def supervise(self, force: float, snapshot: Snapshot) -> AllowedMotion:
        """The net force to apply in place of the one that the driver wants.

        This holds with the doors open too, so that the train moves the moment it is let go.
        """
        now = snapshot.now
        measured = snapshot.measured
        if snapshot.finished:
            return AllowedMotion(force=0.0, mean_speed=now.speed)
        vehicle = self._journey.vehicle
        speed = greater(now.speed, 0.0)
        inertia = now.mass + vehicle.rotating_mass
        resistance = snapshot.resistance

        # What the driver wants, under the braking curve and within the jerk limit.
        wanted = (self._estimator.limits.probe_adhesion(force, speed, now.mass) - resistance) / inertia
        allowed = greater(self._most_acceleration(snapshot, speed), -EMERGENCY_MPS2)
        acceleration = clip(wanted, -vehicle.deceleration, allowed)
        if self._jerk:
            metered = (measured.motor_force_n - measured.brake_force_n - resistance) / inertia
            acceleration = self._jerk.limit(acceleration, snapshot, allowed=allowed, metered=metered)

        # A train that should move is urged until it does, and one that should not is held.
        may_start = allowed > 0 and not measured.doors_open
        urge = self._standstill.urge(is_stuck=not speed and may_start)
        acceleration = greater(acceleration, urge)
        rolled_back = self._standstill.must_hold(now.time, now.speed)
        if rolled_back or (acceleration < 0.0 and not speed):
            return AllowedMotion(force=-inertia * HOLDING_MPS2 - abs(resistance), mean_speed=now.speed)
        return self._within_traction(acceleration, speed, inertia, resistance)

    def _within_traction(self, acceleration: float, speed: float, inertia: float, resistance: float) -> AllowedMotion:
        """The motion for this acceleration. Its mean speed allows for a motor that cannot give that much."""
        vehicle = self._journey.vehicle
        at_full_power = (most_traction(vehicle, speed) - resistance) / inertia
        expected = clip(acceleration, -vehicle.deceleration, at_full_power)
        force = inertia * acceleration + resistance
        mean_speed = speed + expected * self._journey.tick / 2
        return AllowedMotion(force, mean_speed)

    def _most_acceleration(self, snapshot: Snapshot, speed: float) -> float:
        """The most that leaves room for every limit, stop and signal."""
        if snapshot.at_signal:
            return -math.inf
        hold = LOOK_AHEAD_S + LAG_SHARE * self._journey.vehicle.brake_lag
        margin = snapshot.position_margin
        if self._jerk:  # a ramp into braking goes as far as a step half-way through it
            hold = greater(hold, (hold + self._jerk.time_to_brake()) / 2)
            margin += self._jerk.extra_distance(speed, snapshot.to_halt)
        most = self._line_watch.curve.most_acceleration(
            leg=snapshot.leg,
            position=snapshot.now.position,
            speed=speed,
            position_margin=margin,
            hold=hold,
            is_exact=not snapshot.position_margin,
        )
        for gate in snapshot.line_ahead.gates:
            most = lesser(most, self._most_before(gate, snapshot, speed, hold))
        return most

    def _most_before(self, gate: Gate, snapshot: Snapshot, speed: float, hold: float) -> float:
        """The most that does not pass a signal before the time at which it will clear."""
        now = snapshot.now
        vehicle = self._journey.vehicle
        limits = self._estimator.limits
        grip_of_all_axles = limits.grip(speed, now.mass) / vehicle.driven_share
        force = lesser(vehicle.brake_force * limits.brake_factor, grip_of_all_axles)
        slope = lesser(self._journey.line.slope(now.position), self._journey.line.slope(gate.position))
        best = lesser(force / (now.mass + vehicle.rotating_mass) + GRAVITY * slope, vehicle.deceleration)
        return timed_signal.most_acceleration(
            distance=gate.position + BEFORE_SIGNAL_M / 2 - now.position - snapshot.position_margin,
            time_left=greater(gate.opens - now.time, self._journey.tick / 2),
            speed=speed,
            hold=hold,
            braking=greater(GATE_BRAKE_SHARE * best, LEAST_BRAKING_MPS2),
        )
