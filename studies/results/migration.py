"""Brings a result of format 1 to the present shape as it is read, so that nothing else knows the earlier one.

Format 1 has two shapes, of which the first has fewer keys, columns and tables. A step therefore takes what it finds,
and leaves blank what was never measured. `tests/stored/` has samples of both.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT
from hydrail.studies.results.delays import seen_causes
from hydrail.studies.results.judging import COST, HYDROGEN, SCORE, YEARLY_COST, best_contender, gave_way, score_unit
from hydrail.studies.results.scoring import journeys_per_year
from hydrail.studies.results.storage import SUMMARY, digest, read_manifest
from hydrail.studies.results.trips import with_corrected_hydrogen

_LATE_LEG_S = 0.01  # a plan that is late by less has only the solver's error


class Stored(NamedTuple):
    """A result as it was read. A step changes its summary and its tables in place."""

    kind: str
    scenario: Scenario
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def migrate(stored: Stored) -> None:
    """Take every step, in order."""
    for step in _STEPS:
        step(stored)


def digests(folder: Path, summary: bytes) -> dict[str, str]:
    """The tables' digests, which format 1 kept only in the folder's manifest.

    After a write that was cut short, that lists two for each file: the earlier result's, and then the later one's.
    """
    listed = read_manifest(folder).get("files", {})
    which = 0 if listed.get(SUMMARY, [])[:1] == [digest(summary)] else -1
    return {name: each[which] for name, each in listed.items() if name.endswith(".csv")}


def _judged_by_requirements(stored: Stored) -> None:
    """The first shape, which has no costs, judged a journey by fixed limits and not by the scenario's."""

    def missed(figures: Mapping[Any, Any]) -> list[str]:
        known = {key: math.nan if value is None else value for key, value in figures.items()}
        return gave_way(stored.scenario, known)

    summary = stored.summary
    if stored.kind in ("run", "plan") and "cost_total" not in summary:
        summary["gave_way"] = missed(summary)
    if stored.kind == "run" and not summary["completed"]:
        summary["gave_way"] = [goal for goal in summary["gave_way"] if goal != "end charge"]
    if stored.kind == "compare" and "cost_total" not in (rows := stored.tables["compare"]):
        rows["gave_way"] = ["; ".join(missed(row)) for row in rows.to_dict("records")]


def _corrected_trips(stored: Stored) -> None:
    """A trip's hydrogen was only what it took from the tank."""
    tables = stored.tables
    if stored.kind in ("run", "plan") and "trips" in tables:
        trace = tables["trace" if stored.kind == "run" else "plan"]
        price = stored.summary["shortfall_price_g_per_kwh"] if stored.scenario.train.fuel_cell.stacks else 0.0
        tables["trips"] = with_corrected_hydrogen(tables["trips"], trace, price)


def _delay_causes(stored: Stored) -> None:
    """No cause was stored. Reading a result drives nothing, so they are those that the trace shows."""
    if stored.kind not in ("run", "compare"):
        return
    stops = stored.tables["stops"]
    stops["delay_cause"] = ""
    with suppress(InputError, JourneyError):  # a scenario that was stored under other rules
        resolved = resolve(stored.scenario)
        if stored.kind == "run":
            stops["delay_cause"] = seen_causes(resolved, stored.tables["trace"], stops)
            return
        for name, trace in stored.tables["profiles"].groupby("controller"):
            calls = stops[stops["controller"] == name]
            if len(calls) == len(resolved.journey.calls):  # a variant may have stops of its own
                stops.loc[calls.index, "delay_cause"] = seen_causes(resolved, trace, calls)


def _unnamed_reasons(stored: Stored) -> None:
    """What set each solve off was not stored."""
    if "solves" in stored.tables:
        stored.tables["solves"][["reason", "journey_plan_reason"]] = ""


def _no_penalty_as_price(stored: Stored) -> None:
    """A leg that could not be kept had the penalty on lateness for its price."""
    if stored.kind == "plan":
        stops = stored.tables["stops"]
        is_late = stops["arrival_s"] - stops["scheduled_arrival_s"] > _LATE_LEG_S
        stops.loc[is_late, ["time_price_g_per_s", "dwell_price_g_per_s"]] = math.nan
        prices = zip(stored.summary["time_price_g_per_s"], is_late.iloc[1:], strict=True)
        stored.summary["time_price_g_per_s"] = [None if late else price for price, late in prices]


def _one_score(stored: Stored) -> None:
    """There was no score. A comparison, a study and a tuning keep their `ranked_by`, so that their verdicts hold."""
    summary = stored.summary
    tables = stored.tables
    if stored.kind in ("run", "plan"):
        summary |= dict.fromkeys([SCORE, "score_starts", "score_lateness", "score_whole_stacks"])
        summary["score_unit"] = score_unit(stored.scenario)
    if stored.kind not in ("compare", "study", "tune"):
        return
    ranked_by = summary.setdefault("ranked_by", HYDROGEN)
    summary["score_unit"] = "cost" if ranked_by == COST else "kg"
    for name in tables.keys() & {"compare", "runs", "trials"}:
        tables[name][SCORE] = tables[name][ranked_by]
    if "differences" in tables and "comparable" not in tables["differences"]:
        tables["differences"]["comparable"] = True


