"""A driver or an energy manager of the public kind, in place of that half of a built-in strategy."""

import math
from collections.abc import Callable

from hydrail.controller.interface import Driver, EnergyManager
from hydrail.controller.log import Log
from hydrail.controller.model import motor_draw
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.snapshot import ForceSetpoint, PowerSetpoints, Snapshot
from hydrail.controller.strategy import Strategy
from hydrail.controller.view import OnboardView
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.journey import Journey

BEYOND_ANY_RATING = 1e12  # in N or W


class WithOwnLayers(Strategy):
    """The built-in strategy goes on planning from the measured state, and does what no layer has taken over."""

    def __init__(
        self,
        journey: Journey,
        log: Log,
        built_in: Strategy,
        driver: Callable[[Journey], Driver] | None,
        energy_manager: Callable[[Journey], EnergyManager] | None,
    ) -> None:
        self._vehicle = journey.vehicle
        self._built_in = built_in
        self._view = OnboardView(journey, log, built_in)
        self._driver = driver(journey) if driver else None
        self._energy_manager = energy_manager(journey) if energy_manager else None
        for layer in (self._driver, self._energy_manager):
            if attach := getattr(layer, "attach", None):
                attach(self._view)

    def revise(self, snapshot: Snapshot) -> None:
        self._view.snapshot = snapshot
        self._built_in.revise(snapshot)

    def force(self, snapshot: Snapshot) -> ForceSetpoint:
        if self._driver is None:
            return self._built_in.force(snapshot)
        return ForceSetpoint(_finite(self._driver.force(snapshot.measured)))

    def powers(self, snapshot: Snapshot, motion: Motion) -> PowerSetpoints:
        if self._energy_manager is None:
            return self._built_in.powers(snapshot, motion)
        split = self._energy_manager.split(snapshot.measured, self._demand(snapshot, motion))
        cooling = self._built_in.powers(snapshot, motion).cooling if split.cooling_w is None else split.cooling_w
        return PowerSetpoints(
            fuel_cell=_finite(split.fuel_cell_w),
            cooling=_finite(cooling),
            heater=None if split.heater_w is None else _finite(split.heater_w),
            stacks=None if split.stacks is None else round(clip(_finite(split.stacks), 0, self._vehicle.stacks.count)),
            charging=None if split.charging_w is None else _finite(split.charging_w),
        )

    def _demand(self, snapshot: Snapshot, motion: Motion) -> float:
        """The load on the DC link: the motor within its ratings, the auxiliaries, and the rest as they last ran."""
        vehicle = self._vehicle
        measured = snapshot.measured
        speed = 0.0 if measured.doors_open else max(motion.mean_speed, 0.0)
        force = clip(motion.force, -vehicle.regen_force, vehicle.traction_force(speed))
        wheel_power = clip(force * speed, -vehicle.regen_power, vehicle.traction_power)
        for_the_pack = measured.cooling_w / vehicle.cop + (measured.heater_w if vehicle.pack.heater_power else 0.0)
        other_loads = snapshot.now.auxiliary + snapshot.estimator.loads.cabin_and_fans + for_the_pack
        return motor_draw(vehicle, wheel_power) + other_loads


def _finite(value: float) -> float:
    """A number that the layers below can reckon with. What is no number asks for nothing."""
    return 0.0 if math.isnan(value) else float(clip(value, -BEYOND_ANY_RATING, BEYOND_ANY_RATING))
