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
from hydrail.studies.plan import plan
from hydrail.studies.result import Result
from hydrail.studies.results.judging import is_comparable, later_than, ranked_by
from hydrail.studies.results.provenance import job
from hydrail.studies.results.result import FORMAT
from hydrail.studies.results.trips import with_clock_times
from hydrail.studies.run import drive
from hydrail.studies.user_code import load_parts
from hydrail.studies.variants import HINDSIGHT, USUAL, Contenders, Variant, described, own_variant, variants_of

_PROFILE = ["time_s", "position_m", "speed_kmh", "speed_limit_kmh", "height_m", "soc", "battery_temperature_c",
            "hydrogen_kg", "fuel_cell_kw", "cooling_kw"]  # fmt: skip
_PART_PROFILE = ["wire_kw", "stacks_on"]  # where a train has the part
_STOPS = ["name", "position_m", "scheduled_arrival_s", "arrival_s", "departure_s", "delay_cause"]
_PROBLEM = ("objective", "lateness_g_per_s", "solver")  # the keys of [controller] that hindsight keeps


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
    optima = _Optima(scenario.controller)
    best = optima.of(resolved)
    score = ranked_by(scenario)

    rows = {name: _row(result, best, optima.of(result.scenario), score) for name, result in results.items()}
    profiles = {name: _thinned(result["trace"]) for name, result in results.items()}
    stops = {name: result["stops"] for name, result in results.items()}
    if isinstance(best, Result):
        rows[HINDSIGHT] = _row(best, best, best, score)
        profiles[HINDSIGHT] = best["plan"]
        stops[HINDSIGHT] = best["stops"]
    else:
        rows[HINDSIGHT] = {"completed": False, "comparable": False, "failure": str(best)}
    table = _table(rows, score)
    notes += [
        f"{name} has a timetable of its own; to hold the scenario's, give the stops their times"
        for name, result in results.items()
        if not np.array_equal(result["stops"]["scheduled_arrival_s"], stops["mpc"]["scheduled_arrival_s"])
    ]
    summary = {
        "format": FORMAT,
        "completed": bool(table["completed"].all()),
        "failure": "; ".join(f"{name}: {row['failure']}" for name, row in rows.items() if row.get("failure")),
        "notes": results["mpc"].summary["notes"] + notes,
        "ranked_by": score,
        "best": _best(table, score),
        "variants": described(contenders),
    }
    of_parts = [name for name in _PART_PROFILE if any(name in profile for profile in profiles.values())]
    tables = {
        "compare": table,
        "profiles": with_clock_times(resolved, _stacked(profiles, _PROFILE + of_parts)),
        "stops": with_clock_times(resolved, _stacked(stops, _STOPS)),
    }
    return Result("compare", resolved, summary, tables)


def hindsight(scenario: Scenario) -> Result:
    """The best that any controller could have done, had it known the disturbances."""
    return plan(_as_posed(scenario, scenario.controller), hindsight=True)


def as_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A summary's single values, with what gave way as text and a column for each part of the energy balance."""
    row = {key: value for key, value in summary.items() if not isinstance(value, dict | list)}
    energy = {f"{name}_kwh": value for name, value in summary["energy_kwh"].items()}
    return row | {"gave_way": "; ".join(summary["gave_way"])} | energy


def _as_posed(scenario: Scenario, given: ControllerSettings) -> Scenario:
    """Without one controller's margins, weights and terms, under which the optimum would not bound the others."""
    settings = ControllerSettings(**{key: getattr(given, key) for key in _PROBLEM})
    return scenario.model_copy(update={"controller": settings})


class _Optima:
    """Hindsight for each distinct problem. A contender with another train, say, is measured against its own."""

    def __init__(self, settings: ControllerSettings) -> None:
        self._settings = settings
        self._found: dict[str, Result | JourneyError] = {}

    def of(self, scenario: Scenario) -> Result | JourneyError:
        posed = _as_posed(scenario, self._settings)
        key = posed.model_dump_json()
        if key not in self._found:
            try:
                self._found[key] = hindsight(posed)
            except JourneyError as error:
                self._found[key] = error
        return self._found[key]


def _contenders(scenario: Scenario, further: Contenders) -> list[Variant]:
    by_name = {variant.name: variant for variant in variants_of(scenario, USUAL)}
    own = own_variant(scenario)
    by_name.setdefault(own.name, own)
    by_name |= {variant.name: variant for variant in variants_of(scenario, further) if variant.name != HINDSIGHT}
    for variant in by_name.values():
        load_parts(variant.of(scenario).controller, variant.code)  # a file at fault is refused before any work
    return list(by_name.values())


def _driven(
    scenario: Scenario, contenders: list[Variant], progress: Callable[[float], None] | None
) -> tuple[dict[str, Result], list[str]]:
    """The results by label, and a note on each built-in contender that cannot drive this train."""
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


def _row(result: Result, best: Result | JourneyError, own_best: Result | JourneyError, score: str) -> dict[str, Any]:
    """`best` is the scenario's hindsight, whose arrivals all must match. `own_best` is that of this row's problem."""
    row = as_row(result.summary)
    if not (row["completed"] and isinstance(best, Result) and isinstance(own_best, Result)):
        return row | {"comparable": False, "over_hindsight_percent": np.nan}
    least = own_best.summary[score]
    later_s = _most_later(result["stops"], best["stops"])
    return row | {
        "comparable": is_comparable(later_s, row[score], least, best.scenario.requirements.late_s),
        "over_hindsight_percent": _percent(row[score] - least, least),
    }


def _most_later(stops: pd.DataFrame, best: pd.DataFrame) -> float:
    """By the scenario's timetable, so that a variant gains nothing from an easier one. Other stops never compare."""
    if not np.array_equal(stops["position_m"], best["position_m"]):
        return np.inf
    due = best["scheduled_arrival_s"]
    return float(later_than(stops["arrival_s"] - due, best["arrival_s"] - due).max())


def _percent(difference: float, base: float) -> float:
    """A descent can be driven on nothing, and there is no share of that."""
    return difference / abs(base) / PERCENT if base else np.nan


def _table(rows: Mapping[str, Mapping[str, Any]], score: str) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), columns=list(rows["mpc"])).fillna({"failure": "", "gave_way": ""})
    table.insert(0, "controller", list(rows))
    scores = table[score].where(table["completed"])
    table.insert(3, "over_hindsight_percent", table.pop("over_hindsight_percent"))
    table.insert(4, "mpc_saves_percent", [_percent(each - scores.iloc[0], each) for each in scores])
    return table


def _best(table: pd.DataFrame, score: str) -> str | None:
    """The contender with the least score, of those that are comparable and missed no goal that hindsight kept."""
    contenders = table[table["comparable"] & (table["controller"] != HINDSIGHT)]
    excused = set(table["gave_way"].iloc[-1].split("; ")) | {""}
    sound = contenders.loc[[set(goals.split("; ")) <= excused for goals in contenders["gave_way"]]]
    return None if sound.empty else str(sound.sort_values(score, kind="stable")["controller"].iloc[0])


def _thinned(trace: pd.DataFrame) -> pd.DataFrame:
    """Every second row, and the last."""
    return trace.take([*range(0, len(trace) - 1, 2), -1])


def _stacked(tables: Mapping[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    named = [table.assign(controller=name).reindex(columns=["controller", *columns]) for name, table in tables.items()]
    return pd.concat(named, ignore_index=True)
