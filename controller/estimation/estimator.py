"""The controller's picture of the train and of its conditions."""

import math

from hydrail.controller.estimation.battery_filter import BatteryFilter
from hydrail.controller.estimation.beliefs import Beliefs, Estimate
from hydrail.controller.estimation.equipment_limits import EquipmentLimits
from hydrail.controller.estimation.loads import Loads
from hydrail.controller.estimation.motion_filter import MotionFilter, drag_share
from hydrail.controller.estimation.power_limits import PowerLimits
from hydrail.controller.estimation.stack_efficiency import StackEfficiency
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey

CAPACITY_STEP = 0.02  # plans take the capacity in such steps, so that their charge is not rescaled at every solve
SETTLING_SIGMAS = 2.0  # an estimate that moves by fewer standard deviations is still settling, and changes no plan
MOST_NOISE_MARGIN_K = 0.1  # under the cap, for the filter's own error; it is wider only while the filter settles


class Estimator:
    """With the `estimator` setting off, the states are still filtered, but the train and the air are nominal."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._before: Measurement | None = None
        self.motion = MotionFilter(journey)
        self.battery = BatteryFilter(journey)
        self.limits = EquipmentLimits(journey)
        self.power_limits = PowerLimits(journey)
        self.loads = Loads(journey)
        self.efficiency = StackEfficiency(journey)
        self.mass = journey.vehicle.mass
        self.drag = 0.0
        """The lasting extra resistance, as the motion filter states it."""
        self.gust = 0.0
        self.resistance_factor = 1.0
        self.capacity_factor = 1.0
        self.ambient = journey.ambient
        self.beliefs = self._beliefs()

    def update(self, asked: Command, measured: Measurement, force_doubt: float = 0.0, ticks: int = 1) -> Estimate:
        """Take in one tick, given the command that was sent as it began, and the doubt about its net force.

        A train that stood in a steady state may have let several `ticks` pass.
        """
        motion = self.motion
        motion.update(measured, force_doubt)
        self.battery.update(measured, ticks)
        if self._before is not None:
            self.limits.update(asked, self._before, measured, motion.speed, self.mass)
        delay = self.limits.delay
        self.power_limits.update(delay.acted.command, None if delay.is_in_doubt else self._before, measured)
        self._before = measured
        if self._journey.settings.estimator:
            self._learn()
            self.efficiency.update(measured, ticks)
        self.loads.update(measured, self.ambient, self.efficiency.factor, ticks)
        self.beliefs = self._beliefs()
        extra_resistance = (self.drag + self.gust) * drag_share(motion.speed) if motion.speed else 0.0
        return Estimate(
            time=measured.time_s,
            position=motion.position,
            speed=motion.speed,
            soc=self.battery.soc,
            temperature=self.battery.temperature,
            mass=self.mass,
            extra_resistance=extra_resistance,
            auxiliary=self.loads.auxiliary,
        )

    def when_command_acts(self, now: Estimate, measured: Measurement) -> Estimate:
        """The state that this tick's command will meet, after those that are still on their way: a Smith predictor."""
        if not self.limits.delay.ticks or measured.doors_open:
            return now
        tick = self._journey.tick
        inertia = now.mass + self._journey.vehicle.rotating_mass
        time, position, speed = now.time, now.position, now.speed
        for sent in self.limits.delay.on_the_way():
            force = sent.command.motor_force_n - sent.brake_force * self.limits.brake_factor
            acceleration = (force - self.resistance(position, speed)) / inertia
            halts = speed >= 0.0 and speed + acceleration * tick < 0.0
            moving_for = -speed / acceleration if halts else tick
            time += tick
            position += (speed + acceleration * moving_for / 2) * moving_for
            speed = 0.0 if halts else speed + acceleration * tick
        return now._replace(time=time, position=position, speed=speed)

    def resistance(self, position: float, speed: float) -> float:
        """The force against forward motion over the next tick, gravity included."""
        return self.motion.resistance(position, speed, self.mass, self.drag + self.gust)

    def _beliefs(self) -> Beliefs:
        journey = self._journey
        for_noise = lesser(math.sqrt(self.battery.temperature_variance), MOST_NOISE_MARGIN_K)
        return Beliefs(
            mass=self.mass,
            drag=self.drag,
            adhesion_factor=self.limits.adhesion_factor,
            brake_factor=self.limits.brake_factor,
            ambient=self.ambient,
            auxiliary=self.loads.auxiliary + self.loads.cabin_excess,
            cabin_and_fans=self.loads.cabin_and_fans,
            mean_cabin_and_fans=self.loads.mean_cabin_and_fans,
            capacity_factor=self.capacity_factor,
            resistance_factor=self.resistance_factor,
            temperature_cap=journey.vehicle.max_temperature - (journey.settings.temperature_margin_c + for_noise),
            cooling_max=self.power_limits.cooling.power,
            fuel_cell_max=self.power_limits.fuel_cell.power,
            efficiency_factor=self.efficiency.factor,
            failed_stacks=self.power_limits.failed_stacks,
            wire_factor=self.power_limits.wire_factor,
            wire_dead_from=self.power_limits.dead_from,
        )

    def _learn(self) -> None:
        """Take over what the filters found."""
        self.mass = self.motion.mass
        self.drag = self.motion.drag
        self.gust = self.motion.gust
        battery = self.battery
        self.ambient = battery.ambient
        if abs(battery.resistance_factor - self.resistance_factor) > SETTLING_SIGMAS * battery.resistance_sd:
            self.resistance_factor = battery.resistance_factor
        capacity_factor = battery.capacity_factor
        if abs(capacity_factor - self.capacity_factor) > CAPACITY_STEP + SETTLING_SIGMAS * battery.capacity_sd:
            self.capacity_factor = round(capacity_factor / CAPACITY_STEP) * CAPACITY_STEP
