"""The stacks' temperatures, and the radiators and fans that hold them. `StackHeat` states the equations."""

from collections.abc import Sequence
from typing import NamedTuple

from hydrail.plant import physics
from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.bounds import clip, greater
from hydrail.scenarios.journey.parts.fuel_cell import StackHeat


class Rejection(NamedTuple):
    """What the radiators would do in a step."""

    heats: tuple[float, ...] = ()
    """For each stack."""
    fan: float = 0.0
    """The power of all the fans."""


class Radiators:
    """Each stack has a thermostat, which a command can ask for more cooling, but not for less."""

    def __init__(self, heat: StackHeat, count: int, ledger: Ledger) -> None:
        self._heat = heat
        self.temperatures = [heat.initial_temperature] * count
        self._hottest = ledger.state("stack_temperature_c", heat.initial_temperature)
        self._fans = ledger.metered_power("fan")
        self._rejected = ledger.power("radiator")

    def demand(
        self, gains: Sequence[float], running: Sequence[bool], asked: float, ambient: float, duration: float
    ) -> Rejection:
        """What they would pass, when each stack gains this heat and the command asks for so much in all."""
        heat = self._heat
        asked_of_each = asked / greater(sum(running), 1)
        heats = []
        fan = 0.0
        for temperature, gain, is_running in zip(self.temperatures, gains, running, strict=True):
            to_hold = gain - heat.loss * (temperature - ambient)
            to_return = heat.capacity * (temperature - heat.working_temperature) / duration
            most = heat.most_rejected(temperature, ambient) if is_running else 0.0
            rejected = clip(greater(to_hold + to_return, asked_of_each), 0.0, most)
            heats.append(rejected)
            fan += rejected * heat.fan_per_watt(temperature, ambient)
        return Rejection(heats=tuple(heats), fan=fan)

    def step(self, gains: Sequence[float], demand: Rejection, fan: float, ambient: float, duration: float) -> None:
        """Take the step with this power for the fans. With less than they wanted, they pass less in proportion."""
        heat = self._heat
        served = fan / demand.fan if demand.fan else 1.0
        self.temperatures = [
            ambient + physics.warmed(temperature - ambient, gain - served * out, heat.capacity, heat.loss, duration)
            for temperature, gain, out in zip(self.temperatures, gains, demand.heats, strict=True)
        ]
        self._hottest.append(max(self.temperatures))
        self._fans.append(fan)
        self._rejected.append(served * sum(demand.heats))
