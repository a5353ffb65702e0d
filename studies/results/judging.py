"""Whether a journey met the scenario's requirements, and by how much it missed them.

This is the only judge: a run's `gave_way`, a study's `missed` and a report's marks all come from `misses`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.spec.experiments import Requirements
from hydrail.scenarios.spec.scenario import Scenario

HYDROGEN = "hydrogen_corrected_kg"
COST = "cost_total"
METRICS = (
    HYDROGEN,
    "max_late_s",
    "max_stop_error_m",
    "max_overspeed_kmh",
    "max_battery_temperature_c",
    "final_soc",
    "battery_wear_percent",
    "fuel_cell_wear_percent",
    COST,
    "cost_energy",
    "cost_wear",
)
BOUNDED = {
    "late_s": "max_late_s",
    "stop_error_m": "max_stop_error_m",
    "overspeed_kmh": "max_overspeed_kmh",
    "over_temperature_c": "over_temperature_c",
    "end_charge": "soc_shortfall",
    "charge_window": "soc_outside_window",
}
"""The column that each key of `[requirements]` bounds."""
REQUIREMENTS = ("any", "completed", "signals", *BOUNDED, "tank_reserve_kg")
GOALS = {
    "signals": "signal",
    "overspeed_kmh": "speed limit",
    "stop_error_m": "stop",
    "charge_window": "charge window",
    "over_temperature_c": "temperature",
    "late_s": "timetable",
    "end_charge": "end charge",
    "tank_reserve_kg": "tank reserve",
}
"""The goal that each requirement stands for, from the highest priority to the lowest."""

# A violation is an excess in units of the usual allowance. These two rank the worst faults above all others.
_SIGNAL_VIOLATION = 100.0
_UNFINISHED_VIOLATION = 1_000.0

# The optimum is found on a grid and with fitted curves, so a punctual journey may score this share under it.
_HINDSIGHT_ACCURACY = 0.003


def ranked_by(scenario: Scenario) -> str:
    """The figure by which contenders are ranked. A train with no fuel cell burns no hydrogen to rank by."""
    return COST if scenario.controller.objective == "cost" or not scenario.train.fuel_cell.stacks else HYDROGEN


def end_soc(scenario: Scenario) -> float:
    """The charge that the journey should end with."""
    return scenario.initial.soc if scenario.service.end_soc is None else scenario.service.end_soc


def excesses(scenario: Scenario, figures: Mapping[str, Any]) -> dict[str, float]:
    """How far the battery went past its bounds. A start beyond a bound is not itself a miss."""
    battery = scenario.train.battery
    initial = scenario.initial
    cap = max(battery.max_temperature_c, initial.battery_temperature_c)
    below = min(battery.min_soc, initial.soc) - figures["min_soc"]
    above = figures["max_soc"] - max(battery.max_soc, initial.soc)
    return {
        "over_temperature_c": max(figures["max_battery_temperature_c"] - cap, 0.0),
        "soc_shortfall": max(min(end_soc(scenario), battery.max_soc) - figures["final_soc"], 0.0),
        "soc_outside_window": max(below, above, 0.0),
    }


def misses(scenario: Scenario, figures: Mapping[str, Any]) -> dict[str, float]:
    """The violation of each requirement that was missed. A plan has no stop error or overspeed to miss one by."""
    measured = {**figures, **excesses(scenario, figures)}
    usual = Requirements()
    found = {"signals": _SIGNAL_VIOLATION} if measured.get("signals_passed") else {}
    for name, column in BOUNDED.items():
        excess = measured.get(column, 0.0) - getattr(scenario.requirements, name)
        if excess > 0:
            found[name] = min(excess / getattr(usual, name), _SIGNAL_VIOLATION)
    reserve = scenario.requirements.tank_reserve_kg if scenario.train.fuel_cell.stacks else 0.0
    if reserve and measured["min_tank_kg"] < reserve:
        found["tank_reserve_kg"] = (reserve - measured["min_tank_kg"]) / reserve
    return found


def gave_way(scenario: Scenario, figures: Mapping[str, Any]) -> list[str]:
    """The goals whose requirements were missed, in the order of their priority."""
    missed = misses(scenario, figures)
    return [goal for requirement, goal in GOALS.items() if requirement in missed]


def judge(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The verdict's columns in a table of runs."""
    missed = misses(scenario, summary) if summary["completed"] else {"completed": _UNFINISHED_VIOLATION}
    verdict = {"passed": not missed, "missed": "; ".join(missed), "violation": sum(missed.values(), 0.0)}
    return verdict | excesses(scenario, summary)


def unjudged() -> dict[str, Any]:
    """The verdict on a journey that left no result."""
    return {"passed": False, "missed": "completed", "violation": _UNFINISHED_VIOLATION, "completed": False}


def fails(runs: pd.DataFrame, requirement: str) -> "pd.Series[bool]":
    """Which journeys missed a requirement. One that was not finished has met none."""
    if requirement == "any":
        return ~runs["passed"]
    return ~runs["completed"] | runs["missed"].str.contains(rf"\b{requirement}\b")


def later_than(late_s: "pd.Series[float]", reference_s: "pd.Series[float]") -> "pd.Series[float]":
    """At each stop, how much later a journey was than another. Being early earns the other nothing."""
    return late_s - np.maximum(reference_s, 0.0)


def is_comparable(later_s: float, score: float, hindsight_score: float, late_s: float) -> bool:
    """Whether a finished journey can be ranked. `later_s` is the most by which it was later than hindsight.

    Lateness saves fuel. Near the shortest running time a single second saves a great deal, so even a journey within
    `late_s` is not ranked if it was later and beats the optimum.
    """
    beats_hindsight = score < hindsight_score * (1 - _HINDSIGHT_ACCURACY)
    return bool(later_s <= (0.0 if beats_hindsight else late_s))
