"""What the fuel cell and the chiller can really give, learnt by comparing what was asked with what came."""

from hydrail.controller.estimation.equipment_limits import PROBE
from hydrail.controller.model import clip
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions

METER_RESOLUTION = 1e-4  # of a rating; a smaller difference between command and meter is rounding


class BelievedLimit:
    """The most power that one part gives. It starts at the rating."""

    def __init__(self, rating: float) -> None:
        self._rating = rating
        self.power = rating

    def update(self, expected: float, delivered: float) -> None:
        """What was not delivered is the limit. Once the old limit is passed, there is no sign of any."""
        resolution = METER_RESOLUTION * self._rating
        if delivered < expected - resolution:
            self.power = delivered
        elif delivered > self.power + resolution:
            self.power = self._rating

    def probing(self, power: float) -> float:
        """A command within the rating. At a lowered limit it asks for a little more, to notice a recovery."""
        if power >= self.power / PROBE and self.power < self._rating:
            return min(self.power + (PROBE - 1) * self._rating, self._rating)
        return clip(power, 0.0, self._rating)


class PowerLimits:
    """The believed limit of each part that a command sets a power for."""

    def __init__(self, journey: Journey) -> None:
        vehicle = journey.vehicle
        self._ramp_in_a_tick = vehicle.fuel_cell_ramp * journey.tick
        self.fuel_cell = BelievedLimit(vehicle.fuel_cell_max)
        self.cooling = BelievedLimit(vehicle.cooling_max)

    def update(self, asked: Command, before: Measurement, measured: Measurement) -> None:
        """Compare the last tick's command with its meters. `before` was measured as that tick began."""
        step = self._ramp_in_a_tick
        reachable = clip(asked.fuel_cell_w, before.fuel_cell_w - step, before.fuel_cell_w + step)
        self.fuel_cell.update(reachable, measured.fuel_cell_w)
        self.cooling.update(asked.cooling_w, measured.cooling_w)

    def applied_to(self, conditions: Conditions[float]) -> Conditions[float]:
        """These conditions, with the believed limits."""
        return conditions._replace(fuel_cell_max=self.fuel_cell.power, cooling_max=self.cooling.power)
