"""The phrases that the terminal and the pages share, so that both say the same of a result."""

from hydrail.scenarios import builtin, limits
from hydrail.scenarios.spec.disturbances import Ambient
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.train import Train


def train_and_air(scenario: Scenario, *, disturbed: bool = True) -> str:
    """As in "regional-h2 (118 t, 400 kW fuel cell, 220 kWh battery) in air at 15 °C". Every headline has it.

    A job that leaves the disturbances out is not `disturbed`, and has the forecast's air.
    """
    return f"{_train(scenario.train)} in {_air(scenario, disturbed)}"


def corrected_to(scenario: Scenario) -> str:
    """The charge to which hydrogen and cost are corrected, to follow "at" or "corrected to"."""
    end_soc = scenario.service.end_soc
    return "the starting charge" if end_soc in (None, scenario.initial.soc) else f"an end charge of {end_soc:g}"


def _train(train: Train) -> str:
    """Its sizes stand beside its name, since a scenario may have changed them."""
    parts = [f"{train.total_mass_t:.0f} t"]
    if train.fuel_cell.stacks:
        parts.append(f"{train.fuel_cell.max_power_kw:.0f} kW fuel cell")
    parts.append(f"{train.battery.capacity_kwh:.0f} kWh battery")
    if train.pantograph:
        parts.append("pantograph")
    name = train.name or (builtin.TRAIN if train == Train() else "a train")
    return f"{name} ({', '.join(parts)})"


def _air(scenario: Scenario, disturbed: bool) -> str:
    """The true temperature if it is one for the whole line, and else the forecast one."""
    air_c = scenario.weather.ambient_c
    for each in scenario.disturbances if disturbed else ():
        if isinstance(each, Ambient):
            is_everywhere = each.from_m == 0 and each.to_m == limits.LENGTH_M and not getattr(each, "trip", None)
            if not (is_everywhere and isinstance(each.extra_c, float)):
                return f"air forecast at {scenario.weather.ambient_c:z.3g} °C"
            air_c += each.extra_c
    return f"air at {air_c:z.3g} °C"
