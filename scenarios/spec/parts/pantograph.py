"""The pantograph."""

from typing import Annotated

from hydrail.scenarios.spec.fields import Model
from hydrail.scenarios.spec.parts.ranges import POWER, RATING


class Pantograph(Model):
    """Takes power from an overhead wire or from a charger at a stop, and returns none."""

    max_power_kw: Annotated[float, RATING] = 1500.0
    """The most that a wire gives the DC link."""
    standstill_kw: Annotated[float, POWER] = 300.0
    """The most that a wire gives it at rest or at walking pace, when the contact would overheat."""
