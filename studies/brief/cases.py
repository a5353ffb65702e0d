"""Any kind of result as cases: each is one train and one controller on one job, with a row for each journey."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import DAY, HOUR, KILO, YEAR
from hydrail.studies.journeys.variants import HINDSIGHT, on_timetable_of, stored_changes
from hydrail.studies.reports.naming import key_quantity
from hydrail.studies.reports.pages.inputs import controller_name
from hydrail.studies.reports.stored import as_text
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import COST, GOALS, HYDROGEN, SCORE, YEARLY_COST
from hydrail.studies.robustness import intervals, sizing
from hydrail.studies.robustness.design import is_random

LATENESS = "max_late_s"
ELECTRICITY = "electricity_kwh"
RUNNING_COST = "cost_running"
PLANNED = "an ideal plan"
LOGGED = "as logged"
MOST_CASES = 8  # what fits across a sheet of A4

_LONGEST_NAME = 36
_FIGURES = (
    *(HYDROGEN, "wire_kwh", COST, "cost_energy", "cost_wear", LATENESS, SCORE, "score_lateness", "distance_m"),
    *("battery_life_years", "fuel_cell_life_years", "battery_drawn_kwh", "charge_shortfall_kwh", "journey_time_s"),
    *(YEARLY_COST, "journeys_per_year", "price_to_buy"),
)
_OF_A_TRAIN = ("train", "initial.soc", "service.end_soc")
_ROUNDING_KWH = 1e-6
_TUNINGS = {"best": "tuned", "default": "default", "start": "as given"}


@dataclass(frozen=True, eq=False)
class Case:
    """What gets a column in the brief."""

    name: str
    source: str
    """The name of its result."""
    scenario: Scenario
    """Along one line. It has its distributions if it was driven on many days."""
    driving: str
    """The controller's name, `PLANNED` or `LOGGED`."""
    arrivals: Array
    """The timetable, in seconds from the first departure."""
    journeys: pd.DataFrame
    """Empty if the result drove no ordinary days, but only looked for those that fail."""
    conditions: str
    """What a sizing tried each design in."""
    version: str
    """Of the hydrail that made it. Format 1 did not record that."""

    def __str__(self) -> str:
        return f"“{self.name}”"

    @cached_property
    def finished(self) -> pd.DataFrame:
        """The figures of the journeys that reached their end, with all that they cost.

        Each bears its share of the year's fixed costs. Charge that `service.end_soc` lets a journey use up was put
        in at the depot, and is paid for as electricity.
        """
        rows = self.journeys[self.journeys["completed"]]
        figures = rows.reindex(columns=_FIGURES).astype(float).set_axis(rows["seed"])
        depot = (figures["battery_drawn_kwh"] - figures["charge_shortfall_kwh"]).fillna(0.0)
        figures["depot_kwh"] = depot.where(depot.abs() > _ROUNDING_KWH, 0.0)
        price = self._price(rows, "electricity_per_kwh")
        figures["cost_fixed"] = (figures[YEARLY_COST] / figures["journeys_per_year"] - figures[COST]).fillna(0.0)
        figures["cost_energy"] += figures["depot_kwh"] * price
        figures[ELECTRICITY] = figures["wire_kwh"] + figures["depot_kwh"]
        if price.all():  # charge that the wire would make up, or has left over, is in the cost of energy
            paid = figures["cost_energy"] - figures[HYDROGEN] * self._price(rows, "hydrogen_per_kg")
            is_electric = (figures["wire_kwh"] > 0) | (not self.scenario.train.fuel_cell.stacks)
            figures[ELECTRICITY] = figures[ELECTRICITY].mask(is_electric, (paid / price).clip(lower=0.0).to_numpy())
        figures[RUNNING_COST] = figures["cost_energy"] + figures["cost_wear"]
        figures[COST] = figures[RUNNING_COST] + figures["cost_fixed"]
        return figures

    def _price(self, rows: pd.DataFrame, key: str) -> Array:
        """For each journey. One that was drawn has a column."""
        column = f"prices.{key}"
        return rows.reindex(columns=[column])[column].fillna(getattr(self.scenario.prices, key)).to_numpy(float)

    @cached_property
    def costed(self) -> pd.DataFrame:
        """Those of them that make its means. A design only has to pass with the contenders after the first."""
        if not self.conditions:
            return self.finished
        return self.finished.loc[sizing.is_costed(self.journeys)[self.journeys["completed"]].to_numpy()]

    def mean(self, column: str) -> float:
        """Over the costed journeys. NaN if there is none, or if the figure was not stored."""
        return float(self.costed[column].mean())

    @cached_property
    def is_sample(self) -> bool:
        """Whether its journeys are independent draws from one kind of day."""
        return len(self.journeys) > 1 and not self.conditions and is_random(self.scenario)

    def guarantee(self, column: str) -> float:
        """What 95% of days stay within. NaN if there are too few draws to say."""
        unfinished = np.full(len(self.journeys) - len(self.finished), np.nan)
        return intervals.guarantee(np.r_[self.finished[column], unfinished]) if self.is_sample else math.nan

    @property
    def failed(self) -> int:
        """How many journeys missed a requirement, or were not finished."""
        return int(self.journeys["failed"].sum())

    @property
    def missed(self) -> list[str]:
        """The goals that some finished journey missed."""
        texts = self.journeys.loc[self.journeys["completed"], "missed"]
        goals = {goal for text in texts for goal in text.split("; ")}
        return [goal for requirement, goal in GOALS.items() if goals & {goal, requirement}]

    @property
    def km(self) -> float:
        """The length of a journey. A log's is that of all its runs."""
        stops = self.scenario.stops
        length = self.mean("distance_m") if self.driving == LOGGED else stops[-1].position_m - stops[0].position_m
        return length / KILO

    @property
    def journeys_a_year(self) -> float:
        """At the train's hours a day."""
        length_s = self.mean("journey_time_s") if self.driving == LOGGED else self.arrivals[-1]
        return float(self.scenario.duty_h_per_day * HOUR / DAY * YEAR / length_s) if length_s > 0 else math.nan


