"""The true chiller, which takes heat from the battery for a fixed share of power."""

from hydrail.plant.power.ledger import Ledger
from hydrail.plant.signals import Command
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle


class Chiller:
    """A load on the DC link of `Q/COP`, for the heat Q that it removes."""

    def __init__(self, vehicle: Vehicle, ledger: Ledger) -> None:
        self.cop = vehicle.cop
        self._heats = ledger.metered_power("cooling")

    def demand(self, command: Command, conditions: Conditions[float]) -> float:
        """The heat that it would remove."""
        return clip(command.cooling_w, 0.0, conditions.cooling_max)

    def step(self, heat: float) -> None:
        """Remove this heat."""
        self._heats.append(heat)
