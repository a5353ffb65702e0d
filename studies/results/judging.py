"""Whether a journey met the scenario's requirements, and by how much it missed them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hydrail.scenarios.spec.experiments import Requirements
from hydrail.scenarios.spec.scenario import Scenario

METRICS = (
    "hydrogen_corrected_kg",
    "max_late_s",
    "max_stop_error_m",
    "max_overspeed_kmh",
    "max_battery_temperature_c",
    "final_soc",
    "battery_wear_percent",
    "fuel_cell_wear_percent",
)
BOUNDED = {
    "late_s": "max_late_s",
    "stop_error_m": "max_stop_error_m",
    "overspeed_kmh": "max_overspeed_kmh",
    "over_temperature_c": "over_temperature_c",
    "end_charge": "soc_shortfall",
}
"""The column that each key of `[requirements]` bounds."""
REQUIREMENTS = ("any", "completed", "signals", *BOUNDED)

_SIGNAL, _UNFINISHED = 100.0, 1_000.0  # as violations; no other miss counts for more than a signal passed


def judge(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The verdict's columns. A start beyond a bound is not itself a miss, and a plan has no stop error or overspeed."""
    cap = max(scenario.train.battery.max_temperature_c, scenario.initial.battery_temperature_c)
    measured = {
        "over_temperature_c": max(summary["max_battery_temperature_c"] - cap, 0.0),
        "soc_shortfall": max(min(scenario.initial.soc, scenario.train.battery.max_soc) - summary["final_soc"], 0.0),
    }
    if not summary["completed"]:
        return {"passed": False, "missed": "completed", "violation": _UNFINISHED} | measured
    figures, usual = {**summary, **measured}, Requirements()
    misses = {"signals": _SIGNAL} if figures.get("signals_passed") else {}
    for name, column in BOUNDED.items():
        if (excess := figures.get(column, 0.0) - getattr(scenario.requirements, name)) > 0:
            misses[name] = min(excess / getattr(usual, name), _SIGNAL)
    return {"passed": not misses, "missed": "; ".join(misses), "violation": sum(misses.values(), 0.0)} | measured


def unjudged() -> dict[str, Any]:
    """The verdict on a journey that left no result."""
    return {"passed": False, "missed": "completed", "violation": _UNFINISHED, "completed": False}


def fails(runs: pd.DataFrame, requirement: str) -> "pd.Series[bool]":
    """Which journeys missed a requirement. One that was not finished has met none."""
    if requirement == "any":
        return ~runs["passed"]
    return ~runs["completed"] | runs["missed"].str.contains(rf"\b{requirement}\b")
