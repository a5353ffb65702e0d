"""The fuel cell."""

from typing import Annotated, Self

from pydantic import model_validator

from hydrail.scenarios.spec.fields import Model, Number, Rows
from hydrail.scenarios.spec.parts.ranges import EFFICIENCY, POWER, RATING


class FuelCell(Model):
    """All stacks together, with their tank."""

    min_power_kw: Annotated[float, POWER] = 40.0
    """Least net power: the fuel cell is not switched off during a journey."""
    max_power_kw: Annotated[float, RATING] = 400.0
    """Greatest net power."""
    ramp_kw_per_s: Annotated[float, Number("kW/s", 0.1, 1e6)] = 40.0
    """Fastest change of power, up or down."""
    efficiency: Annotated[float | Rows, EFFICIENCY] = (
        (0.04, 0.33), (0.1, 0.492), (0.15, 0.533), (0.2, 0.559), (0.4, 0.596), (0.6, 0.591), (0.8, 0.562), (1.0, 0.508),
    )  # fmt: skip
    """On the lower heating value: a number, or a table against power over max_power_kw."""
    tank_kg: Annotated[float, Number("kg", 0.001, 20_000, "the tank is in kg, not g")] = 260.0
    """Usable hydrogen on board at the start."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_power_kw > self.max_power_kw:
            raise ValueError(f"min_power_kw, {self.min_power_kw:g}, is above max_power_kw; lower it")
        return self
