"""Battery cells, and the pack that a given capacity of them makes. docs/method.md gives each figure's source."""

from typing import Any, Literal, NamedTuple

from hydrail.scenarios.units import KILO

CellName = Literal["lto", "nmc", "lfp"]

_CELLS_SHARE_OF_PACK = 0.6  # of its mass; the rest is housing, coolant and wiring. Assumed
_SURFACE_W_PER_K = 0.5  # for each kg^(2/3) of pack, since it loses heat through its surface. Assumed

# Resistance over that at 25 °C, against °C: SimSES's Akasol NMC cell at half charge, the mean of both directions.
_RESISTANCE_RATIO = ((-25.0, 11.4), (-10.0, 4.2), (0.0, 2.2), (10.0, 1.41), (25.0, 1.0), (40.0, 0.74))


class Cell(NamedTuple):
    """What does not depend on how many cells there are."""

    wh_per_kg: float
    specific_heat_j_per_kg_k: float
    loss_at_1c: float
    """The share of the voltage that the resistance takes at 1C and 25 °C."""
    c_rate: float
    """The greatest power over the capacity, per hour, in either direction."""
    charge_share: tuple[tuple[float, float], ...]
    """The share of that rate at which it may be charged, against °C."""


CELLS: dict[CellName, Cell] = {
    "lto": Cell(
        wh_per_kg=74, specific_heat_j_per_kg_k=1150, loss_at_1c=0.008, c_rate=10, charge_share=((-30, 0.02), (20, 1))
    ),
    "nmc": Cell(
        wh_per_kg=157, specific_heat_j_per_kg_k=1000, loss_at_1c=0.021, c_rate=3, charge_share=((-5, 0), (20, 1))
    ),
    "lfp": Cell(
        wh_per_kg=120, specific_heat_j_per_kg_k=1000, loss_at_1c=0.025, c_rate=2, charge_share=((0, 0), (20, 1))
    ),
}


def pack_of(name: CellName, capacity_kwh: float, volts: float) -> dict[str, Any]:
    """The keys of `train.battery` for a pack of these cells, wired for this voltage."""
    cell = CELLS[name]
    cells_kg = capacity_kwh * KILO / cell.wh_per_kg
    pack_kg = cells_kg / _CELLS_SHARE_OF_PACK
    amps_at_1c = capacity_kwh * KILO / volts
    ohms = cell.loss_at_1c * volts / amps_at_1c
    power_kw = cell.c_rate * capacity_kwh
    return {
        "mass_t": pack_kg / KILO,
        "resistance_ohm": tuple((celsius, ohms * ratio) for celsius, ratio in _RESISTANCE_RATIO),
        "max_charge_kw": tuple((float(celsius), power_kw * share) for celsius, share in cell.charge_share),
        "max_discharge_kw": power_kw,
        "heat_capacity_kj_per_k": cells_kg * cell.specific_heat_j_per_kg_k / KILO,
        "heat_transfer_w_per_k": _SURFACE_W_PER_K * pack_kg ** (2 / 3),
    }
