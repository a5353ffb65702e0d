"""The controller's picture of the train and of its conditions."""

from hydrail.controller.estimation.equipment_limits import EquipmentLimits
from hydrail.controller.estimation.motion_filter import DRAG_AT_REST, DRAG_BY_SPEED, BatteryFilter, MotionFilter
from hydrail.controller.interface import Estimate
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions, nominal_conditions

_LOAD_TIME_S = 10.0
SIGMAS = 3.0
"""Standard deviations of an estimate that are allowed for at a limit."""


class Estimator:
    """With the `estimator` setting off, the states are still filtered, but mass, resistance and load are nominal."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._nominal = nominal_conditions(journey.vehicle, journey.ambient)
        self.motion, self.battery, self.limits = MotionFilter(journey), BatteryFilter(journey), EquipmentLimits(journey)
        self.mass, self.drag, self.gust = journey.vehicle.mass, 0.0, 0.0
        self.auxiliary, self.resistance_factor = journey.vehicle.auxiliary, 1.0

    def update(self, asked: Command, measured: Measurement) -> Estimate:
        """Take in one tick, given the command that held during it."""
        motion, battery = self.motion, self.battery
        motion.update(measured)
        battery.update(measured)
        self.limits.update(asked, measured, motion.speed, self.mass)
        if self._journey.settings.estimator:
            self.mass, self.drag, self.gust = motion.mass, motion.drag, motion.gust
            self.resistance_factor = battery.resistance_factor
            elapsed = measured.time_s - self._journey.calls[0].depart
            self.auxiliary += (measured.auxiliary_w - self.auxiliary) / (
                1 + min(elapsed, _LOAD_TIME_S) / self._journey.tick
            )
        extra = (self.drag + self.gust) * (DRAG_AT_REST + DRAG_BY_SPEED * motion.speed) if motion.speed else 0.0
        return Estimate(
            measured.time_s,
            motion.position,
            motion.speed,
            battery.soc,
            battery.temperature,
            self.mass,
            extra,
            self.auxiliary,
        )

    def conditions(self) -> Conditions[float]:
        """The conditions that plans assume for all of the line ahead."""
        nominal, limits = self._nominal, self.limits
        return nominal._replace(
            mass=self.mass,
            davis_a=nominal.davis_a + self.drag * DRAG_AT_REST,
            davis_b=nominal.davis_b + self.drag * DRAG_BY_SPEED,
            auxiliary=self.auxiliary,
            fuel_cell_max=limits.fuel_cell_max,
            cooling_max=limits.cooling_max,
            adhesion_factor=limits.adhesion_factor,
            brake_factor=limits.brake_factor,
            resistance_factor=self.resistance_factor,
        )

    def temperature_cap(self) -> float:
        """The cap that the estimated temperature is held under."""
        margin: float = self._journey.settings.temperature_margin_c + self.battery.temperature_variance**0.5
        return self._journey.vehicle.max_temperature - min(margin, self._journey.settings.temperature_margin_c + 0.1)
