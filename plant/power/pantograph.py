"""The pantograph, as a source on the DC link."""

from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.journey.curves import Steps
from hydrail.scenarios.journey.parts.pantograph import Pantograph
from hydrail.scenarios.journey.vehicle import Conditions


class Collector:
    """Takes power from the wire above it, or from the charger of the station that holds the train."""

    def __init__(self, pantograph: Pantograph, wire: Steps, ledger: Ledger) -> None:
        self._pantograph = pantograph
        self._wire = wire
        self.charger = 0.0
        """The rating of the charger that it is connected to."""
        self._powers = ledger.metered_power("wire")

    def most(self, conditions: Conditions[float], position: float, speed: float) -> float:
        """The most that it can give here."""
        rating = self._pantograph.most(under_wire=self._wire(position) > 0, speed=speed, charger=self.charger)
        return rating * conditions.wire_factor

    def step(self, power: float) -> None:
        """Give this power."""
        self._powers.append(power)
