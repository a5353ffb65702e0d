"""The fuel cell: its stacks, their heat and their tank."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from hydrail.scenarios.spec.fields import SHARE, TEMPERATURE, Model, Number, Rows
from hydrail.scenarios.spec.parts.ranges import EFFICIENCY, POWER, RATING
from hydrail.scenarios.units import KILO

MOST_STACKS = 24

_RATING = replace(RATING, cause=f"{RATING.cause}. For no fuel cell, set stacks = 0")
_WAIT = Number("s", 0, 3_600, "times are in seconds")
_COOLANT = Number("°C", -60, 200, TEMPERATURE.cause)
_PER_KW = "it is for each kW of max_power_kw, in J or W"


class StackHeat(Model):
    """The stacks' heat. Sizes are for each kW of max_power_kw, so that they grow with the fuel cell."""

    capacity_j_per_k_per_kw: Annotated[float, Number("J/K/kW", 100, 20_000, _PER_KW)] = 1000.0
    """Heat that warms a stack and its coolant by one kelvin."""
    radiator_w_per_k_per_kw: Annotated[float, Number("W/K/kW", 1, 200, _PER_KW)] = 20.0
    """Heat that the radiator passes to the air with the fan at full power."""
    loss_w_per_k_per_kw: Annotated[float, Number("W/K/kW", 0, 20, _PER_KW)] = 0.5
    """Passive heat loss to the air, which also cools a stack that is off."""
    fan_share: Annotated[float, Number("", 0, 0.3, SHARE.cause)] = 0.03
    """The fans' greatest power over max_power_kw."""
    working_temperature_c: Annotated[float, _COOLANT] = 75.0
    """The temperature that the thermostat holds."""
    derate_temperature_c: Annotated[float, _COOLANT] = 80.0
    """Above this a stack's greatest power falls linearly."""
    max_temperature_c: Annotated[float, _COOLANT] = 90.0
    """Here a stack gives no power."""
    initial_temperature_c: Annotated[float | None, _COOLANT] = None
    """The stacks' temperature at the first departure. Without it, the working temperature."""
    cold_start_below_c: Annotated[float, _COOLANT] = 50.0
    """A start of a stack that is colder than this takes more time and hydrogen."""
    cold_start_span_k: Annotated[float, Number("K", 1, 1_000)] = 25.0
    """Each so many kelvin colder add the time and the hydrogen of one more warm start."""

    @model_validator(mode="after")
    def _temperatures_are_in_order(self) -> Self:
        if not self.working_temperature_c <= self.derate_temperature_c <= self.max_temperature_c - 1:
            raise ValueError(
                f"the working, derate and max temperatures are {self.working_temperature_c:g}, "
                f"{self.derate_temperature_c:g} and {self.max_temperature_c:g} °C; "
                "make them rise in that order, the last by 1 K or more"
            )
        return self


class FuelCell(Model):
    """All stacks together, with their tank."""

    min_power_kw: Annotated[float, POWER] = 40.0
    """Least net power with every stack on."""
    max_power_kw: Annotated[float, _RATING] = 400.0
    """Greatest net power."""
    ramp_kw_per_s: Annotated[float, Number("kW/s", 0.1, 1e6)] = 40.0
    """Fastest change of power, up or down."""
    efficiency: Annotated[float | Rows, EFFICIENCY] = (
        (0.04, 0.33), (0.1, 0.492), (0.15, 0.533), (0.2, 0.559), (0.4, 0.596), (0.6, 0.591), (0.8, 0.562), (1.0, 0.508),
    )  # fmt: skip
    """On the lower heating value: a number, or a table against a running stack's power over its rating."""
    efficiency_factor: Annotated[float, Number("", 0.1, 2, "it is a factor: write 0.9 for 10% less")] = 1.0
    """Factor on the efficiency, which the controller knows."""
    tank_kg: Annotated[float, Number("kg", 0.001, 20_000, "the tank is in kg, not g")] = 260.0
    """Usable hydrogen on board at the start."""
    stacks: Annotated[int, Field(ge=0, le=MOST_STACKS, strict=True)] = 1
    """How many equal stacks share the powers and the ramp. 0 is a train with no fuel cell."""
    switchable: Annotated[bool, Field(strict=True)] = False
    """Whether a stack may be switched off during a journey. All are on at the start."""
    start_s: Annotated[float, _WAIT] = 10.0
    """Time that a warm stack takes to start."""
    start_hydrogen_g: Annotated[float, Number("g", 0, 1_000)] = 2.0
    """Hydrogen that a warm stack burns to start."""
    min_on_s: Annotated[float, _WAIT] = 60.0
    """Least time that a stack stays on."""
    on_before_s: Annotated[float, _WAIT] = 0.0
    """Time for which the stacks have already run at the first departure. It counts towards min_on_s."""
    min_off_s: Annotated[float, _WAIT] = 60.0
    """Least time that a stack stays off."""
    mass_kg_per_kw: Annotated[float, Number("kg/kW", 0, 100)] = 0.0
    """Mass for each kW of max_power_kw, which adds to train.mass_t."""
    life_h: Annotated[float, Number("h", 100, 1e7)] = 25_000.0
    """Hours at a steady, middling load that use up a stack."""
    life_starts: Annotated[float, Number("", 10, 1e9)] = 5_100.0
    """Starts that alone would use up a stack."""
    life_swings: Annotated[float, Number("", 10, 1e12)] = 169_000.0
    """Swings from no power to full power and back that alone would use up a stack."""
    heat: StackHeat | None = None
    """The stacks' heat. Without this table it is not modelled."""

    @property
    def mass_t(self) -> float:
        """The mass of the stacks."""
        return self.mass_kg_per_kw * self.max_power_kw / KILO if self.stacks else 0.0

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_power_kw > self.max_power_kw:
            raise ValueError(f"min_power_kw, {self.min_power_kw:g}, is above max_power_kw; lower it")
        return self

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        best = max(value for _, value in self.efficiency) if isinstance(self.efficiency, tuple) else self.efficiency
        if best * self.efficiency_factor > 1:
            raise ValueError(
                f"efficiency_factor, {self.efficiency_factor:g}, takes the efficiency of {best:g} above 1; lower it"
            )
        return self
