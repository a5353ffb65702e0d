"""Keeping the line ahead, and its braking curve, in step with what is announced and what is learnt."""

import math
from dataclasses import dataclass

import numpy as np

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.estimator import SETTLING_SIGMAS, Estimator
from hydrail.controller.planning.line_ahead import EASY_SHARE, Gate, LineAhead, Margins
from hydrail.controller.realtime.braking_curve import BrakingCurve
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.curves import Steps
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import FlatOut, flat_out
from hydrail.scenarios.units import KMH

POSITION_SIGMAS = 3.0  # standard deviations that are allowed for: an error in position lasts for a whole approach
SPEED_SIGMAS = 1.5  # one in speed passes within seconds, and every tenth of a km/h under a limit costs hydrogen
SPEED_FILTERING = 0.25  # the filtered speed's error over the sensor's; measured on the built-in days
BRAKE_SHARE = 0.9  # of the best braking is counted on; the rest is for feedback and for errors in the mass
NEARLY_FULL_SOC = 0.02  # this close to the top of its window, the battery is not counted on for braking
STALE_SHARE = 0.05  # a change of grip, brake or mass beyond this needs a new curve; half of the braking reserve
GATE_CLEARANCE_M = 30.0  # a signal nearer than this to a stop, or to the train when it is told, is stopped at
SLOWEST_APPROACH_MPS = 3.0  # and so is one that easy braking down to this speed would still reach too soon
SIGNAL_LEAD_S = 3.0  # easy braking for a signal begins this much early, for a new plan and the jerk limit
SIGNAL_LEAD_M = 50.0  # and this much more, for the odometer's error and a train that is gathering speed
NO_LIMIT = Steps([], [1e3])  # m/s
STALE_FLOOR = 0.01  # keeps that share finite for a brake that has failed


def speed_allowance(measured: Measurement) -> float:
    """The error in the estimated speed that is allowed for."""
    return SPEED_SIGMAS * SPEED_FILTERING * measured.speed_sd_mps


@dataclass(slots=True)
class _Braking:
    """What a braking curve rests on, each over its nominal value."""

    adhesion: float
    brake: float
    mass: float
    charging: float
    """The power that the pack takes, which is less in the cold."""


def _has_moved(new: float, was: float) -> bool:
    return abs(new - was) >= STALE_SHARE * (was + STALE_FLOOR)


