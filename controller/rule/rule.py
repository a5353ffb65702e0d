"""The rule: a cruising speed that meets the timetable, and a steady fuel cell."""

from hydrail.controller.interface import Split, Strategy
from hydrail.controller.log import Log
from hydrail.controller.rule.cruise_driver import CruiseDriver
from hydrail.controller.rule.steady_power import SteadyPower
from hydrail.controller.snapshot import Snapshot
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey


class Rule(Strategy):
    """Each leg is driven at the lowest speed that is on time, with whichever way of braking takes least energy."""

    _snapshot: Snapshot

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__()
        self._driver = CruiseDriver(journey)
        self._power = SteadyPower(journey)

    def revise(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        if cruise := self._driver.revise(snapshot):
            self._power.revise(snapshot, cruise, is_new=self._driver.is_new)

    def force(self, measurement: Measurement) -> float:
        return self._driver.follow(self._snapshot)

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        return self._power.split(self._snapshot)
