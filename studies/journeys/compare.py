"""Every controller on the same disturbances, beside the hindsight optimum."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios import builtin
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import PERCENT
from hydrail.studies.journeys.plan import plan
from hydrail.studies.journeys.run import drive
from hydrail.studies.journeys.variants import HINDSIGHT, USUAL, Contenders, Variant, described, own_variant, variants_of
from hydrail.studies.own_code.loading import load_parts
from hydrail.studies.result import Result
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.judging import SCORE, Objective, best_contender, score_unit
from hydrail.studies.results.provenance import job
from hydrail.studies.results.trips import with_clock_times
from hydrail.studies.scoring.score import as_contender

_PROFILE = ["time_s", "position_m", "speed_kmh", "speed_limit_kmh", "height_m", "soc", "battery_temperature_c",
            "hydrogen_kg", "fuel_cell_kw", "cooling_kw"]  # fmt: skip
_PART_PROFILE = ["wire_kw", "stacks_on"]  # where a train has the part
_STOPS = ["name", "position_m", "scheduled_arrival_s", "arrival_s", "departure_s", "delay_cause"]


@job
def compare(
    scenario: Source = builtin.DEFAULT,
    *,
    controllers: Contenders | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run the built-in contenders, the scenario's own controller if it is another, and any further `controllers`.

    Each of those has a label, and is a class, a name, or changes to the scenario by dotted key.
    """
    scenario = load(scenario)
    contenders = _contenders(scenario, controllers or {})
    results, notes = _driven(scenario, contenders, progress)
    resolved = resolve(scenario).scenario
    optima = _Optima(scenario.controller.objective)
    best = optima.of(resolved)

    rows = {name: _row(result, optima.of(result.scenario), resolved) for name, result in results.items()}
    profiles = {name: _thinned(result["trace"]) for name, result in results.items()}
    stops = {name: result["stops"] for name, result in results.items()}
    if isinstance(best, Result):
        rows[HINDSIGHT] = _row(best, best, resolved)
        profiles[HINDSIGHT] = best["plan"]
        stops[HINDSIGHT] = best["stops"]
    else:
        rows[HINDSIGHT] = {"completed": False, "comparable": False, "failure": str(best)}
    table = _table(rows)
    notes += [
        f"{name} has a line or a timetable of its own, so it is not comparable"
        for name, result in results.items()
        if not _has_same_calls(result.scenario, resolved)
    ]
    notes += [
        f"{name} changes the train or the day, so it is set against a hindsight of its own"
        for name, result in results.items()
        if optima.of(result.scenario) is not best and _has_same_calls(result.scenario, resolved)
    ]
    summary = {
        "format": FORMAT,
        "completed": bool(table["completed"].all()),
        "failure": "; ".join(f"{name}: {row['failure']}" for name, row in rows.items() if row.get("failure")),
        "notes": results["mpc"].summary["notes"] + notes,
        "ranked_by": SCORE,
        "score_unit": score_unit(scenario),
        "best": best_contender(table),
        **described(contenders),
    }
    of_parts = [name for name in _PART_PROFILE if any(name in profile for profile in profiles.values())]
    tables = {
        "compare": table,
        "profiles": with_clock_times(resolved, _stacked(profiles, _PROFILE + of_parts)),
        "stops": with_clock_times(resolved, _stacked(stops, _STOPS)),
    }
    return Result("compare", resolved, summary, tables)


def hindsight(scenario: Scenario, objective: Objective) -> Result:
    """The best that any controller could have done, had it known the disturbances."""
    return plan(_as_posed(scenario, objective), hindsight=True, advice=False)


def as_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A summary's single values, with what gave way as text and a column for each part of the energy balance."""
    row = {key: value for key, value in summary.items() if not isinstance(value, dict | list)}
    energy = {f"{name}_kwh": value for name, value in summary["energy_kwh"].items()}
    return row | {"gave_way": "; ".join(summary["gave_way"])} | energy


def _as_posed(scenario: Scenario, objective: Objective) -> Scenario:
    """Without one controller's margins, weights and terms, under which the optimum would not bound the others."""
    return scenario.model_copy(update={"controller": ControllerSettings(objective=objective)})


class _Optima:
    """Hindsight for each distinct problem. A contender with another train, say, is measured against its own."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._found: dict[str, Result | JourneyError] = {}

    def of(self, scenario: Scenario) -> Result | JourneyError:
        key = _as_posed(scenario, self._objective).model_dump_json()
        if key not in self._found:
            try:
                self._found[key] = hindsight(scenario, self._objective)
            except JourneyError as error:
                self._found[key] = error
        return self._found[key]


def _contenders(scenario: Scenario, further: Contenders) -> list[Variant]:
    by_name = {variant.name: variant for variant in variants_of(scenario, USUAL)}
    own = own_variant(scenario)
    by_name.setdefault(own.name, own)
    by_name |= {variant.name: variant for variant in variants_of(scenario, further) if variant.name != HINDSIGHT}
    for variant in by_name.values():
        load_parts(variant.changed(scenario).controller, variant.code)  # a file at fault is refused before any work
    return list(by_name.values())


def _driven(
    scenario: Scenario, contenders: list[Variant], progress: Callable[[float], None] | None
) -> tuple[dict[str, Result], list[str]]:
    """The results by label, and a note on each built-in contender that cannot drive this scenario."""
    results: dict[str, Result] = {}
    notes = []
    optional = variants_of(scenario, USUAL)[1:]
    for done, variant in enumerate(contenders, 1):
        try:
            results[variant.name] = drive(variant.of(scenario), variant.code)
        except InputError as error:
            if variant not in optional:
                raise
            notes.append(f"{variant.name} is left out: {error}")
        if progress:
            progress(done / (len(contenders) + 1))
    return results, notes


def _row(result: Result, own_best: Result | JourneyError, scenario: Scenario) -> dict[str, Any]:
    """`own_best` is hindsight on this row's problem, and `scenario` the resolved one that all were made from."""
    row = as_row(as_contender(result, scenario))
    over = np.nan
    if row["completed"] and isinstance(own_best, Result):
        least = as_contender(own_best, scenario)[SCORE]
        over = _percent(row[SCORE] - least, least)
    is_comparable = row["completed"] and _has_same_calls(result.scenario, scenario)
    return row | {"comparable": is_comparable, "over_hindsight_percent": over}


def _has_same_calls(one: Scenario, other: Scenario) -> bool:
    """Of two resolved scenarios."""
    calls = [[(stop.position_m, stop.arrive_s, stop.depart_s) for stop in each.stops] for each in (one, other)]
    return one.route == other.route and calls[0] == calls[1]


def _percent(difference: float, base: float) -> float:
    """A descent can be driven on nothing, and there is no share of that."""
    return difference / abs(base) / PERCENT if base else np.nan


def _table(rows: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), columns=list(rows["mpc"])).fillna({"failure": "", "gave_way": ""})
    table.insert(0, "controller", list(rows))
    scores = table[SCORE].where(table["comparable"])
    table.insert(3, "over_hindsight_percent", table.pop("over_hindsight_percent"))
    table.insert(4, "mpc_saves_percent", [_percent(each - scores.iloc[0], each) for each in scores])
    return table


def _thinned(trace: pd.DataFrame) -> pd.DataFrame:
    """Every second row, and the last."""
    return trace.take([*range(0, len(trace) - 1, 2), -1])


def _stacked(tables: Mapping[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    named = [table.assign(controller=name).reindex(columns=["controller", *columns]) for name, table in tables.items()]
    return pd.concat(named, ignore_index=True)
