"""The traction battery."""

from typing import Annotated, Self

from pydantic import model_validator

from hydrail.scenarios.spec.fields import SHARE, TEMPERATURE, Model, Number, NumberOrTable, Rows
from hydrail.scenarios.spec.parts.ranges import POWER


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
    max_charge_kw: Annotated[float, POWER] = 660.0
    """Greatest charging power at the terminals."""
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

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc, {self.min_soc:g}, is not below max_soc, {self.max_soc:g}; widen the window")
        return self
