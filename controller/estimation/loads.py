"""The loads on the DC link that the controller does not command: the auxiliaries, the cabin and the stacks' fans."""

from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

SMOOTHING_S = 10.0  # long enough to hide a load that is shed for a moment, short against a leg
CABIN_SMOOTHING_S = 60.0  # the cabin's load swings with the stacks' heat, over a start and a braking


class Loads:
    """Smooths the meters. At first, that is their plain mean."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._learns = journey.settings.estimator
        self._departure = journey.calls[0].depart
        self.auxiliary = journey.vehicle.auxiliary
        self.cabin_and_fans = 0.0
        """As metered in the last tick."""
        self.mean_cabin_and_fans = 0.0
        self.cabin_excess = 0.0
        """What the cabin draws beyond its model, in the air that is believed."""

    def update(self, measured: Measurement, ambient: float, efficiency_factor: float, ticks: int = 1) -> None:
        """Take in the means of so many ticks."""
        journey = self._journey
        vehicle = journey.vehicle
        elapsed = measured.time_s - self._departure
        period = ticks * journey.tick
        if self._learns:
            readings = 1.0 + lesser(elapsed, SMOOTHING_S) / period
            self.auxiliary += (measured.auxiliary_w - self.auxiliary) / readings
        if not (vehicle.cabin or vehicle.stacks.heat):
            return
        gain = 1.0 / (1.0 + lesser(elapsed, CABIN_SMOOTHING_S) / period)
        fans = measured.fan_w if vehicle.stacks.heat else 0.0
        self.cabin_and_fans = fans + (measured.climate_w if vehicle.cabin else 0.0)
        self.mean_cabin_and_fans += gain * (self.cabin_and_fans - self.mean_cabin_and_fans)
        if vehicle.cabin and self._learns and elapsed > 0.0:
            offered = waste_heat(vehicle, measured, efficiency_factor) if vehicle.cabin.heating(ambient) else 0.0
            modelled = vehicle.cabin.power(ambient, offered)
            self.cabin_excess += gain * (measured.climate_w - modelled - self.cabin_excess)


def waste_heat(vehicle: Vehicle, measured: Measurement, efficiency_factor: float = 1.0) -> float:
    """The heat that the stacks give off at their measured powers."""
    heat = each = last = 0.0
    for power in [stack.power_w for stack in measured.stacks] or [measured.fuel_cell_w]:
        if power != last:  # neighbours mostly give the same
            each = vehicle.stack_fuel_power(power, efficiency_factor) - power
            last = power
        heat += each
    return heat
