"""The adaptive equivalent consumption minimisation strategy (ECMS), as an energy manager on the public interface."""

import numpy as np

from hydrail.controller.baselines.charge_keeping import ChargeKeeping, Gain
from hydrail.controller.interface import Split
from hydrail.controller.realtime.wire_rule import FuelSparing
from hydrail.controller.rule.steady_power import thermostat
from hydrail.controller.view import OnboardView
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

# Tuned by `python -m benchmarks.energy_managers --tune`.
FACTOR = Gain("ecms_factor", default=1.0, least=0.3, most=3)  # the first price, over hydrogen's at best efficiency
RECOVERY = Gain("ecms_recovery_s", default=1200, least=45, most=1e5)  # the proportional part
INTEGRAL = Gain("ecms_integral_s", default=12_000, least=10, most=1e6)
KINETIC = Gain("ecms_kinetic_share", default=0.7, least=0, most=1.5)
HEIGHT = Gain("ecms_height_share", default=0.41, least=0, most=1.5)
GAINS = (FACTOR, RECOVERY, INTEGRAL, KINETIC, HEIGHT)

CANDIDATES = 101  # powers that are tried at each tick: steps of 1% of the range
MOST_PRICE = 3.0  # over the price at best efficiency; any fuel cell is at full power by then, so the integral stops
OVER_RATING_PRICE = 10.0  # joules of hydrogen for a joule beyond the battery's ratings; dearer than any that is made


class Ecms:
    """At each tick, the power P that minimises `hydrogen(P) + price·drawn(demand − P)`.

    `drawn` is what leaves the battery's store, its loss included. A PI law on the charge adapts the price.
    """

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        vehicle = journey.vehicle
        self._keeping = ChargeKeeping(
            journey, recovery=RECOVERY.of(journey), kinetic_share=KINETIC.of(journey), height_share=HEIGHT.of(journey)
        )
        self._sparing = FuelSparing(journey)
        least = 0.0 if vehicle.stacks.switchable else vehicle.fuel_cell_min
        self._powers = np.linspace(least, vehicle.fuel_cell_max, CANDIDATES)
        self._hydrogen = _least_fuel_power(vehicle, self._powers)
        self._best_price = 1 / float(vehicle.fuel_cell_efficiency.y.max())
        self._integral = FACTOR.of(journey)
        self._integral_time = INTEGRAL.of(journey)

    def attach(self, onboard: OnboardView) -> None:
        """It reads the filtered state."""
        self._onboard = onboard

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        """The powers until the next tick."""
        vehicle = self._journey.vehicle
        now = self._onboard.estimate
        cooling = thermostat(self._journey, now.temperature, self._onboard.temperature_cap_c)
        if not vehicle.stacks.count or self._sparing.spares_fuel(measurement, now):
            return Split(fuel_cell_w=0.0, cooling_w=cooling)

        error = self._keeping.correction(now) / vehicle.fuel_cell_max
        self._integral = clip(self._integral + error * self._journey.tick / self._integral_time, 0.0, MOST_PRICE)
        price = self._best_price * (self._integral + error)

        battery = demand_w - self._powers
        most_charge = vehicle.charge_power * vehicle.pack.charge_share(now.temperature)
        stored = np.maximum(battery, -most_charge)  # a surplus that cannot be stored is worth nothing
        drawn = stored + stored**2 * vehicle.resistance(now.temperature) / vehicle.voltage(now.soc) ** 2
        over_rating = np.maximum(battery - vehicle.discharge_power, 0.0)
        cost = self._hydrogen + price * drawn + OVER_RATING_PRICE * over_rating
        return Split(fuel_cell_w=float(self._powers[cost.argmin()]), cooling_w=cooling)


def _least_fuel_power(vehicle: Vehicle, powers: Array) -> Array:
    """The hydrogen for each power, with the best number of stacks if they can be switched."""
    stacks = vehicle.stacks
    least = np.where(powers > 0, np.inf, 0.0)
    for count in range(1 if stacks.switchable else max(stacks.count, 1), stacks.count + 1):
        as_if_all_ran = np.maximum(powers / count, vehicle.stack_min) * stacks.count
        fuel = as_if_all_ran / vehicle.fuel_cell_efficiency.at(as_if_all_ran) * count / stacks.count
        is_in_range = (powers <= count * vehicle.stack_max) | (count == stacks.count)
        least = np.where(is_in_range, np.minimum(least, fuel), least)
    return least
