"""The loop that all built-in controllers share."""

from collections.abc import Callable

from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.estimation.meters import AssumedMeters
from hydrail.controller.estimation.readings import Readings
from hydrail.controller.interface import Driver, EnergyManager, Split, Strategy
from hydrail.controller.log import Log, NoLog
from hydrail.controller.model import most_traction, motor_draw
from hydrail.controller.realtime import resting
from hydrail.controller.realtime.brake_blending import BrakeBlending
from hydrail.controller.realtime.power_split import PowerSplit
from hydrail.controller.realtime.supervisor import AllowedMotion, Supervisor
from hydrail.controller.snapshot import Snapshot
from hydrail.controller.view import OnboardView
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey

NOTABLE_MPS2 = 0.02  # a smaller change to the driver's force only trims the speed along a limit


class Onboard:
    """A driver and an energy manager, under the layers that keep the train safe and its battery within bounds.

    The strategy is both, unless another is given. It then goes on planning from the measured state.
    """

    def __init__(
        self,
        journey: Journey,
        strategy: Callable[[Journey, Log], Strategy],
        log: Log | None = None,
        driver: Callable[[Journey], Driver] | None = None,
        energy_manager: Callable[[Journey], EnergyManager] | None = None,
    ) -> None:
        self.journey = journey
        self.log = log or NoLog()
        self._strategy = strategy(journey, self.log)
        self._driver: Driver = driver(journey) if driver else self._strategy
        self._energy_manager: EnergyManager = energy_manager(journey) if energy_manager else self._strategy
        self._view = OnboardView(journey, self.log, self._strategy)
        for layer in (self._driver, self._energy_manager):
            if attach := getattr(layer, "attach", None):
                attach(self._view)
        self._readings = Readings(journey)
        self._meters = AssumedMeters(journey)
        self._estimator = Estimator(journey)
        self._supervisor = Supervisor(journey, self._estimator)
        self._blending = BrakeBlending(journey, self._estimator)
        self._power_split = PowerSplit(journey, self._estimator)
        self._command = Command()
        self._ticks = 1
        """For which the last command stands."""
        self._may_rest = driver is None and energy_manager is None
        self._last_in_layover: tuple[Snapshot, Command] | None = None

    def command(self, measurement: Measurement) -> Command:
        """One tick of every layer."""
        # Where are we, and what lies ahead?
        usable = self._readings.screened(measurement, self._ticks)
        if usable is None:  # the sensors have never answered
            return Command(brake_force_n=self.journey.vehicle.brake_force)
        measured = self._meters.complete(usable, self._command)
        now = self._estimator.update(self._command, measured, self._meters.force_doubt, self._ticks)
        self._ticks = 1
        self.log.add_estimate(now)
        now = self._estimator.when_command_acts(now, measured)
        snapshot = self._view.snapshot = self._supervisor.survey(measured, now)

        # What do the driver and the energy manager want, and how much of that is safe?
        self._strategy.revise(snapshot)
        wanted = self._driver.force(measured)
        is_blind = self._readings.have_stayed_away
        force = -now.mass * self.journey.vehicle.deceleration if is_blind else wanted
        motion = self._supervisor.supervise(force, snapshot)
        split = self._split(snapshot, motion)

        # How does the equipment give it?
        budget = self._power_split.budget(split, measured, now)
        forces = self._blending.blend(motion, self._strategy.most_regen, budget, now)
        if is_blind:
            forces = self._blending.emergency(forces)
        self._command = self._power_split.command(forces, split, measured, now)
        self.log.record("driver_overridden", float(is_blind or self._overrode(wanted, motion, snapshot)))
        self.log.record("energy_manager_overridden", float(self._power_split.has_overridden))
        return self._command

    def rest(self) -> int:
        """Leave the command just given to stand, and return for how many ticks: more than one in a steady layover.

        The next measurement must come after that many, with its means taken over them all. A caller that never asks
        calls at every tick.
        """
        snapshot = self._view.snapshot
        last = self._last_in_layover
        is_calm = self._may_rest and resting.is_in_layover(self.journey, snapshot)
        self._last_in_layover = (snapshot, self._command) if is_calm else None
        if not is_calm or last is None or self._power_split.has_overridden:
            return 1
        if resting.is_steady(snapshot, self._command, *last):
            self._ticks = resting.ticks_to_rest(self.journey, snapshot, self._strategy.steady_until())
            self._power_split.rest((self._ticks - 1) * self.journey.tick)
        return self._ticks

    def _split(self, snapshot: Snapshot, motion: AllowedMotion) -> Split:
        """The energy manager's powers, with the strategy's cooling if it sets none."""
        demand = self._demand(snapshot, motion)
        split = self._energy_manager.split(snapshot.measured, demand)
        if split.cooling_w is None:
            return split._replace(cooling_w=self._strategy.split(snapshot.measured, demand).cooling_w)
        return split

    def _demand(self, snapshot: Snapshot, motion: AllowedMotion) -> float:
        """The load on the DC link: the motor within its ratings, the auxiliaries, and the rest as they last ran."""
        vehicle = self.journey.vehicle
        measured = snapshot.measured
        speed = 0.0 if measured.doors_open else greater(motion.mean_speed, 0.0)
        force = clip(motion.force, -vehicle.regen_force, vehicle.traction_force(speed))
        wheel_power = clip(force * speed, -vehicle.regen_power, vehicle.traction_power)
        other_loads = snapshot.now.auxiliary + snapshot.beliefs.cabin_and_fans + snapshot.chiller_and_heater
        return motor_draw(vehicle, wheel_power) + other_loads

    def _overrode(self, wanted: float, motion: AllowedMotion, snapshot: Snapshot) -> bool:
        """Whether the force is not the driver's. Asking for more than the motor has, or to stand, is no conflict."""
        now = snapshot.now
        if snapshot.measured.doors_open or (not now.speed and wanted <= 0.0 and motion.force <= 0.0):
            return False
        most = most_traction(self.journey.vehicle, now.speed)
        return abs(lesser(wanted, most) - lesser(motion.force, most)) > NOTABLE_MPS2 * now.mass
