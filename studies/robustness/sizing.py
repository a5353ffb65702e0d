"""Sizing: a sweep over the powertrain's keys, read as a choice among designs."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results.judging import COST, HYDROGEN
from hydrail.studies.variants import HINDSIGHT

_SIZES = (
    "train.battery.capacity_kwh",
    "train.fuel_cell.max_power_kw",
    "train.fuel_cell.stacks",
    "train.pantograph.max_power_kw",
)
_KEEP_THE_TIMETABLE = ("train.", "prices.", "controller.", "weather.", "initial.", "requirements.")
_MEANS = (COST, "cost_energy", "cost_wear", HYDROGEN, "max_late_s")

HELD = "every design is held to the timetable of the scenario's own train, so that a weak one gets no more time"


def is_sizing(keys: Iterable[str]) -> bool:
    """Whether a sweep over these keys compares designs."""
    return any(key in _SIZES for key in keys)


def with_timetable_held(scenario: Scenario, keys: Iterable[str], designs: Iterable[Scenario]) -> Scenario | None:
    """The scenario with its derived times written out, if some design would otherwise derive others."""
    if not all(key.startswith(_KEEP_THE_TIMETABLE) for key in keys):
        return None  # the sweep itself may be changing the timetable
    stops = _timed_stops(scenario)
    if stops is None or all(_timed_stops(design) == stops for design in designs):
        return None
    return unroll(scenario).model_copy(update={"stops": stops})


def _timed_stops(scenario: Scenario) -> Any:
    with suppress(InputError, JourneyError):
        resolved = resolve(scenario)
        if not resolved.fastest.stall:
            return resolved.scenario.stops
    return None


def designs(runs: pd.DataFrame, varied: Sequence[str]) -> pd.DataFrame:
    """A row for each controller and design. A design is feasible if it met every requirement on every draw."""
    rows = []
    for _, group in runs.groupby(["controller", "case"], sort=False):
        labels = {name: group[name].iloc[0] for name in ("controller", "case", *varied)}
        failed = int((~group["passed"]).sum())
        missed = dict.fromkeys(name for text in group["missed"] if text for name in text.split("; "))
        verdict = {"runs": len(group), "failed": failed, "feasible": not failed, "missed": "; ".join(missed)}
        finished = group[group["completed"]]
        rows.append(labels | verdict | {name: finished[name].astype(float).mean() for name in _MEANS})
    table = pd.DataFrame(rows)
    feasible = table[table["feasible"]]
    table["cheapest"] = table.index.isin(feasible.groupby("controller")[COST].idxmin())
    return table


def summary(table: pd.DataFrame, varied: Sequence[str]) -> dict[str, Any]:
    """The cheapest feasible design. Hindsight cannot be bought, so it counts only if it is the sole contender."""
    real = table[table["controller"] != HINDSIGHT]
    candidates = table if real.empty else real
    winners = candidates[candidates["cheapest"]].sort_values(COST, kind="stable").to_dict("records")
    cheapest: Mapping[str, Any] | None = None
    if winners:
        winner = winners[0]
        cheapest = {
            "controller": winner["controller"],
            "case": winner["case"],
            "values": {key: winner[key] for key in varied},
            COST: winner[COST],
        }
    return {"designs": len(candidates), "feasible": int(candidates["feasible"].sum()), "cheapest": cheapest}
