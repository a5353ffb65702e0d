"""The stacks' temperatures, and the radiators and fans that hold them. `StackHeat` states the equations."""

from hydrail.plant import physics
from hydrail.plant.power.fuel_cell import Supply
from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.bounds import clip, greater
from hydrail.scenarios.journey.parts.fuel_cell import StackHeat


class Radiators:
    """Each stack has a thermostat, which a command can ask for more cooling, but not for less."""

    def __init__(self, heat: StackHeat, count: int, ledger: Ledger) -> None:
        self._heat = heat
        self.temperatures = [heat.initial_temperature] * count
        self.hottest = heat.initial_temperature
        self._hottest = ledger.state("stack_temperature_c", heat.initial_temperature)
        self._fans = ledger.metered_power("fan")
        self._rejected = ledger.power("radiator")

    def demand(self, supply: Supply, asked: float, ambient: float, duration: float) -> tuple[list[float], float]:
        """The heat that each would pass and the power of all fans, when the command asks for so much heat in all."""
        heat = self._heat
        running = [number for number, step in enumerate(supply.stacks) if step.after.state == "on"]
        kept = _share_kept(supply)
        rejected = [0.0] * len(self.temperatures)
        fan = 0.0
        for number in running:
            step = supply.stacks[number]
            temperature = self.temperatures[number]
            to_hold = kept * (step.fuel - step.power) - heat.loss * (temperature - ambient)
            to_return = heat.capacity * (temperature - heat.working_temperature) / duration
            if most := heat.most_rejected(temperature, ambient):
                rejected[number] = clip(greater(to_hold + to_return, asked / len(running)), 0.0, most)
                fan += heat.fan_power * rejected[number] / most
        return rejected, fan

    def step(self, supply: Supply, fan: float, ambient: float, duration: float) -> None:
        """Take the step with this power for the fans. With less than they wanted, they pass less in proportion."""
        heat = self._heat
        served = fan / supply.fan if supply.fan else 1.0
        kept = _share_kept(supply)
        kelvin_per_watt = physics.warmed(0.0, 1.0, heat.capacity, heat.loss, duration)
        for number, step in enumerate(supply.stacks):
            gain = kept * (step.fuel - step.power) - served * supply.rejected[number]
            self.temperatures[number] += kelvin_per_watt * (gain - heat.loss * (self.temperatures[number] - ambient))
        self.hottest = max(self.temperatures)
        self._hottest.append(self.hottest)
        self._fans.append(fan)
        self._rejected.append(served * sum(supply.rejected))


def _share_kept(supply: Supply) -> float:
    """The share of each stack's waste heat that the cabin does not take."""
    if not supply.cabin_heat:
        return 1.0
    waste = sum([step.fuel - step.power for step in supply.stacks])
    return 1 - supply.cabin_heat / waste if waste > 0 else 1.0