class _Entry(NamedTuple):
    """A contender, or a point of a sweep, before it is known whether there is room for it."""

    label: str
    controller: str
    changes: Mapping[str, Any]
    rows: pd.DataFrame


def is_decided_by_cost(results: Sequence[ResultData]) -> bool:
    """Hydrogen decides among ways to drive one hydrogen train. Other trains, and a wire, share only the cost."""
    first = results[0].scenario
    changed = [key for result in results for keys in result.summary.get("variants", {}).values() for key in keys]
    changed += [key for result in results for key in result.summary.get("varied", ())]
    has_other_train = any(key.startswith(_OF_A_TRAIN) for key in changed) or any(
        (each.scenario.train, _depot_share(each.scenario)) != (first.train, _depot_share(first)) for each in results
    )
    tables = [rows for rows in map(_journeys, results) if rows["completed"].any()]
    if any("wire_kwh" in rows and rows["wire_kwh"].max() > 0 for rows in tables) or not first.train.fuel_cell.stacks:
        return True
    asks_for_cost = any(each.scenario.controller.objective == "cost" for each in results)
    return (has_other_train or asks_for_cost) and all(COST in rows for rows in tables)  # the first release had no costs


def cases_of(result: ResultData, name: str, among: int, by_cost: bool) -> list[Case]:
    """As many as there is room for `among` so many results: the best, the user's own variants, and the next best."""
    entries = list(entries_of(result))

    def rank(place: int) -> tuple[bool, float, float]:
        rows = entries[place].rows
        costed = rows[sizing.is_costed(rows)] if result.summary.get("sizing") else rows
        finished = costed[costed["completed"]].reindex(columns=[YEARLY_COST, COST, SCORE, "comparable"])
        figure = finished[YEARLY_COST].fillna(finished[COST]) if by_cost else finished[SCORE]
        is_apart = bool(finished["comparable"].eq(False).any())
        return is_apart, rows["failed"].mean(), figure.mean()

    best, *others = sorted(range(len(entries)), key=rank)
    others.sort(key=lambda place: entries[place].controller not in result.summary.get("variants", {}))
    shown = [entries[place] for place in sorted([best, *others][: max(MOST_CASES // among, 1)])]
    if len(entries) == 1:
        return [_case(result, name, name, entries[0])]
    return [_case(result, name, f"{name}: {each.label}" if among > 1 else each.label, each) for each in shown]


def entries_of(result: ResultData) -> Iterator[_Entry]:
    """Every contender at every point of a sweep. In a sizing, a design has the rows of all its conditions."""
    summary = result.summary
    scenario = result.scenario
    rows = _journeys(result)
    if "controller" not in rows:
        driving = {"plan": PLANNED, "replay": LOGGED}.get(result.kind, controller_name(scenario))
        yield _Entry("", driving, {}, rows)
        return
    if (rows["controller"] != HINDSIGHT).any():  # hindsight cannot be bought
        rows = rows[rows["controller"] != HINDSIGHT]
    keys = summary["sizing"]["keys"] if summary.get("sizing") else summary.get("varied", [])
    has_several = rows["controller"].nunique() > 1 and not summary.get("sizing")
    for _, group in rows.groupby(["controller"] * (has_several or not keys) + keys, sort=False):
        controller = str(group["controller"].iloc[0])
        values = {key: group[key].tolist()[0] for key in keys}
        labels = [plain_name(controller)] * has_several
        labels += [key_quantity(scenario, key).setting(as_text(value)) for key, value in values.items()]
        changes = {} if summary.get("sizing") else stored_changes(scenario, summary, controller)
        if result.kind == "tune":
            changes = summary["settings"][controller]
            if controller != "default" and changes == summary["settings"]["default"]:
                continue
            labels = [_TUNINGS[controller]]
        is_built_in = not changes and controller not in summary.get("variants", {})
        driving = controller if is_built_in else ""
        yield _Entry(", ".join(labels), PLANNED if driving == HINDSIGHT else driving, changes | values, group)


def looks_for_failures(result: ResultData) -> bool:
    """Whether its journeys were chosen for being hard, so that their means say nothing of ordinary days."""
    return result.summary.get("design") in ("breaking", "rare")


def plain_name(text: str, longest: int = _LONGEST_NAME) -> str:
    """On one line, and with its middle cut out if it is long."""
    name = " ".join("".join(each if each.isprintable() else " " for each in text).split()) or "unnamed"
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def _journeys(result: ResultData) -> pd.DataFrame:
    """A row for each journey on an ordinary day, with its `seed`, whether it `failed`, and what it `missed`."""
    summary = result.summary
    rows: pd.DataFrame
    if looks_for_failures(result):
        rows = pd.DataFrame(columns=["completed", "missed", "seed"])
    elif result.kind == "compare":
        rows = result["compare"].assign(seed=result.scenario.seed, missed=result["compare"]["gave_way"])
    elif result.kind in ("study", "tune"):
        rows = result["runs"]
    else:
        row = {key: summary[key] for key in ("completed", *_FIGURES) if key in summary}
        row |= {"battery_drawn_kwh": summary["energy_kwh"]["battery_drawn"], "missed": "; ".join(summary["gave_way"])}
        if result.kind == "replay":  # it keeps the log's times, and settles its motion as if that were charge
            row |= dict.fromkeys([LATENESS, "charge_shortfall_kwh"], math.nan)
        rows = pd.DataFrame([row | {"seed": result.scenario.seed}])
    rows = rows.assign(completed=rows["completed"].astype(bool), missed=rows["missed"].fillna(""))
    rows["failed"] = ~rows["completed"] | (rows["missed"] != "")
    if summary.get("design") == "sensitivity":  # only the first and the last point of a block are independent
        block = rows["run"].nunique() // summary["runs"]
        rows = rows[(rows["run"] % block).isin([0, block - 1])]
        rows = rows.assign(seed=-1 - rows["run"])
    return rows


def _case(result: ResultData, source: str, name: str, entry: _Entry) -> Case:
    summary = result.summary
    scenario = result.scenario
    if result.kind == "plan" and not summary.get("hindsight"):
        scenario = scenario.model_copy(update={"disturbances": ()})
    with suppress(InputError):  # a point of a sweep that is impossible has a row that says so
        changed = change(scenario, copy.deepcopy(entry.changes))
        scenario = on_timetable_of(scenario, changed) if result.made_by else changed  # format 1 derived its times anew
    arrivals = np.array([math.nan])
    with suppress(InputError, JourneyError):
        written = scenario
        scenario = unroll(written)
        if result.kind in ("study", "tune"):  # these store only the rules for their times
            scenario = scenario.model_copy(update={"stops": resolve(written).scenario.stops})
        arrivals = _arrivals(result, scenario, entry)
    conditions = []
    if sized := summary.get("sizing"):
        conditions = [key_quantity(scenario, key).noun for key in summary["varied"] if key not in sized["keys"]]
        first, *others = [name for name in summary["controllers"] if name != HINDSIGHT] or [HINDSIGHT]
        conditions += [f"{first} (costed)", *others] if others else []
    driving = entry.controller or controller_name(scenario)
    version = result.made_by["versions"].get("hydrail", "unknown") if result.made_by else "earlier"
    return Case(name, source, scenario, driving, arrivals, entry.rows, ", ".join(conditions), version)


def _arrivals(result: ResultData, scenario: Scenario, entry: _Entry) -> Array:
    """A comparison stores each contender's times."""
    due = np.array([stop.arrive_s for stop in scenario.stops], float)
    if result.kind == "compare":
        stops = result["stops"]
        due = stops.loc[stops["controller"] == entry.rows["controller"].iloc[0], "scheduled_arrival_s"].to_numpy(float)
    elif result.kind == "replay":
        due = result["stops"]["scheduled_arrival_s"].to_numpy(float)
    return np.asarray(due[1:] - (scenario.stops[0].depart_s or 0.0))


def _depot_share(scenario: Scenario) -> object:
    """The charge that a journey starts and ends with, if it may use some up."""
    end_soc = scenario.service.end_soc
    return None if end_soc in (None, scenario.initial.soc) else (scenario.initial.soc, end_soc)
