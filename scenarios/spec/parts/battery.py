"""The traction battery."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from hydrail.scenarios.spec.fields import SHARE, TEMPERATURE, Model, Number, NumberOrTable, Rows
from hydrail.scenarios.spec.parts.cells import CellName, pack_of
from hydrail.scenarios.spec.parts.ranges import POWER

FROM_CELL = (
    "mass_t",
    "resistance_ohm",
    "max_charge_kw",
    "max_discharge_kw",
    "heat_capacity_kj_per_k",
    "heat_transfer_w_per_k",
)
"""The keys that follow from `cell` and `capacity_kwh`, unless they are given."""


class Battery(Model):
    """The traction battery: a voltage behind a resistance, and one lump of heat."""

    capacity_kwh: Annotated[float, Number("kWh", 1, 20_000, "capacity is in kWh, not Wh or MWh")] = 220.0
    """Charge capacity times the open-circuit voltage at half charge."""
    open_circuit_v: Annotated[
        float | Rows, NumberOrTable(SHARE, Number("V", 24, 5_000, "give the pack's voltage in V, not a cell's"))
    ] = 800.0
    """Open-circuit voltage: a number, or a table against state of charge."""
    resistance_ohm: Annotated[
        float | Rows, NumberOrTable(TEMPERATURE, Number("ohm", 0, 5, "resistance is in ohm, not milliohm"))
    ] = 0.052
    """Internal resistance: a number, or a table against temperature."""
    relaxation_share: Annotated[float, Number("", 0, 0.95, SHARE.cause)] = 0.0
    """The share of the resistance that builds up slowly under a current. The controller plans with the whole."""
    relaxation_s: Annotated[float, Number("s", 0.1, 10_000)] = 40.0
    """The time constant with which it builds up, and fades."""
    max_charge_kw: Annotated[float | Rows, NumberOrTable(TEMPERATURE, POWER)] = 660.0
    """Greatest charging power at the terminals: a number, or a table against temperature."""
    max_discharge_kw: Annotated[float, POWER] = 660.0
    """Greatest discharging power at the terminals."""
    min_soc: Annotated[float, SHARE] = 0.2
    """State of charge below which the battery gives no power."""
    max_soc: Annotated[float, SHARE] = 0.8
    """State of charge above which the battery takes no power."""
    heat_capacity_kj_per_k: Annotated[float, Number("kJ/K", 10, 500_000, "heat capacity is in kJ/K, not J/K")] = 2400.0
    """Heat that warms the pack by one kelvin."""
    heat_transfer_w_per_k: Annotated[float, Number("W/K", 0, 20_000)] = 100.0
    """Passive heat loss to the air."""
    max_temperature_c: Annotated[float, TEMPERATURE] = 35.0
    """The cap that the controller keeps the pack under."""
    heater_kw: Annotated[float, Number("kW", 0, 1_000, POWER.cause)] = 0.0
    """Greatest power of the heater that warms the pack."""
    mass_t: Annotated[float, Number("t", 0, 1_000, "mass is in tonnes, not kg")] = 0.0
    """Mass of the pack, which adds to train.mass_t."""
    cell: CellName | None = None
    """With a cell, the pack's mass, resistance, powers, heat and ageing follow from its capacity, unless given."""

    @model_validator(mode="before")
    @classmethod
    def _forget_saved_defaults(cls, keys: Any) -> Any:
        """A pack that was saved with no cell lists every key. If a cell is added, its defaults were never given."""
        if not isinstance(keys, dict) or not keys.get("cell") or not all(key in keys for key in FROM_CELL):
            return keys
        if not _is_default(keys["mass_t"], "mass_t"):
            return keys
        return {key: value for key, value in keys.items() if not (key in FROM_CELL and _is_default(value, key))}

    @model_validator(mode="after")
    def _follow_the_cell(self) -> Self:
        """Fill in what was not given. It stays unset, so that it is not saved, and follows a later capacity."""
        if self.cell:
            pack = pack_of(self.cell, self.capacity_kwh, self._volts_at_half_charge())
            vars(self).update({key: pack[key] for key in FROM_CELL if key not in self.model_fields_set})
        return self

    @model_serializer(mode="wrap")
    def _leave_out_what_follows(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        follows = set(FROM_CELL) - self.model_fields_set if self.cell else set()
        return {key: value for key, value in serialize(self).items() if key not in follows}

    def _volts_at_half_charge(self) -> float:
        if isinstance(self.open_circuit_v, tuple):
            socs, volts = zip(*self.open_circuit_v, strict=True)
            return float(np.interp(0.5, socs, volts))
        return self.open_circuit_v

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc, {self.min_soc:g}, is not below max_soc, {self.max_soc:g}; widen the window")
        return self


def _is_default(value: Any, key: str) -> bool:
    return isinstance(value, int | float) and value == Battery.model_fields[key].default
