"""The whole-journey optimum as a result, for the nominal journey or with hindsight."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydrail.controller.convex.optimum import MORE_SUPPLY, RELAXED, Optimum, optimum
from hydrail.controller.convex.own_terms import name_of
from hydrail.controller.planning.plan import TIGHT
from hydrail.scenarios import builtin
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import Source
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO
from hydrail.studies.journeys.advice_table import advice_table
from hydrail.studies.own_code.loading import load_terms, with_own
from hydrail.studies.result import Result
from hydrail.studies.results import trips
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.metrics import score
from hydrail.studies.results.provenance import job
from hydrail.studies.scoring.foresight import Knowledge
from hydrail.studies.scoring.plan_table import plan_table, stops_table
from hydrail.studies.scoring.score import Scorer

Terms = Sequence[Callable[[Any], Any]]

DEFAULT_STEP_M = 100.0

_STEP_RANGE_M = (1, 100_000)
_EMPTY_SHARE = 0.004  # of the tank: a rationed plan that lacks more has used up its reserve too
_SHORT_SOC = 1e-4  # a plan that ends this far under its end charge has paid a penalty for that
_UNDER_WINDOW = 0.005  # a plan that takes the battery this far under its window cannot be driven


@job
def plan(
    scenario: Source = builtin.DEFAULT,
    *,
    step_m: float = DEFAULT_STEP_M,
    hindsight: bool = False,
    terms: Terms | None = None,
    advice: bool = True,
) -> Result:
    """The least hydrogen, or cost, for the journey, with no plant. Raises JourneyError if it cannot be made.

    The grid has intervals of `step_m` at steady speed. With `hindsight` the plan knows the disturbances as drawn;
    without, it leaves them out. `terms` are your own costs and constraints, as `run` takes them. Without `advice`
    there is no table for a driver, which saves about a third of the time.
    """
    check_step(step_m)
    scenario, code = with_own(scenario, terms=terms)
    began = time.perf_counter()
    resolved = resolve(scenario)
    scenario = resolved.scenario
    journey = replace(resolved.journey, terms=load_terms(scenario.controller, code))
    known = Knowledge(resolved, hindsight=hindsight)
    posed = replace(known.journey, terms=journey.terms)
    best = optimum(posed, known.foresight, step_m)
    wall = time.perf_counter() - began

    table = plan_table(journey, known.environment, best)
    stops = stops_table(journey, best)
    figures = score(journey, table, stops)
    check_tank(journey, best, figures)
    floor = min(journey.vehicle.min_soc, journey.initial_soc)
    if not journey.vehicle.stacks.count and figures["min_soc"] < floor - _UNDER_WINDOW:
        raise JourneyError(out_of_reach(journey, table, floor, ""))
    may_borrow_time = journey.settings.lateness_g_per_s is not None or journey.terms
    assessed = Scorer(resolved).scored(figures, stops if may_borrow_time else None)
    gaps = best.plan.gaps._asdict() | best.plan.part_gaps
    notes = assessed["notes"] + _notes(journey, best, gaps)
    if scenario.disturbances and not hindsight:
        notes.append("this plan leaves the disturbances out; add --hindsight")
    summary = {
        "format": FORMAT,
        "completed": True,
        "status": best.status,
        "hindsight": hindsight,
        **assessed,
        "notes": notes,
        "charge_price_g_per_kwh": _price(table["charge_price_g_per_kwh"].iloc[0]),
        "time_price_g_per_s": [_price(each) for each in stops["time_price_g_per_s"].iloc[1:]],
        "intervals": len(best.plan.duration),
        "relaxation_gap": max(gaps.values()),
        "relaxation_gaps": gaps,
        "fit_errors": best.fit_errors,
        "wall_s": wall,
    }
    meets_every_goal = not assessed["gave_way"] and figures["final_soc"] > journey.end_soc - _SHORT_SOC
    if meets_every_goal and _minimises_switched_hydrogen(journey):
        relaxed = optimum(posed, known.foresight, step_m, RELAXED)
        summary["relaxed_bound_kg"] = float(plan_table(journey, known.environment, relaxed)["hydrogen_kg"].iloc[-1])
    tables = {"plan": trips.with_clock_times(scenario, table)}
    if advice:
        tables["advice"] = trips.with_clock_times(scenario, advice_table(posed, known.foresight, best.plan))
    tables |= trips.day_tables(scenario, journey, table, stops, summary)
    return Result("plan", scenario, summary, tables)


def _minimises_switched_hydrogen(journey: Journey) -> bool:
    """A plan with a relaxed count of stacks bounds what is minimised, and so hydrogen only where that is all of it."""
    vehicle = journey.vehicle
    return vehicle.stacks.switchable and journey.settings.objective == "hydrogen" and not vehicle.pantograph


def _price(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def check_step(step_m: float) -> None:
    """Refuse a grid's step that is out of range."""
    least, most = _STEP_RANGE_M
    if not least <= step_m <= most:
        raise InputError(f"--step-m: {step_m:g} is outside {least} to {most} m; give the grid's step in metres")


def check_tank(journey: Journey, best: Optimum, figures: dict[str, Any]) -> None:
    """A plan rations the tank by giving up the end charge and then the timetable. That may not be enough."""
    if best.plan.tank is None:
        return
    vehicle = journey.vehicle
    is_dry = best.plan.tank.min() < -_EMPTY_SHARE * vehicle.tank * HYDROGEN_J_PER_KG
    is_drained = figures["min_soc"] < min(vehicle.min_soc, journey.initial_soc) - _UNDER_WINDOW
    if is_dry or is_drained:
        raise JourneyError(
            f"the tank holds {vehicle.tank:g} kg of hydrogen, and the journey needs more, even with the battery's "
            "charge and at any speed; raise train.fuel_cell.tank_kg, or refuel at a stop"
        )


def out_of_reach(journey: Journey, table: pd.DataFrame, empty_soc: float, when: str) -> str:
    """Where the plan's charge first falls to `empty_soc`, and which supply the train was making for."""
    soc = table["soc"].to_numpy()
    position = table["position_m"].to_numpy()
    under = max(int(np.argmax(soc < empty_soc)), 1)
    empty_m = float(np.interp(empty_soc, soc[[under, under - 1]], position[[under, under - 1]]))
    supplies = {float(start): "the next wire" for start in journey.line.wire.changes if journey.line.wire(start)}
    supplies |= {call.position: f"the charger at {call.name}" for call in journey.calls if call.charger}
    ahead = [place for place in supplies if empty_m <= place <= journey.calls[-1].position]
    goal_m = min(ahead, default=journey.calls[-1].position)
    goal = supplies[goal_m] if ahead else f"the last stop, {journey.calls[-1].name},"
    passed = [call.name for call in journey.calls if call.position <= empty_m][-1]
    return (
        f"the battery cannot reach {goal} at {goal_m:.0f} m{when}: it is empty at {empty_m:.0f} m, after {passed} and "
        f"{(goal_m - empty_m) / KILO:.1f} km short; {MORE_SUPPLY}"
    )


def _notes(journey: Journey, best: Optimum, gaps: dict[str, float]) -> list[str]:
    notes = [
        f"the constraints of the term {name_of(journey.terms[number])} cannot all be kept; the plan misses them by "
        "as little as it can"
        for number in best.plan.missed_terms
    ]
    if best.plan.tank is not None:
        notes.append("the tank would run dry, so the plan rations it; raise train.fuel_cell.tank_kg")
    for name, gap in gaps.items():
        if gap >= TIGHT:
            notes.append(f"the {name.replace('_', ' ')} relaxation is slack by {gap:.1%}")
    return notes
