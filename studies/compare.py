"""Every controller on the same disturbances, beside the hindsight optimum."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hydrail.scenarios.builtin import CONTROLLERS
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT
from hydrail.studies.plan import plan
from hydrail.studies.result import Result
from hydrail.studies.results.result import FORMAT
from hydrail.studies.run import run
from hydrail.studies.user_code import Factory, own_code

HINDSIGHT = "hindsight"
VARIANTS: dict[str, dict[str, Any]] = {
    "mpc": {"controller.kind": "mpc", "controller.formulation": "energy"},
    "mpc-published": {"controller.kind": "mpc", "controller.formulation": "published"},
    "sequential": {"controller.kind": "sequential", "controller.formulation": "energy"},
    "rule": {"controller.kind": "rule"},
    "open-loop": {"controller.kind": "open-loop", "controller.formulation": "energy"},
}
"""The changes that make each built-in contender out of a scenario."""

_PROFILE = ["time_s", "position_m", "speed_kmh", "speed_limit_kmh", "height_m", "soc", "battery_temperature_c",
            "hydrogen_kg", "fuel_cell_kw", "cooling_kw"]  # fmt: skip


def compare(
    scenario: Source = "showcase",
    *,
    controllers: Mapping[str, Factory] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run the built-in controllers, the scenario's own if it names one, and any further `controllers` by name."""
    if not isinstance(controllers, Mapping | None):
        raise InputError('controllers: give each class under a name, as in {"mine": MyController}')
    scenario = resolve(load(scenario)).scenario
    contenders: dict[str, tuple[Scenario, Factory | None]] = {
        name: (change(scenario, changes), None) for name, changes in VARIANTS.items()
    }
    if (kind := scenario.controller.kind) not in CONTROLLERS:
        contenders[Path(kind).name] = scenario, own_code(kind)
    contenders |= {name: (scenario, factory) for name, factory in (controllers or {}).items()}

    results: dict[str, Result] = {}
    for done, (name, (variant, factory)) in enumerate(contenders.items(), 1):
        results[name] = run(variant, controller=factory)
        if progress:
            progress(done / (len(contenders) + 1))
    rows = {name: as_row(result.summary) for name, result in results.items()}
    profiles = {name: _thinned(result["trace"]) for name, result in results.items()}
    stops = {name: result["stops"] for name, result in results.items()}
    try:
        best = hindsight(scenario)
        rows[HINDSIGHT], profiles[HINDSIGHT], stops[HINDSIGHT] = as_row(best.summary), best["plan"], best["stops"]
    except JourneyError as error:
        rows[HINDSIGHT] = {"completed": False, "failure": str(error)}

    table = pd.DataFrame(list(rows.values()), columns=list(rows["mpc"])).fillna({"failure": "", "gave_way": ""})
    table.insert(0, "controller", list(rows))
    corrected = table["hydrogen_corrected_kg"].where(table["completed"])
    mpc_kg, best_kg = corrected.iloc[0], corrected.iloc[-1]  # either is negative where a descent charges the battery
    table.insert(3, "over_hindsight_percent", (corrected - best_kg) / abs(best_kg) / PERCENT)
    table.insert(4, "mpc_saves_percent", (corrected - mpc_kg) / abs(corrected) / PERCENT)
    summary = {
        "format": FORMAT,
        "completed": bool(table["completed"].all()),
        "failure": "; ".join(f"{name}: {row['failure']}" for name, row in rows.items() if row.get("failure")),
        "notes": results["mpc"].summary["notes"],
    }
    tables = {
        "compare": table,
        "profiles": _stacked(profiles, _PROFILE),
        "stops": _stacked(stops, ["name", "position_m", "scheduled_arrival_s", "arrival_s", "departure_s"]),
    }
    return Result("compare", scenario, summary, tables)


def hindsight(scenario: Scenario) -> Result:
    """The best that a controller could have done, had it known the disturbances."""
    return plan(change(scenario, VARIANTS["mpc"]), hindsight=True)


def as_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A summary's single values, with what gave way as text and a column for each part of the energy balance."""
    row = {key: value for key, value in summary.items() if not isinstance(value, dict | list)}
    energy = {f"{name}_kwh": value for name, value in summary["energy_kwh"].items()}
    return row | {"gave_way": "; ".join(summary["gave_way"])} | energy


def _thinned(trace: pd.DataFrame) -> pd.DataFrame:
    """Every second row, and the last."""
    return trace.take([*range(0, len(trace) - 1, 2), -1])


def _stacked(tables: Mapping[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    named = [table.assign(controller=name)[["controller", *columns]] for name, table in tables.items()]
    return pd.concat(named, ignore_index=True)
