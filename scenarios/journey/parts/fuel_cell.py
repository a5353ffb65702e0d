"""The stacks in SI: their switching, their heat and their life. Their powers are flat fields of `Vehicle`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydrail.scenarios.bounds import greater
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.parts import fuel_cell as spec
from hydrail.scenarios.units import HOUR, KILO

# Pei et al. (2008) give the voltage lost in an hour of idling and of high power. A life ends at 10% (assumed).
_IDLE_LIFE_PER_HOUR = 1.26e-3 / 10
_HIGH_LIFE_PER_HOUR = 1.47e-3 / 10
_IDLE_BELOW = 0.25  # of a stack's rating: the wear of idling grows from here to Pei's at no load. Assumed
_HIGH_ABOVE = 0.6  # and that of high power from here to Pei's at full load. Assumed


@dataclass(frozen=True)
class StackHeat:
    """The heat of ONE stack, which has a radiator and a fan of its own.

        capacity·dT/dt = (H − P) − Q_cabin − Q_radiator − loss·(T − T_air)
        0 ≤ Q_radiator ≤ radiator·(T − T_air), and 0 unless the stack runs
        P_fan = fan_power·Q_radiator/(radiator·(T − T_air))
        P ≤ rating·derating(T)

    H is the power of its hydrogen. A thermostat holds `working_temperature` where the radiator can.
    """

    capacity: float
    """J/K."""
    radiator: float
    """W/K, with the fan at full power."""
    loss: float
    """W/K, to the air, whether it runs or not."""
    fan_power: float
    initial_temperature: float
    working_temperature: float
    derate_temperature: float
    max_temperature: float
    cold_start_temperature: float
    cold_start_span: float

    def most_rejected(self, temperature: float, ambient: float) -> float:
        """The most heat that the radiator can pass."""
        return self.radiator * greater(temperature - ambient, 0.0)

    def fan_per_watt(self, temperature: float, ambient: float) -> float:
        """The fan's power for each watt of heat that the radiator passes; 0 where it can pass none."""
        most = self.most_rejected(temperature, ambient)
        return self.fan_power / most if most else 0.0

    def derating(self, temperature: float) -> float:
        """The share of its rating that it can give: all up to `derate_temperature`, and none at `max_temperature`."""
        if temperature <= self.derate_temperature:
            return 1.0
        return greater((self.max_temperature - temperature) / (self.max_temperature - self.derate_temperature), 0.0)

    def hottest_for(self, share: Any) -> Any:
        """The highest temperature at which it still gives this share of its rating; a number or an array."""
        return self.max_temperature - share * (self.max_temperature - self.derate_temperature)

    def start_factor(self, temperature: float) -> float:
        """The time and the hydrogen of a start at this temperature, over those of a warm one."""
        return 1 + greater(self.cold_start_temperature - temperature, 0.0) / self.cold_start_span


@dataclass(frozen=True)
class StackLife:
    """What uses up the stacks, each as a share of the life of ALL of them. The shares add up."""

    per_start: float
    """For one start of one stack."""
    per_watt_moved: float
    """For each watt by which a stack's power rises or falls."""
    running_lines: tuple[tuple[float, float], ...]
    """Pairs (a, b). Running for σ stack-seconds to give E joules uses the greatest `a·σ + b·E`, which is convex."""

    def running(self, stack_seconds: ArrayLike, energy: ArrayLike) -> Array:
        """The life used by running evenly."""
        lines = [a * np.asarray(stack_seconds) + b * np.asarray(energy) for a, b in self.running_lines]
        used: Array = np.max(lines, axis=0)
        return used


@dataclass(frozen=True)
class Stacks:
    """Equal stacks, each off, starting or on. All are on at the start.

    A start lasts `start_time`, uses `start_hydrogen`, gives no power or heat, and cannot be called off. The stack is
    then on, at its least power. To stop, it ramps down to its least power and goes off.
    """

    count: int
    """0 for a train with no fuel cell."""
    switchable: bool
    start_time: float
    start_hydrogen: float
    """kg, for one warm start of one stack."""
    min_on: float
    first_hold: float
    """What is left of `min_on` at the first departure."""
    min_off: float
    """From going off to the beginning of the next start."""
    heat: StackHeat | None
    life: StackLife

    @property
    def is_one_lump(self) -> bool:
        """Whether the fuel cell is a single stack that is never off, and whose heat is not modelled."""
        return self.count == 1 and not self.switchable and self.heat is None


def build_stacks(fuel_cell: spec.FuelCell) -> Stacks:
    """The stacks in SI."""
    rating_kw = fuel_cell.max_power_kw / max(fuel_cell.stacks, 1)
    return Stacks(
        count=fuel_cell.stacks,
        switchable=fuel_cell.switchable and fuel_cell.stacks > 0,
        start_time=fuel_cell.start_s,
        start_hydrogen=fuel_cell.start_hydrogen_g / KILO,
        min_on=fuel_cell.min_on_s,
        first_hold=max(fuel_cell.min_on_s - fuel_cell.on_before_s, 0.0),
        min_off=fuel_cell.min_off_s,
        heat=_heat(fuel_cell.heat, rating_kw) if fuel_cell.heat and fuel_cell.stacks else None,
        life=_life(fuel_cell),
    )


def _heat(heat: spec.StackHeat, rating_kw: float) -> StackHeat:
    initial = heat.initial_temperature_c
    return StackHeat(
        capacity=heat.capacity_j_per_k_per_kw * rating_kw,
        radiator=heat.radiator_w_per_k_per_kw * rating_kw,
        loss=heat.loss_w_per_k_per_kw * rating_kw,
        fan_power=heat.fan_share * rating_kw * KILO,
        initial_temperature=heat.working_temperature_c if initial is None else initial,
        working_temperature=heat.working_temperature_c,
        derate_temperature=heat.derate_temperature_c,
        max_temperature=heat.max_temperature_c,
        cold_start_temperature=heat.cold_start_below_c,
        cold_start_span=heat.cold_start_span_k,
    )


def _life(fuel_cell: spec.FuelCell) -> StackLife:
    count = max(fuel_cell.stacks, 1)
    rating = fuel_cell.max_power_kw * KILO / count
    steady = 1 / (fuel_cell.life_h * HOUR * count)
    idle = _IDLE_LIFE_PER_HOUR / (HOUR * count)
    high = _HIGH_LIFE_PER_HOUR / (HOUR * count) / (1 - _HIGH_ABOVE)
    return StackLife(
        per_start=1 / (fuel_cell.life_starts * count),
        per_watt_moved=1 / (fuel_cell.life_swings * count * 2 * rating),  # a swing goes up, and down again
        running_lines=(
            (steady + idle, -idle / (_IDLE_BELOW * rating)),
            (steady, 0.0),
            (steady - high * _HIGH_ABOVE, high / rating),
        ),
    )
