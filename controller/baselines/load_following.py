"""Load following, as an energy manager on the public interface."""

from hydrail.controller.baselines.charge_keeping import ChargeKeeping, Gain, smoothing_gain
from hydrail.controller.interface import Split
from hydrail.controller.realtime.wire_rule import FuelSparing
from hydrail.controller.rule.steady_power import thermostat
from hydrail.controller.view import OnboardView
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey

# Tuned by `python -m benchmarks.energy_managers --tune`.
SMOOTHING = Gain("following_smoothing_s", default=1200, least=0.1, most=1e5)
RECOVERY = Gain("following_recovery_s", default=200, least=45, most=1e5)
KINETIC = Gain("following_kinetic_share", default=0.7, least=0, most=1.5)
HEIGHT = Gain("following_height_share", default=0.91, least=0, most=1.5)
GAINS = (SMOOTHING, RECOVERY, KINETIC, HEIGHT)


class LoadFollowing:
    """The fuel cell gives the smoothed load, and what steers the charge back. The battery takes the peaks."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        vehicle = journey.vehicle
        self._keeping = ChargeKeeping(
            journey, recovery=RECOVERY.of(journey), kinetic_share=KINETIC.of(journey), height_share=HEIGHT.of(journey)
        )
        self._sparing = FuelSparing(journey)
        self._gain = smoothing_gain(journey.tick, SMOOTHING.of(journey))
        self._load = vehicle.auxiliary

    def attach(self, onboard: OnboardView) -> None:
        """It reads the filtered state."""
        self._onboard = onboard

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        """The powers until the next tick."""
        now = self._onboard.estimate
        self._load += self._gain * (demand_w - self._load)
        cooling = thermostat(self._journey, now.temperature, self._onboard.temperature_cap_c)
        if self._sparing.spares_fuel(measurement, now):
            return Split(fuel_cell_w=0.0, cooling_w=cooling)
        return Split(fuel_cell_w=self._load + self._keeping.correction(now), cooling_w=cooling)
