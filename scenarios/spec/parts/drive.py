"""The motors and the brakes."""

from typing import Annotated

from hydrail.scenarios.spec.fields import Model, Number, NumberOrTable, Rows
from hydrail.scenarios.spec.parts.ranges import EFFICIENCY, FORCE, POWER, RATING


class Motor(Model):
    """All traction motors together, with their gears and inverters."""

    max_force_kn: Annotated[float | Rows, NumberOrTable(Number("km/h", 0, 600), FORCE)] = 104.5
    """Greatest tractive force: a number, or a table against speed."""
    max_power_kw: Annotated[float, RATING] = 850.0
    """Greatest traction power at the wheel."""
    max_regen_force_kn: Annotated[float, FORCE] = 104.5
    """Greatest regenerative braking force."""
    max_regen_power_kw: Annotated[float, POWER] = 850.0
    """Greatest regenerative power at the wheel."""
    efficiency: Annotated[float | Rows, EFFICIENCY] = (
        (0.0, 0.80), (0.1, 0.88), (0.2, 0.90), (0.4, 0.91), (0.6, 0.91), (0.8, 0.90), (1.0, 0.89),
    )  # fmt: skip
    """From DC link to wheel, either way: a number, or a table against wheel power over max_power_kw."""
    regen_fade_kmh: Annotated[float, Number("km/h", 0, 100)] = 0.0
    """Below this speed the greatest regenerative force falls linearly, to none at rest."""


class Brake(Model):
    """The friction brake and the brake resistor."""

    max_force_kn: Annotated[float, FORCE] = 135.0
    """Greatest force of the friction brake."""
    service_deceleration_mps2: Annotated[float, Number("m/s²", 0.05, 3, "give it as a positive number")] = 0.8
    """The deceleration that normal running is planned with, all forces together."""
    lag_s: Annotated[float, Number("s", 0, 10)] = 0.5
    """Time constant of the friction brake."""
    resistor_kw: Annotated[float, POWER] = 400.0
    """Power that the brake resistor can take from the DC link."""
