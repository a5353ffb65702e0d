"""The loop that all built-in controllers share."""

from collections.abc import Callable

from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.estimation.meters import AssumedMeters
from hydrail.controller.estimation.readings import Readings
from hydrail.controller.log import Log, NoLog
from hydrail.controller.model import most_traction
from hydrail.controller.realtime.brake_blending import BrakeBlending
from hydrail.controller.realtime.power_split import PowerSplit
from hydrail.controller.realtime.supervisor import Motion, Supervisor
from hydrail.controller.snapshot import Snapshot
from hydrail.controller.strategy import Strategy
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey

NOTABLE_MPS2 = 0.02  # a smaller change to the driver's force only trims the speed along a limit


class Onboard:
    """A strategy, under the layers that keep the train safe and its battery within bounds."""

    def __init__(self, journey: Journey, strategy: Callable[[Journey, Log], Strategy], log: Log | None = None) -> None:
        self.journey = journey
        self.log = log or NoLog()
        self._strategy = strategy(journey, self.log)
        self._readings = Readings(journey)
        self._meters = AssumedMeters(journey)
        self._estimator = Estimator(journey)
        self._supervisor = Supervisor(journey, self._estimator)
        self._blending = BrakeBlending(journey, self._estimator)
        self._power_split = PowerSplit(journey, self._estimator)
        self._command = Command()

    def command(self, measurement: Measurement) -> Command:
        """One tick of every layer."""
        # Where are we, and what lies ahead?
        usable = self._readings.screened(measurement)
        if usable is None:  # the sensors have never answered
            return Command(brake_force_n=self.journey.vehicle.brake_force)
        measured = self._meters.complete(usable, self._command)
        now = self._estimator.update(self._command, measured, self._meters.force_doubt)
        self.log.add_estimate(now)
        now = self._estimator.when_command_acts(now, measured)
        snapshot = self._supervisor.survey(measured, now)

        # What does the strategy want, and how much of that is safe?
        self._strategy.revise(snapshot)
        wanted = self._strategy.force(snapshot)
        is_blind = self._readings.have_stayed_away
        force = -now.mass * self.journey.vehicle.deceleration if is_blind else wanted.force
        motion = self._supervisor.supervise(force, snapshot)
        powers = self._strategy.powers(snapshot, motion)

        # How does the equipment give it?
        budget = self._power_split.budget(powers, measured, now)
        forces = self._blending.blend(motion, wanted.most_regen, budget, now)
        if is_blind:
            forces = self._blending.emergency(forces)
        self._command = self._power_split.command(forces, powers, measured, now)
        self.log.record("driver_overridden", float(is_blind or self._overrode(wanted.force, motion, snapshot)))
        self.log.record("energy_manager_overridden", float(self._power_split.has_overridden))
        return self._command

    def _overrode(self, wanted: float, motion: Motion, snapshot: Snapshot) -> bool:
        """Whether the force is not the driver's. Asking for more than the motor has, or to stand, is no conflict."""
        now = snapshot.now
        if snapshot.measured.doors_open or (not now.speed and wanted <= 0.0 and motion.force <= 0.0):
            return False
        most = most_traction(self.journey.vehicle, now.speed)
        return abs(lesser(wanted, most) - lesser(motion.force, most)) > NOTABLE_MPS2 * now.mass