def _best_of_comparison(stored: Stored) -> None:
    """The first shape did not say which rows could be ranked: those that were no later than hindsight."""
    if stored.kind != "compare" or "best" in stored.summary:
        return
    rows = stored.tables["compare"]
    stops = stored.tables["stops"]
    stops = stops.assign(stop=stops.groupby("controller").cumcount())
    due = stops[stops["controller"] == "hindsight"].set_index("stop")[["arrival_s", "scheduled_arrival_s"]].max(axis=1)
    later_s = (stops["arrival_s"] - stops["stop"].map(due)).groupby(stops["controller"]).max()
    rows["comparable"] = rows["completed"] & (rows["controller"].map(later_s) <= stored.scenario.requirements.late_s)
    stored.summary["best"] = best_contender(rows)


def _comparison_with_wire(stored: Stored) -> None:
    """A train with both a fuel cell and a pantograph was ranked as if electricity were free."""
    per_kg = stored.scenario.prices.hydrogen_per_kg
    if (
        stored.kind == "compare"
        and stored.scenario.train.pantograph
        and stored.summary["score_unit"] == "kg"
        and per_kg
    ):
        rows = stored.tables["compare"]
        rows[SCORE] = rows["cost_energy"] / per_kg
        scores = rows[SCORE].where(rows["comparable"] & (rows[SCORE] > 0))
        rows["over_hindsight_percent"] = (scores / scores.iloc[-1] - 1) / PERCENT
        rows["mpc_saves_percent"] = (1 - scores.iloc[0] / scores) / PERCENT
        stored.summary.update(ranked_by=SCORE, best=best_contender(rows))


def _study_verdict(stored: Stored) -> None:
    """No contender was named the best, and in sizing every swept key made a design."""
    if stored.kind != "study":
        return
    summary = stored.summary
    summary |= {"best": None, "verdict": ""}
    if sizing := summary.get("sizing"):
        table = stored.tables["sizing"]
        sizing["keys"] = summary["varied"]
        table["worst_in"] = ""
        table["over_cheapest_percent"] = math.nan
        if cheapest := sizing["cheapest"]:
            table["over_cheapest_percent"] = (table[COST] / cheapest[COST] - 1) / PERCENT
            sizes = table[summary["varied"]].select_dtypes("number")
            ends = {key: (sizes[key].min(), sizes[key].max()) for key in sizes}
            cheapest["at_edge"] = [key for key in ends if cheapest["values"][key] in ends[key]]


def _no_guarantee_and_no_year(stored: Stored) -> None:
    """Designs were ranked by the cost of a journey. A year is so many of those, and nothing more, so the ranks hold."""
    if "statistics" in stored.tables:
        stored.tables["statistics"]["guarantee"] = math.nan
    if sizing := stored.summary.get("sizing"):
        journeys = math.nan
        with suppress(InputError, JourneyError):
            journeys = journeys_per_year(resolve(stored.scenario).journey)
        table = stored.tables["sizing"]
        table["journeys_per_year"] = journeys
        table[YEARLY_COST] = table[COST] * journeys
        table["price_to_buy"] = math.nan
        if cheapest := sizing["cheapest"]:
            cheapest |= {YEARLY_COST: cheapest[COST] * journeys, "price_to_buy": None}


def _tuning_gain(stored: Stored) -> None:
    """The first shape had only the keys in kg. In both, best.toml held the best trial whatever the verdict."""
    if stored.kind != "tune":
        return
    stored.summary.update(recommended="best", front_of=stored.summary["ranked_by"], risk=None)
    for gain in stored.summary["gain"].values():
        for old, new in (("kg", "saving"), ("low_kg", "low"), ("high_kg", "high")):
            gain.setdefault(new, gain[old])
        gain.setdefault("comparable", True)
    trials = stored.tables["trials"]
    trials["draws"] = stored.summary["runs"]
    trials["stopped"] = False
    if "best_so_far" not in trials:
        trials["best_so_far"] = trials["best_so_far_kg"]


def _replay_on_one_base(stored: Stored) -> None:
    """A replay had one run. Its saving was a share of a whole from rest to rest, and not of the logged stretch."""
    if stored.kind != "replay":
        return
    summary = stored.summary
    for key in (HYDROGEN, COST):
        whole, theirs = summary[f"rest_to_rest_{key}"], summary[f"controller_{key}"]
        if theirs is not None and whole != summary[key]:
            summary[f"controller_{key}"] = summary[key] - (whole - theirs)
            if key == summary["ranked_by"]:
                summary["saving_percent"] = (whole - theirs) / summary[key] / PERCENT if summary[key] else None
    ranked_by = summary["ranked_by"]
    summary |= {SCORE: summary[ranked_by], "controller_score": summary[f"controller_{ranked_by}"], "runs": 1}
    summary["score_unit"] = "cost" if ranked_by == COST else "kg"
    summary |= dict.fromkeys(["timetable_saving_percent", "split_saving_percent", "logged_hydrogen_kg"])


_STEPS: list[Callable[[Stored], None]] = [
    _judged_by_requirements,
    _corrected_trips,
    _delay_causes,
    _unnamed_reasons,
    _no_penalty_as_price,
    _one_score,
    _best_of_comparison,
    _comparison_with_wire,
    _study_verdict,
    _no_guarantee_and_no_year,
    _tuning_gain,
    _replay_on_one_base,
]
