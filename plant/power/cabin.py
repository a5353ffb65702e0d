"""The cabin's heating and cooling, as a load on the DC link. `Cabin` in the journey states the equations."""

from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.journey.parts.cabin import Cabin


class Climate:
    """It serves itself: no command reaches it."""

    def __init__(self, cabin: Cabin, ledger: Ledger, ambient: float) -> None:
        self._cabin = cabin
        self._powers = ledger.metered_power("climate", cabin.power(ambient))
        self._waste_heats = ledger.power("waste_heat")

    def demand(self, ambient: float, waste_heat: float) -> float:
        """The power that it would draw, when it gets this much heat from the stacks."""
        cabin = self._cabin
        return (cabin.heating(ambient) - waste_heat) / cabin.heating_cop + cabin.cooling(ambient) / cabin.cooling_cop

    def step(self, power: float, waste_heat: float) -> None:
        """Draw this power, and take this heat from the stacks."""
        self._powers.append(power)
        self._waste_heats.append(waste_heat)
