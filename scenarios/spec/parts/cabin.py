"""The cabin's heating and cooling."""

from typing import Annotated, Self

from pydantic import model_validator

from hydrail.scenarios.spec.fields import SHARE, TEMPERATURE, Model, Number
from hydrail.scenarios.spec.parts.ranges import POWER

_COP = Number("", 0.2, 50)


class Climate(Model):
    """A cabin that is held between two temperatures, whatever the air's."""

    heat_transfer_kw_per_k: Annotated[float, Number("kW/K", 0, 100, "heat transfer is in kW/K, not W/K")] = 2.0
    """Heat exchanged with the air, through the walls and by ventilation."""
    gains_kw: Annotated[float, Number("kW", 0, 1_000, POWER.cause)] = 10.0
    """Heat from passengers, lights and the sun."""
    heated_to_c: Annotated[float, TEMPERATURE] = 20.0
    """The cabin is kept at or above this."""
    cooled_to_c: Annotated[float, TEMPERATURE] = 24.0
    """The cabin is kept at or below this."""
    heating_cop: Annotated[float, _COP] = 1.0
    """Heat given for each unit of power: 1 for a resistor, more for a heat pump."""
    cooling_cop: Annotated[float, _COP] = 2.2
    """Heat removed for each unit of power."""
    waste_heat_share: Annotated[float, SHARE] = 0.4
    """The most of the stacks' waste heat that can warm the cabin."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.heated_to_c > self.cooled_to_c:
            raise ValueError(f"heated_to_c, {self.heated_to_c:g}, is above cooled_to_c, {self.cooled_to_c:g}; lower it")
        return self
