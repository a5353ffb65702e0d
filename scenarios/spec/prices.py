"""What energy and equipment cost."""

from typing import Annotated

from hydrail.scenarios.spec.fields import Model, Number

_MOST = 1e9  # room for a currency of very small units


class Prices(Model):
    """Prices in any one currency. The defaults are in euros, and assumed: each is the middle of a plausible range."""

    hydrogen_per_kg: Annotated[float, Number("per kg", 0, _MOST)] = 7.5
    """Hydrogen, as filled into the tank."""
    electricity_per_kwh: Annotated[float, Number("per kWh", 0, _MOST)] = 0.18
    """Electricity from a wire or a charger, as given to the DC link."""
    battery_per_kwh: Annotated[float, Number("per kWh", 0, _MOST)] = 1000.0
    """A new battery, for each kWh of capacity. A journey pays for the share of its life that it uses."""
    fuel_cell_per_kw: Annotated[float, Number("per kW", 0, _MOST)] = 1000.0
    """New stacks, for each kW of greatest power. A journey pays for the share of their life that it uses."""
    stack_start: Annotated[float, Number("per start", 0, _MOST)] | None = None
    """One start of one stack, under either objective. By default, the share of its life that a start uses."""
    interest_percent: Annotated[float, Number("%", 0, 100)] = 0.0
    """Interest for a year, on the price of the battery and the stacks."""
    fixed_per_year: Annotated[float, Number("per year", 0, _MOST * _MOST)] = 0.0
    """Any other yearly cost, such as a share of a wire."""
