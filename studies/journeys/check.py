"""What can be said of a scenario before it is run."""

import math
import symtable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hydrail.controller.convex.optimum import EXACT, Optimum, optimum
from hydrail.controller.convex.planner import Effort
from hydrail.controller.convex.solvers.availability import require_solver
from hydrail.scenarios import builtin
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.errors import InputError, JourneyError, suggest
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import KMH, PERCENT, PERMILLE
from hydrail.studies.journeys.plan import check_tank, out_of_reach
from hydrail.studies.own_code.loading import Code, own_names, read_code
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.delays import ENDLESS_TANK
from hydrail.studies.results.judging import gave_way
from hydrail.studies.results.metrics import score
from hydrail.studies.results.scoring import costs
from hydrail.studies.results.wording import train_and_air
from hydrail.studies.scoring.foresight import Knowledge
from hydrail.studies.scoring.plan_table import plan_table, stops_table

_STEP_M = 400.0
# A day is planned in one pass, with fractions of stacks, which is within 1% of the settled plan's hydrogen.
_A_DAY_M = 100_000.0
_ONE_PASS = Effort(tolerance=1e-3, settled=1.0, passes=1, prices=True, on_board=False, whole_stacks=False)
_STEPS_OF_A_DAY = 800
_LONGEST_STEP_M = 1_000.0  # on longer steps, a plan is late on legs that a train can keep
_NEARLY_EMPTY_SOC = 0.005  # a plan this close to the floor is held back by it


def check(scenario: Source = builtin.DEFAULT) -> dict[str, Any]:
    """The route, each leg's slack, and whether a coarse plan of the nominal journey meets every goal.

    It leaves the disturbances out, and runs none of a user's own code.
    """
    scenario = load(scenario, run_code=True)  # it is only parsed
    require_solver(scenario.controller.solver)
    _inspect_code(scenario.controller)
    resolved = resolve(scenario.nominal())
    facts: dict[str, Any] = {
        "format": FORMAT,
        "name": scenario.name,
        "train": train_and_air(scenario.nominal(), disturbed=False),
        "length_m": resolved.journey.line.length,
        "stops": len(resolved.journey.calls),
    }
    if resolved.fastest.stall:  # it has no running times
        facts |= {"minimum_time_s": None} | _impossible(str(resolved.fastest.stall))
    else:
        facts |= _route(resolved) | _timetable(resolved) | _verdict(resolved)
    return facts | {
        "notes": inputs.notes(scenario.inputs) + facts["notes"] + _left_out(scenario),
        "skipped": inputs.skipped(scenario.inputs),
        "inputs": [each.model_dump(mode="json") for each in scenario.inputs],
    }


def _inspect_code(settings: ControllerSettings) -> None:
    """Each file must be Python, and must define its name. It is parsed, and never run."""
    code = read_code(settings)
    for slot, name in own_names(settings):
        source = code[name]
        assert isinstance(source, Code)
        where = f"{source.file}: controller.{slot.key}"
        try:
            symbols = symtable.symtable(source.text, source.file, "exec").get_symbols()
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError(f"{where}: the file has a {type(error).__name__}: {error}; correct it") from None
        defined = [symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()]
        if source.name not in defined and "import *" not in source.text:
            remedy = suggest(source.name, defined) if defined else "add it"
            raise InputError(f"{where}: the file does not define {source.name!r}; {remedy}")


def _left_out(scenario: Scenario) -> list[str]:
    notes = []
    if scenario.distributions or scenario.samples:
        notes.append("this check is of one day, with medians for distributions and tables; study draws many days")
    if scenario.disturbances:
        notes.append("this check leaves the disturbances out; to include them, use run, or plan --hindsight")
    if any(own_names(scenario.controller)):
        notes.append("this check leaves your own code out: it was found and parsed, but not run")
    return notes


def _route(resolved: Resolved) -> dict[str, Any]:
    fastest = resolved.fastest
    slope = resolved.journey.line.slope.at(fastest.position)
    height = resolved.journey.line.slope.integral_at(fastest.position)
    return {
        "climb_m": float(np.maximum(np.diff(height), 0).sum()),
        "height_change_m": float(height[-1] - height[0]),
        "gradient_range_permille": [float(slope.min() / PERMILLE), float(slope.max() / PERMILLE)],
        "top_speed_kmh": float(fastest.squared_speed.max() ** 0.5 / KMH),
    }


def _timetable(resolved: Resolved) -> dict[str, Any]:
    calls = resolved.journey.calls
    least_times = resolved.fastest.leg_times()
    legs = [
        {
            "from": before.name,
            "to": call.name,
            "length_m": call.position - before.position,
            "depart_s": before.depart,
            "arrive_s": call.arrive,
            "minimum_time_s": least,
            "slack_percent": ((call.arrive - before.depart) / least - 1) / PERCENT,
        }
        for (before, call), least in zip(pairwise(calls), least_times.tolist(), strict=True)
    ]
    return {
        "minimum_time_s": float(least_times.sum()),
        "scheduled_running_time_s": sum(call.arrive - before.depart for before, call in pairwise(calls)),
        "journey_time_s": calls[-1].arrive - calls[0].depart,
        "origin": resolved.scenario.timetable.origin,
        "legs": legs,
    }


