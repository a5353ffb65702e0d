"""The cabin in SI."""

from dataclasses import dataclass

from hydrail.scenarios.bounds import greater, lesser
from hydrail.scenarios.spec.parts.cabin import Climate
from hydrail.scenarios.units import KILO


@dataclass(frozen=True)
class Cabin:
    """It has no state: its heating and cooling balance the air at every instant.

    With the stacks' waste heat W, which is hydrogen power less electrical power:

        Q_waste = min(heating(T_air), waste_heat_share·W)
        P_climate = (heating(T_air) − Q_waste)/heating_cop + cooling(T_air)/cooling_cop
    """

    heat_transfer: float
    """W/K."""
    gains: float
    heated_to: float
    cooled_to: float
    heating_cop: float
    cooling_cop: float
    waste_heat_share: float

    def heating(self, ambient: float) -> float:
        """The heat that it needs: `h·(T_heated − T_air) − gains`, or none."""
        return greater(self.heat_transfer * (self.heated_to - ambient) - self.gains, 0.0)

    def cooling(self, ambient: float) -> float:
        """The heat that must be removed: `h·(T_air − T_cooled) + gains`, or none."""
        return greater(self.heat_transfer * (ambient - self.cooled_to) + self.gains, 0.0)

    def recovered(self, ambient: float, waste_heat: float) -> float:
        """How much of the stacks' waste heat it uses."""
        return lesser(self.heating(ambient), self.waste_heat_share * waste_heat)

    def power(self, ambient: float, waste_heat: float = 0.0) -> float:
        """Its load on the DC link, while the stacks give off this much heat."""
        heating = self.heating(ambient) - self.recovered(ambient, waste_heat)
        return heating / self.heating_cop + self.cooling(ambient) / self.cooling_cop


def build_cabin(climate: Climate) -> Cabin:
    """The cabin in SI."""
    return Cabin(
        heat_transfer=climate.heat_transfer_kw_per_k * KILO,
        gains=climate.gains_kw * KILO,
        heated_to=climate.heated_to_c,
        cooled_to=climate.cooled_to_c,
        heating_cop=climate.heating_cop,
        cooling_cop=climate.cooling_cop,
        waste_heat_share=climate.waste_heat_share,
    )
