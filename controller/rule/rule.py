"""The rule: a cruising speed that meets the timetable, and a steady fuel cell."""

from hydrail.controller.log import Log
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.rule.cruise_driver import CruiseDriver
from hydrail.controller.rule.steady_power import SteadyPower
from hydrail.controller.snapshot import ForceSetpoint, PowerSetpoints, Snapshot
from hydrail.controller.strategy import Strategy
from hydrail.scenarios.journey.journey import Journey


class Rule(Strategy):
    """Each leg is driven at the lowest speed that is on time, with whichever way of braking takes least energy."""

    def __init__(self, journey: Journey, log: Log) -> None:
        self._driver = CruiseDriver(journey)
        self._power = SteadyPower(journey)

    def revise(self, snapshot: Snapshot) -> None:
        if cruise := self._driver.revise(snapshot):
            self._power.revise(snapshot, cruise, is_new=self._driver.is_new)

    def force(self, snapshot: Snapshot) -> ForceSetpoint:
        return self._driver.setpoint(snapshot)

    def powers(self, snapshot: Snapshot, motion: Motion) -> PowerSetpoints:
        return self._power.setpoints(snapshot)
