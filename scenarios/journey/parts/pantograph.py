"""The pantograph in SI."""

from dataclasses import dataclass

from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.spec.parts import pantograph as spec
from hydrail.scenarios.units import KILO, KMH

# A contact that hardly moves heats one spot of the wire, as one at rest does. Both speeds are assumed.
WALKING_PACE = 5 * KMH
FULL_POWER_SPEED = 20 * KMH
MOVING_SHARE = Curve([WALKING_PACE, FULL_POWER_SPEED], [0.0, 1.0])
"""Against speed, how far the limit has risen from the one at rest to the one in motion."""


@dataclass(frozen=True)
class Pantograph:
    """One more source on the DC link: `0 ≤ P_wire ≤ most(...)·wire_factor`. Nothing flows back."""

    max_power: float
    standstill_power: float

    @property
    def gain_by_moving(self) -> float:
        """What a wire gives a fast train beyond what it gives a standing one."""
        return self.max_power - self.standstill_power

    def most(self, *, under_wire: bool, speed: float = 0.0, charger: float = 0.0) -> float:
        """The most that it can give. `charger` is the rating of the stop's charger, which serves a train at rest."""
        from_wire = self.standstill_power + self.gain_by_moving * MOVING_SHARE(abs(speed)) if under_wire else 0.0
        return from_wire if speed else max(from_wire, charger)


def build_pantograph(pantograph: spec.Pantograph) -> Pantograph:
    """The pantograph in SI."""
    return Pantograph(
        max_power=pantograph.max_power_kw * KILO,
        standstill_power=min(pantograph.standstill_kw, pantograph.max_power_kw) * KILO,
    )
