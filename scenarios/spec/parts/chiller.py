"""The battery's chiller."""

from typing import Annotated

from hydrail.scenarios.spec.fields import Model, Number
from hydrail.scenarios.spec.parts.ranges import POWER


class Cooling(Model):
    """The battery's chiller."""

    max_heat_kw: Annotated[float, Number("kW", 0, 1_000, POWER.cause)] = 15.0
    """Greatest heat removed."""
    cop: Annotated[float, Number("", 0.2, 50)] = 2.4
    """Heat removed for each unit of power drawn from the DC link."""
