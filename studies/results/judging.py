"""Whether a journey met the scenario's requirements, and by how much it missed them.

This is the only judge: a run's `gave_way`, a study's `missed` and a report's marks all come from `misses`.
"""

from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd

from hydrail.scenarios.spec.experiments import Requirements
from hydrail.scenarios.spec.scenario import Scenario

Objective = Literal["hydrogen", "cost"]

SCORE = "score"
HYDROGEN = "hydrogen_corrected_kg"
COST = "cost_total"
YEARLY_COST = "cost_per_year"
METRICS = (
    SCORE,
    HYDROGEN,
    "max_late_s",
    "max_stop_error_m",
    "max_overspeed_kmh",
    "max_battery_temperature_c",
    "final_soc",
    "battery_life_used",
    "fuel_cell_life_used",
    COST,
    "cost_energy",
    "cost_wear",
)
GUARANTEED = (HYDROGEN, "max_late_s", COST)
"""The metrics whose guarantee a Monte Carlo states."""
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
MISSED_BY = "missed_by.{}"
"""The column for how far past its limit a requirement went. A table has it if some journey missed that one."""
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

LEAST_SOBOL_DRAWS = 4
"""With fewer whole draws, a sensitivity study gives no indices."""

# A violation is an excess in units of the usual allowance. These two rank the worst faults above all others.
_SIGNAL_VIOLATION = 100.0
_UNFINISHED_VIOLATION = 1_000.0


def ranked_by(scenario: Scenario) -> str:
    """The figure that a single journey's headline gives. A train with no fuel cell burns no hydrogen."""
    return COST if scenario.controller.objective == "cost" or not scenario.train.fuel_cell.stacks else HYDROGEN


def score_unit(scenario: Scenario) -> str:
    """The score is in kg of hydrogen, or in the currency of the prices."""
    return "cost" if scenario.controller.objective == "cost" else "kg"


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


def missed_by(scenario: Scenario, figures: Mapping[str, Any]) -> dict[str, float]:
    """How far past its limit each missed requirement went, in its own unit. A plan has no stop error or overspeed."""
    measured = {**figures, **excesses(scenario, figures)}
    asked = scenario.requirements
    beyond = {"signals": measured.get("signals_passed", 0)}
    beyond |= {name: measured.get(column, 0.0) - getattr(asked, name) for name, column in BOUNDED.items()}
    if asked.tank_reserve_kg and scenario.train.fuel_cell.stacks:
        beyond["tank_reserve_kg"] = asked.tank_reserve_kg - measured["min_tank_kg"]
    return {name: excess for name, excess in beyond.items() if excess > 0}


def misses(scenario: Scenario, figures: Mapping[str, Any]) -> dict[str, float]:
    """The violation of each requirement that was missed."""
    usual = Requirements(tank_reserve_kg=scenario.requirements.tank_reserve_kg)
    return {
        name: _SIGNAL_VIOLATION if name == "signals" else min(excess / getattr(usual, name), _SIGNAL_VIOLATION)
        for name, excess in missed_by(scenario, figures).items()
    }


def gave_way(scenario: Scenario, figures: Mapping[str, Any]) -> list[str]:
    """The goals whose requirements were missed, in the order of their priority."""
    missed = misses(scenario, figures)
    return [goal for requirement, goal in GOALS.items() if requirement in missed]


def judge(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The verdict's columns in a table of runs."""
    missed = misses(scenario, summary) if summary["completed"] else {"completed": _UNFINISHED_VIOLATION}
    verdict = {"passed": not missed, "missed": "; ".join(missed), "violation": sum(missed.values(), 0.0)}
    amounts = missed_by(scenario, summary) if summary["completed"] else {}
    return verdict | excesses(scenario, summary) | {MISSED_BY.format(name): amounts[name] for name in amounts}


def unjudged() -> dict[str, Any]:
    """The verdict on a journey that left no result."""
    return {"passed": False, "missed": "completed", "violation": _UNFINISHED_VIOLATION, "completed": False}


def fails(runs: pd.DataFrame, requirement: str) -> "pd.Series[bool]":
    """Which journeys missed a requirement. One that was not finished has met none."""
    if requirement == "any":
        return ~runs["passed"]
    return ~runs["completed"] | runs["missed"].str.contains(rf"\b{requirement}\b")


def best_contender(compared: pd.DataFrame) -> str | None:
    """The least score, of the rows that are comparable and missed no goal that hindsight kept. Hindsight is last."""
    missed = [set(goals.split("; ")) - {""} for goals in compared["gave_way"]]
    contenders = compared.iloc[:-1]
    sound = contenders.loc[[goals <= missed[-1] for goals in missed[:-1]]].query("comparable")
    return None if sound.empty else str(sound.sort_values(SCORE, kind="stable")["controller"].iloc[0])
