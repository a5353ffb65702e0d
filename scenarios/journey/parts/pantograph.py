"""The pantograph in SI."""

from dataclasses import dataclass

from hydrail.scenarios.spec.parts import pantograph as spec
from hydrail.scenarios.units import KILO


@dataclass(frozen=True)
class Pantograph:
    """One more source on the DC link: `0 ≤ P_wire ≤ most(...)·wire_factor`. Nothing flows back."""

    max_power: float
    standstill_power: float

    def most(self, *, under_wire: bool, at_rest: bool, charger: float = 0.0) -> float:
        """The most that it can give. `charger` is the rating of the stop's charger, which serves a train at rest."""
        if not at_rest:
            return self.max_power if under_wire else 0.0
        return max(self.standstill_power if under_wire else 0.0, charger)


def build_pantograph(pantograph: spec.Pantograph) -> Pantograph:
    """The pantograph in SI."""
    return Pantograph(
        max_power=pantograph.max_power_kw * KILO,
        standstill_power=min(pantograph.standstill_kw, pantograph.max_power_kw) * KILO,
    )
