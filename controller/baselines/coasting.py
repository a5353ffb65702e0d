"""The driver of the textbooks, who powers, holds a speed, coasts and brakes."""

import math
from bisect import bisect_left

import numpy as np

from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.rule.cruise import Cruise, Profile, costed, cruising_speeds, from_here, least_energy
from hydrail.controller.rule.cruise_driver import CruiseDriver
from hydrail.controller.view import OnboardView
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import durations
from hydrail.scenarios.journey.vehicle import Conditions

HOLD_FACTORS = (1.0, 1.02, 1.05, 1.1, 1.2)  # the speeds to hold that are tried, over the one that needs no coasting
SLOWEST_SHARE = 0.4  # of the held speed, that a climb may slow a coasting train to before it powers again


class Coasting(CruiseDriver):
    """Tries several speeds to hold and ways to brake, each with the coasting point that is just on time."""

    _view: OnboardView

    def attach(self, onboard: OnboardView) -> None:
        self._view = onboard

    def force(self, measurement: Measurement) -> float:
        """The net force until the next tick."""
        self.revise(self._view.snapshot)
        return self.follow(self._view.snapshot)

    def choose(self, ways: list[Profile], conditions: Conditions[float], here: float, available: float) -> Cruise:
        speed_now = max(self._view.estimate.speed, 0.0)
        runs = []
        for way in ways:
            leg = _Leg(self.journey, conditions, from_here(way, here), speed_now)
            steady = float(cruising_speeds(way, here, available)[1].max())
            for hold in {min(factor * steady, leg.top_speed) for factor in HOLD_FACTORS}:
                runs.append(costed(self.journey, leg.position, leg.on_time(hold, available), conditions))
        return least_energy(runs, available)


class _Leg:
    """What is left of a leg under one way of braking, to be driven from the present speed."""

    def __init__(self, journey: Journey, conditions: Conditions[float], fastest: Profile, speed: float) -> None:
        self.position = fastest.position
        self.top_speed = math.sqrt(fastest.squared_speed.max())
        self._fastest: list[float] = fastest.squared_speed.tolist()
        self._z_now = speed**2
        half_inertia = (conditions.mass + journey.vehicle.rotating_mass) / 2
        self._losses = (np.column_stack(resistance_work(journey, conditions, self.position)) / half_inertia).tolist()
        """In each interval, coasting takes a + b·v + c·v² off the squared speed."""

    def on_time(self, hold: float, available: float) -> Array:
        """The speeds with the earliest coasting point that takes no longer than is available.

        Up to that node, power towards the held speed and let a descent run on. Beyond it, only roll and brake.
        """
        held = self._rolled(0, min(self._z_now, self._fastest[0]), least_speed=hold)

        def coasting_from(node: int) -> Array:
            return np.sqrt(held[:node] + self._rolled(node, held[node], least_speed=SLOWEST_SHARE * hold))

        def is_on_time(node: int) -> bool:
            return bool(durations(self.position, coasting_from(node)).sum() <= available)

        return coasting_from(bisect_left(range(len(held) - 1), True, key=is_on_time))

    def _rolled(self, node: int, z: float, least_speed: float) -> list[float]:
        """The squared speeds from this node on, of a train that powers only to keep the least speed."""
        least_z = least_speed**2
        profile = [z]
        for (a, b, c), fastest in zip(self._losses[node:], self._fastest[node + 1 :], strict=True):
            z = clip(z - (a + b * math.sqrt(z) + c * z), least_z, fastest)
            profile.append(z)
        return profile