class LineWatch:
    """Works the line ahead out anew when what it rests on has changed."""

    line_ahead: LineAhead
    curve: BrakingCurve

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._journey = journey
        self._estimator = estimator
        self._speed_margin = journey.settings.speed_margin_kmh * KMH
        self._margins: Margins | None = None
        self._to_signals: dict[float, FlatOut] = {}
        """The braking curve to each signal at danger that is still far, by its position."""
        self._braking = _Braking(adhesion=1.0, brake=1.0, mass=1.0, charging=1.0)

    def update(self, measured: Measurement, now: Estimate) -> bool:
        """Take in one tick. Return whether a restriction or a signal has come or gone."""
        old = self._margins
        next_stop = measured.next_stop + measured.doors_open
        if old is not None and next_stop == len(self._journey.calls):
            return False
        margins = self._margins_now(measured, now)
        if margins is old and not self._braking_has_moved(now):
            return False

        conditions = self._estimator.beliefs.conditions(self._journey.vehicle)
        self.line_ahead = LineAhead(
            self._journey,
            lambda _: conditions,
            position=now.position,
            speed=max(now.speed, 0.0),
            next_stop=next_stop,
            margins=margins,
            time=now.time,
            battery_temperature=now.temperature,
        )
        self.curve = BrakingCurve(self.line_ahead)
        self._margins = margins
        self._to_signals.clear()
        self._braking = _Braking(
            adhesion=self._estimator.limits.adhesion_factor,
            brake=self._estimator.limits.brake_factor,
            mass=self._settled_mass(now),
            charging=self._journey.vehicle.pack.charge_share(now.temperature),
        )
        return old is not None and margins.has_changed_from(old)

    def _braking_has_moved(self, now: Estimate) -> bool:
        old = self._braking
        limits = self._estimator.limits
        return (
            _has_moved(limits.adhesion_factor, old.adhesion)
            or _has_moved(limits.brake_factor, old.brake)
            or _has_moved(self._settled_mass(now), old.mass)
            or _has_moved(self._journey.vehicle.pack.charge_share(now.temperature), old.charging)
        )

    def _settled_mass(self, now: Estimate) -> float:
        """The mass over the nominal one. It stays as the curve has it while its estimate is still settling."""
        nominal = self._journey.vehicle.mass
        mass = now.mass / nominal
        is_settling = abs(mass - self._braking.mass) < SETTLING_SIGMAS * self._estimator.motion.mass_sd / nominal
        return self._braking.mass if is_settling else mass

    def _margins_now(self, measured: Measurement, now: Estimate) -> Margins:
        """The same object as before, while nothing in it has changed."""
        old = self._margins
        # A full battery stays so over twice the band, so that noise does not flip the curve to and fro.
        band = 2 * NEARLY_FULL_SOC if old and old.battery_full else NEARLY_FULL_SOC
        battery_full = now.soc > self._journey.vehicle.max_soc - band
        signals, gates = self._signals(measured, now) if measured.signals_m else ((), ())
        speed_margin = self._speed_margin + speed_allowance(measured)
        if (
            old
            and (measured.restrictions, signals, gates) == (old.restrictions, old.signals, old.gates)
            and (speed_margin, battery_full) == (old.speed_margin, old.battery_full)
        ):
            return old
        return Margins(
            restrictions=measured.restrictions,
            signals=signals,
            gates=gates,
            speed_margin=speed_margin,
            brake_share=BRAKE_SHARE,
            battery_full=battery_full,
        )

    def _signals(self, measured: Measurement, now: Estimate) -> tuple[tuple[Gate, ...], tuple[Gate, ...]]:
        """The signals to stop at, and those to pass as they clear. Which it is, is settled when each is told."""
        times = measured.signals_clear_s or [math.inf] * len(measured.signals_m)
        told = [Gate(position, opens) for position, opens in zip(measured.signals_m, times, strict=True)]
        old = self._margins or Margins()
        told = [each for each in told if each in old.signals or each.opens < math.inf or self._is_near(each, now)]
        gates = tuple(
            each for each in told if each in old.gates or (each not in old.signals and self._can_roll_to(each, now))
        )
        return tuple(each for each in told if each not in gates), gates

    def _is_near(self, signal: Gate, now: Estimate) -> bool:
        """Whether it is time to brake easily for it. Until then it may clear, and slowing would only lose time."""
        if signal.position not in self._to_signals:
            journey = self._journey
            conditions = self._estimator.beliefs.conditions(self._journey.vehicle)
            self._to_signals[signal.position] = flat_out(
                journey.vehicle,
                journey.line,
                NO_LIMIT,
                lambda _: conditions,
                [min(now.position, signal.position) - SIGNAL_LEAD_M, signal.position],
                brake_share=BRAKE_SHARE,
                battery_full=True,
            )
        curve = self._to_signals[signal.position]
        ahead = now.position + SIGNAL_LEAD_M + now.speed * (SIGNAL_LEAD_S + self._journey.vehicle.brake_lag)
        if ahead >= signal.position:  # also for a train that stands there, which no braking curve catches
            return True
        return bool(now.speed**2 >= EASY_SHARE * np.interp(ahead, curve.position, curve.envelope))

    def _can_roll_to(self, signal: Gate, now: Estimate) -> bool:
        distance = signal.position - now.position
        to_nearest_stop = min(abs(signal.position - call.position) for call in self._journey.calls)
        is_clear = min(distance, to_nearest_stop) > GATE_CLEARANCE_M
        if not is_clear or signal.opens == math.inf:
            return False
        braking = EASY_SHARE * self._journey.vehicle.deceleration
        time_left = signal.opens - now.time
        excess_speed = max(now.speed - SLOWEST_APPROACH_MPS, 0.0)
        slowing_for = min(excess_speed / braking, time_left)
        while_slowing = excess_speed * slowing_for - braking * slowing_for**2 / 2
        return distance > SLOWEST_APPROACH_MPS * time_left + while_slowing
