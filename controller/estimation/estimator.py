"""The controller's picture of the train and of its conditions."""

from typing import NamedTuple

from hydrail.controller.estimation.battery_filter import BatteryFilter
from hydrail.controller.estimation.equipment_limits import EquipmentLimits
from hydrail.controller.estimation.loads import Loads
from hydrail.controller.estimation.motion_filter import DRAG_AT_REST, DRAG_BY_SPEED, MotionFilter, drag_share
from hydrail.controller.estimation.power_limits import PowerLimits
from hydrail.controller.estimation.stack_efficiency import StackEfficiency
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions, nominal_conditions

CAPACITY_STEP = 0.02  # plans take the capacity in such steps, so that their charge is not rescaled at every solve
NEWS_SIGMAS = 2.0  # an estimate that moves by fewer of its standard deviations is still settling, and changes no plan
MOST_NOISE_MARGIN_K = 0.1  # under the cap, for the filter's own error; it is wider only while the filter settles


class Estimate(NamedTuple):
    """The estimator's view at one tick, in SI."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    mass: float
    extra_resistance: float
    """Force against the motion beyond the nominal, gusts included."""
    auxiliary: float


class Estimator:
    """With the `estimator` setting off, the states are still filtered, but the train and the air are nominal."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._nominal = nominal_conditions(journey.vehicle, journey.ambient)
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

    def update(self, asked: Command, measured: Measurement, force_doubt: float = 0.0) -> Estimate:
        """Take in one tick, given the command that was sent as it began, and the doubt about its net force."""
        motion = self.motion
        motion.update(measured, force_doubt)
        self.battery.update(measured)
        if self._before is not None:
            self.limits.update(asked, self._before, measured, motion.speed, self.mass)
        delay = self.limits.delay
        self.power_limits.update(delay.acted.command, None if delay.is_in_doubt else self._before, measured)
        self._before = measured
        if self._journey.settings.estimator:
            self._learn()
            self.efficiency.update(measured)
        self.loads.update(measured, self.ambient, self.efficiency.factor)
        extra_resistance = (self.drag + self.gust) * drag_share(motion.speed) if motion.speed else 0.0
        return Estimate(
            measured.time_s,
            motion.position,
            motion.speed,
            self.battery.soc,
            self.battery.temperature,
            self.mass,
            extra_resistance,
            self.loads.auxiliary,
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

    def conditions(self) -> Conditions[float]:
        """The conditions that plans assume for all of the line ahead."""
        nominal = self._nominal
        believed = nominal._replace(
            mass=self.mass,
            davis_a=nominal.davis_a + self.drag * DRAG_AT_REST,
            davis_b=nominal.davis_b + self.drag * DRAG_BY_SPEED,
            auxiliary=self.loads.auxiliary + self.loads.cabin_excess,
            ambient=self.ambient,
            capacity_factor=self.capacity_factor,
            adhesion_factor=self.limits.adhesion_factor,
            brake_factor=self.limits.brake_factor,
            resistance_factor=self.resistance_factor,
            efficiency_factor=self.efficiency.factor,
        )
        return self.power_limits.applied_to(believed)

    def temperature_cap(self) -> float:
        """The cap that the estimated temperature is held under."""
        for_noise: float = lesser(self.battery.temperature_variance**0.5, MOST_NOISE_MARGIN_K)
        return self._journey.vehicle.max_temperature - (self._journey.settings.temperature_margin_c + for_noise)

    def _learn(self) -> None:
        """Take over what the filters found."""
        self.mass = self.motion.mass
        self.drag = self.motion.drag
        self.gust = self.motion.gust
        battery = self.battery
        self.ambient = battery.ambient
        if abs(battery.resistance_factor - self.resistance_factor) > NEWS_SIGMAS * battery.resistance_sd:
            self.resistance_factor = battery.resistance_factor
        capacity_factor = battery.capacity_factor
        if abs(capacity_factor - self.capacity_factor) > CAPACITY_STEP + NEWS_SIGMAS * battery.capacity_sd:
            self.capacity_factor = round(capacity_factor / CAPACITY_STEP) * CAPACITY_STEP
