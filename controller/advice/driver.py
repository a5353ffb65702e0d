"""A person who follows the advice, late and inexactly."""

from collections import deque

import numpy as np

from hydrail.controller.advice.adviser import Adviser
from hydrail.controller.advice.leg import SLOWEST_MPS, electric_braking
from hydrail.controller.advice.steps import Advice, Step
from hydrail.controller.baselines.charge_keeping import Gain
from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.view import OnboardView
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import greater, lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import KMH

REACTION = Gain("reaction_s", default=3.0, least=0, most=30)
SPEED_ERROR = Gain("speed_error_kmh", default=3.0, least=0, most=20)

SETTLING_S = 4.0  # a person closes a gap to the wanted speed in about this time
NEAREST_M = 0.1  # keeps the braking finite at its mark


class AdvisedDriver:
    """Acts on each change `reaction_s` after it is shown, and misses each new speed by an error that is drawn anew.

    A departure is no surprise, so it is made at once. Braking is judged by eye, so that it ends at its mark.
    """

    _view: OnboardView

    def __init__(self, journey: Journey) -> None:
        self._vehicle = journey.vehicle
        self._adviser = Adviser(journey)
        self._seen: deque[Step] = deque(maxlen=round(REACTION.of(journey) / journey.tick) + 1)
        """What was shown at each tick of the reaction time, the oldest first."""
        self._error_sd = SPEED_ERROR.of(journey) * KMH
        self._chance = np.random.default_rng(journey.seed)
        self._followed = Step(Advice.BRAKE, speed=0.0, start=0.0, end=0.0)
        self._own_speed = 0.0
        """What the driver takes for the advised speed."""

    def attach(self, onboard: OnboardView) -> None:
        self._view = onboard

    def force(self, measurement: Measurement) -> float:
        """The net force until the next tick."""
        snapshot = self._view.snapshot
        now = snapshot.now
        shown = self._adviser.advise(snapshot, self._view.journey_plan)
        self._view.record("advice", shown.advice)
        self._view.record("advised_speed_kmh", round(shown.speed / KMH))
        if measurement.at_rest:
            self._seen.clear()
        self._seen.append(shown)

        step = self._seen[0]
        if step.advice >= Advice.HOLD and (step.speed != self._followed.speed or step.advice > self._followed.advice):
            error = self._error_sd * self._chance.standard_normal()
            self._own_speed = greater(step.speed + error, lesser(step.speed, SLOWEST_MPS))
        self._followed = step
        if step.advice is Advice.COAST:
            return 0.0
        inertia = now.mass + self._vehicle.rotating_mass
        resistance = snapshot.resistance
        if step.advice is Advice.BRAKE:
            return resistance - inertia * self._deceleration(step, now, inertia)
        return greater(resistance + inertia * (self._own_speed - now.speed) / SETTLING_S, 0.0)

    def _deceleration(self, step: Step, now: Estimate, inertia: float) -> float:
        """The same share of the electric brake all the way: constant in power, and near rest in force."""
        if now.speed <= step.speed or now.position >= step.end:
            return 0.0 if step.speed or now.position < step.end else self._vehicle.deceleration
        service = self._vehicle.deceleration
        corner = electric_braking(self._vehicle) / (inertia * service)

        def stopping_distance(speed: float) -> float:
            return (lesser(speed, corner) ** 2 / 2 + greater(speed**3 - corner**3, 0.0) / (3 * corner)) / service

        needed = stopping_distance(now.speed) - stopping_distance(step.speed)
        share = needed / greater(step.end - now.position, NEAREST_M)
        return share * service * lesser(corner / now.speed, 1.0)
