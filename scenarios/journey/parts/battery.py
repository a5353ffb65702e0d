"""The pack in SI: its heater, its charging in the cold and its life. Its circuit is in flat fields of `Vehicle`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.spec.parts.battery import Battery
from hydrail.scenarios.spec.parts.cells import CellName
from hydrail.scenarios.units import KELVIN_AT_0C, KILO, KWH, YEAR

_END_OF_LIFE = 0.2  # the share of its capacity that a pack has lost when it is replaced
_DEPTH = 0.8  # every cycle is counted as this deep, since the fits do not reach a train's shallow ones
_MILD_C = 25.0  # no fit covers the cold, so a colder pack ages no slower than this, and faster while it charges
_CALENDAR_DOUBLING_K = 15.0  # assumed
# No pack works beyond these, so the assumed doublings end there. A plan that cannot be driven may go far past both.
_COLDEST_C = -60.0
_HOTTEST_C = 80.0


def _lto_per_cycle(kelvin: Array, c_rate: Array) -> Array:
    """SimSES: the capacity lost is (2.419e-6·T − 7.146e-4)·EFC, whatever the rate."""
    return (2.419e-6 * kelvin - 7.146e-4) / _END_OF_LIFE * np.ones_like(c_rate)


def _nmc_per_cycle(kelvin: Array, c_rate: Array) -> Array:
    """BLAST-Lite: 0.844·(DOD²·(T/308.15)³·√c)^0.458·(EFC/1e5)^0.467."""
    stress = 0.844 * (_DEPTH**2 * (kelvin / 308.15) ** 3 * np.sqrt(c_rate)) ** 0.458
    used: Array = (stress / _END_OF_LIFE) ** (1 / 0.467) / 1e5
    return used


def _lfp_per_cycle(kelvin: Array, c_rate: Array) -> Array:
    """Naumann et al. (2020): (0.0630·c + 0.0971)·(4.0253·(DOD − 0.6)³ + 1.0923)·√EFC/100, whatever the heat."""
    stress = (0.0630 * c_rate + 0.0971) * (4.0253 * (_DEPTH - 0.6) ** 3 + 1.0923) / 100
    return (stress / _END_OF_LIFE) ** 2 * np.ones_like(kelvin)


class _Chemistry(NamedTuple):
    per_cycle: Callable[[Array, Array], Array]
    """The share of life that one equivalent full cycle (EFC) uses: a law `k·EFC^p` gives `(k/0.2)^(1/p)`."""
    fitted_c: tuple[float, float]
    """The lowest and the highest temperature of the tests behind that law."""
    calendar_years: float
    """Its life at rest at 25 °C. Assumed."""
    cold_doubling_k: float
    """The wear of charging doubles for each so many kelvin under 25 °C. Assumed."""


_CHEMISTRIES: dict[CellName, _Chemistry] = {
    "lto": _Chemistry(_lto_per_cycle, fitted_c=(25, 45), calendar_years=20, cold_doubling_k=40),
    "nmc": _Chemistry(_nmc_per_cycle, fitted_c=(10, 45), calendar_years=12, cold_doubling_k=15),
    "lfp": _Chemistry(_lfp_per_cycle, fitted_c=(25, 45), calendar_years=15, cold_doubling_k=15),
}


@dataclass(frozen=True)
class PackLife:
    """What uses up the pack, as shares of its life, which add up. Each function takes numbers or arrays."""

    cell: CellName
    energy: float
    """The capacity, J."""

    @property
    def fitted_c(self) -> tuple[float, float]:
        """The temperatures between which the law of cycling was fitted. Beyond them it is held, as SimSES holds it."""
        return _CHEMISTRIES[self.cell].fitted_c

    def per_joule(self, temperature: ArrayLike, c_rate: ArrayLike = 1.0, charging: ArrayLike = False) -> Array:
        """For each joule into or out of the store, at a rate in 1/h. A full cycle is twice the capacity."""
        chemistry = _CHEMISTRIES[self.cell]
        celsius = np.asarray(temperature, float)
        held = np.clip(celsius, _MILD_C, chemistry.fitted_c[1])
        per_cycle = chemistry.per_cycle(held + KELVIN_AT_0C, np.asarray(c_rate, float))
        cold = 2 ** ((_MILD_C - np.clip(celsius, _COLDEST_C, _MILD_C)) / chemistry.cold_doubling_k)
        used: Array = per_cycle * np.where(charging, cold, 1.0) / (2 * self.energy)
        return used

    def per_second(self, temperature: ArrayLike) -> Array:
        """For each second, used or not."""
        over_mild = np.clip(np.asarray(temperature, float), _MILD_C, _HOTTEST_C) - _MILD_C
        used: Array = 2 ** (over_mild / _CALENDAR_DOUBLING_K) / (_CHEMISTRIES[self.cell].calendar_years * YEAR)
        return used


@dataclass(frozen=True)
class Pack:
    """What the pack has beyond a voltage U behind a resistance R: a heater, a limit in the cold, and relaxation.

        heat_capacity·dT/dt = I·(U − V) + P_heater − Q_cooling − heat_transfer·(T − T_air)
        −P_battery ≤ charge_power·charge_share(T)
        V = U − R(T)·((1 − relaxation_share)·I + relaxation_share·J), where relaxation_time·dJ/dt = I − J

    V is the voltage at the terminals. A plan takes J = I, as it is under a steady current.
    """

    heater_power: float
    """The most that the heater draws from the DC link. All of it warms the pack."""
    charge_share: Curve
    """The share of `Vehicle.charge_power` that it takes, against temperature."""
    relaxation_share: float
    relaxation_time: float
    life: PackLife

    @property
    def feels_the_cold(self) -> bool:
        """Whether the limit on charging depends on temperature."""
        return bool(self.charge_share.y.min() < 1)


def greatest_charge_power(battery: Battery) -> float:
    """The charging limit at the best temperature."""
    return float(Curve.of(battery.max_charge_kw).y.max()) * KILO


def build_pack(battery: Battery) -> Pack:
    """The pack in SI. One with no cell ages as NMC, whose resistance the default pack has."""
    limit = Curve.of(battery.max_charge_kw)
    most = limit.y.max()
    return Pack(
        heater_power=battery.heater_kw * KILO,
        charge_share=Curve(limit.x, limit.y / most) if most else Curve.of(1.0),
        relaxation_share=battery.relaxation_share,
        relaxation_time=battery.relaxation_s,
        life=PackLife(cell=battery.cell or "nmc", energy=battery.capacity_kwh * KWH),
    )