def _impossible(failure: str) -> dict[str, Any]:
    return {"possible": False, "failure": failure, "gave_way": [], "notes": []}


def _verdict(resolved: Resolved) -> dict[str, Any]:
    scenario = resolved.scenario
    journey = resolved.journey
    try:
        best, table, found = _coarse_plan(resolved)
        # A plan that rations its tank does not show what the journey needs.
        unrationed = found if best.plan.tank is None else _coarse_plan(resolve(change(scenario, ENDLESS_TANK)))[2]
    except JourneyError as error:
        return _impossible(str(error))
    tank = _tank(scenario, unrationed["tank_needed_kg"])
    tank_notes = [_tank_too_small(scenario, tank)] if tank["tank_short_kg"] else []
    try:
        check_tank(journey, best, found)
    except JourneyError as error:
        return _impossible(str(error)) | tank | {"notes": tank_notes}

    missed = gave_way(scenario, found)
    explanations = {
        "charge window": f"the charge cannot be kept in its window: it falls to {found['min_soc']:.2f}",
        "temperature": "the battery cannot be kept under its cap: "
        f"it reaches {found['max_battery_temperature_c']:.1f} °C",
        "timetable": f"the timetable cannot be kept: the best plan is {found['max_late_s']:.0f} s late",
        "end charge": f"the timetable cannot be kept on the charge: it ends at {found['final_soc']:.3f}, "
        f"not {journey.end_soc:.3f}",
    }
    notes = resolved.notes() + tank_notes + [explanations[goal] for goal in missed if goal in explanations]
    verdict = {"possible": True, "failure": "", "gave_way": missed, "notes": notes}
    floor = min(journey.vehicle.min_soc, journey.initial_soc)
    if not journey.vehicle.stacks.count and missed and found["min_soc"] < floor + _NEARLY_EMPTY_SOC:
        if "charge window" in missed:
            verdict |= {"possible": False, "failure": out_of_reach(journey, table, floor, "")}
        elif "timetable" in missed:
            notes.append(out_of_reach(journey, table, floor + _NEARLY_EMPTY_SOC, " on time"))
    used = {"hydrogen_kg": found["hydrogen_kg"], "cost_total": costs(resolved, found, 0.0)["cost_total"]}
    return verdict | used | tank


def _coarse_plan(resolved: Resolved) -> tuple[Optimum, pd.DataFrame, dict[str, Any]]:
    """The nominal journey's plan, its table and its figures."""
    known = Knowledge(resolved, hindsight=False)
    journey = replace(known.journey, settings=ControllerSettings(objective=known.journey.settings.objective))
    length = journey.calls[-1].position - journey.calls[0].position
    step = clip(length / _STEPS_OF_A_DAY, _STEP_M, _LONGEST_STEP_M)
    best = optimum(journey, known.foresight, step, _ONE_PASS if length > _A_DAY_M else EXACT)
    table = plan_table(journey, known.environment, best)
    stops = stops_table(journey, best)
    filled_s = stops["arrival_s"][[call.refuel for call in journey.calls]]
    fillings = [0.0, *np.interp(filled_s, table["time_s"], table["hydrogen_kg"])]
    found = score(journey, table, stops)
    found["tank_needed_kg"] = float(np.diff([*fillings, found["hydrogen_kg"]]).max())
    return best, table, found


def _tank(scenario: Scenario, needed_kg: float) -> dict[str, float]:
    """The most that is burnt between two fillings, and what the tank lacks of that and the reserve."""
    fuel_cell = scenario.train.fuel_cell
    short_kg = needed_kg + scenario.requirements.tank_reserve_kg - fuel_cell.tank_kg
    return {"tank_needed_kg": needed_kg, "tank_short_kg": max(short_kg, 0.0) if fuel_cell.stacks else 0.0}


def _tank_too_small(scenario: Scenario, tank: dict[str, float]) -> str:
    between = " between fillings" if any(stop.refuel for stop in scenario.stops) else ""
    reserve_kg = scenario.requirements.tank_reserve_kg
    reserve = f", besides a reserve of {reserve_kg:g} kg" if reserve_kg else ""
    return (
        f"the tank of {scenario.train.fuel_cell.tank_kg:g} kg is {_rounded_up(tank['tank_short_kg'])} kg too small: "
        f"{_rounded_up(tank['tank_needed_kg'])} kg is needed{between}{reserve}; "
        "raise train.fuel_cell.tank_kg, or refuel at a stop"
    )


def _rounded_up(kg: float) -> str:
    """So that a tank of the size that is shown is large enough."""
    return f"{math.ceil(kg * 100) / 100:.2f}"
