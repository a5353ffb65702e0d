"""The rule: a cruising speed that meets the timetable, and a steady fuel cell."""

from hydrail.controller.log import Log
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.situation import ForceSetpoint, PowerSetpoints, Situation
from hydrail.controller.strategies.base import Strategy
from hydrail.controller.strategies.cruise_driver import CruiseDriver
from hydrail.controller.strategies.steady_power import SteadyPower
from hydrail.scenarios.journey.journey import Journey


class Rule(Strategy):
    """Each leg is driven at the lowest speed that is on time, with whichever way of braking takes least energy."""

    def __init__(self, journey: Journey, log: Log) -> None:
        self._driver = CruiseDriver(journey)
        self._power = SteadyPower(journey)

    def revise(self, situation: Situation) -> None:
        if cruise := self._driver.revise(situation):
            self._power.revise(situation, cruise, is_new=self._driver.is_new)

    def force(self, situation: Situation) -> ForceSetpoint:
        return self._driver.setpoint(situation)

    def powers(self, situation: Situation, motion: Motion) -> PowerSetpoints:
        return self._power.setpoints(situation)
