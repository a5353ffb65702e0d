"""A replay from end to end: read, smooth, fit, follow, and compare with the controller."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrail.controller.log import Log
from hydrail.plant.plant import SteppedPlant
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.readers.formats.log import RunLog, read_log
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KMH, KWH, PERCENT
from hydrail.studies.charge_price import charge_price
from hydrail.studies.replay import remarks
from hydrail.studies.replay.fit import Fit, fit_keys, fit_train
from hydrail.studies.replay.following import follow, hand_over
from hydrail.studies.replay.itinerary import Itinerary, itinerary
from hydrail.studies.replay.placing import Placed, in_its_direction, place
from hydrail.studies.replay.power import LoggedPower, logged_power, positive_in_traction, without_spikes
from hydrail.studies.replay.smoothing import STEP_S, Course, smooth
from hydrail.studies.result import Result
from hydrail.studies.results import records, trips
from hydrail.studies.results.judging import ranked_by
from hydrail.studies.results.metrics import score
from hydrail.studies.results.provenance import job
from hydrail.studies.results.result import FORMAT
from hydrail.studies.results.scoring import assess

_NOTHING = 1e-12  # a descent may cost both drivers nothing, which is a saving of 0
_OF_THE_BATTERY = ("temperature", "charge window")  # the other goals are not a log's to keep
_CUMULATIVE = ("hydrogen_kg", "stack_starts", "height_m")
_TIMES = ("time_s", "scheduled_arrival_s", "arrival_s", "scheduled_departure_s", "departure_s")


@job
def replay(scenario: Source, log: str | PathLike[str], *, fit: str | Iterable[str] = ()) -> Result:
    """Drive the scenario's train along a logged run, and then let the built-in controller drive it in the same time.

    `fit` names keys of the train to find from the logged power first, such as "train.mass_t".
    """
    began = time.perf_counter()
    keys = fit_keys(fit)
    given = load(scenario)
    source = str(log)
    placed = place(given, read_log(Path(log), given.columns), source)
    resolved = resolve(in_its_direction(given, placed))
    logged, course = _course(resolved, placed)
    power = logged_power(logged.time_s, logged.motor_w, course)

    fitted: Fit | None = None
    scenarios: dict[str, Scenario] = {}
    if keys:
        if power is None:
            raise InputError(f"{source}: --fit needs the motor's power; add a column such as 'Motor power (kW)'")
        fitted = fit_train(resolved, keys, course, power, logged.extra.get("auxiliary_w"), source)
        power = fitted.power
        scenarios["fitted"] = _with_fit(given, fitted, source)
        resolved = resolve(in_its_direction(scenarios["fitted"], placed))

    plan = itinerary(resolved, course, source)
    plant = follow(plan, power)
    trace = records.trace_table(plant, plant.rows(), Log())
    stops = records.stops_table(plant.journey, plant.visits)
    rest_to_rest = resolve(plan.scenario if plant.failure else _in_the_same_time(plan.scenario, plant))
    trace["speed_limit_kmh"] = (rest_to_rest.journey.line.limit.at(trace["position_m"].to_numpy()) / KMH).round(9)
    logged_part = _logged_part(trace, plan)

    # The scenario as it is stored: its route, its train as fitted, and the log's own clock.
    origin = {"origin": logged.start_clock}
    stored = resolved.scenario.model_copy(
        update={"inputs": (*given.inputs, logged.input), "timetable": given.timetable.model_copy(update=origin)}
    )
    rival = None if plant.failure else hand_over(plan, rest_to_rest)
    price = rival.summary["shortfall_price_g_per_kwh"] if rival else charge_price(rest_to_rest)
    whole = assess(rest_to_rest, score(rest_to_rest.journey, trace, stops), price)
    figures = assess(rest_to_rest, score(rest_to_rest.journey, logged_part, stops), price)
    summary = {"format": FORMAT, "completed": not plant.failure, "failure": plant.failure, **figures}
    summary |= {
        "gave_way": [goal for goal in figures["gave_way"] if goal in _OF_THE_BATTERY],
        "journey_time_s": float(np.ptp(logged_part["time_s"])),
        "behind_s": figures["max_late_s"],
        "logged_motor_energy_kwh": _logged_energy_kwh(power, plan),
        **_saving(rest_to_rest.scenario, whole, rival),
        **(fitted.figures if fitted else {}),
    }
    hidden_stops = remarks.on_stops_in_gaps(resolved.scenario, logged, course)
    summary["comparable"] &= not hidden_stops
    summary["notes"] = [
        *remarks.on_the_log(stored, course, plan, power),
        *hidden_stops,
        *(fitted.notes if fitted else []),
        *remarks.on_the_driving(rest_to_rest.scenario, logged_part, summary, rival),
        *remarks.on_the_saving(rest_to_rest.scenario, whole, summary, rival),
        *remarks.on_the_meters(logged, logged_part),
    ]
    summary["wall_s"] = time.perf_counter() - began

    tables = {
        "trace": _on_the_logs_axes(logged_part, plan),
        "log": _log_table(logged, course, power),
        "stops": _on_the_logs_axes(_logged_stops(stops, logged_part, plan), plan),
    }
    if rival:
        true_columns = rival["trace"][[name for name in trace if name in rival["trace"]]]
        tables["controller"] = _on_the_logs_axes(_logged_part(true_columns, plan), plan)
        scenarios["controller"] = rival.scenario
    tables = {name: trips.with_clock_times(stored, table) for name, table in tables.items()}
    if fitted:
        tables["fitted"] = fitted.table
    return Result("replay", stored, summary, tables, scenarios)


def _course(resolved: Resolved, placed: Placed) -> tuple[RunLog, Course]:
    """The log without the faults of its power, and its smoothed motion."""
    logged = placed.log
    # The reader fills what the log lacks along straight lines, which the smoother must not take for data.
    position = np.where(logged.position_logged | (not logged.measured_position), logged.position_m, np.nan)
    speed = None if logged.speed_mps is None else np.where(logged.speed_logged, logged.speed_mps, np.nan)
    rating = resolved.journey.vehicle.traction_power
    watts, of_spikes = without_spikes(logged.motor_w, rating)
    slope = resolved.journey.line.slope
    course = smooth(logged.time_s, position, speed, logged.measured_position, slope, watts, logged.drift_m)
    watts, of_sign = positive_in_traction(logged.time_s, watts, course, slope)
    notes = (*placed.notes, *course.notes, *of_spikes, *of_sign)
    return replace(logged, motor_w=watts), replace(course, notes=notes)


def _with_fit(scenario: Scenario, fitted: Fit, source: str) -> Scenario:
    try:
        return change(scenario, fitted.changes())
    except InputError as error:
        raise InputError(
            f"{source}: --fit: no plausible train fits this log; check the unit of its power, and the route's "
            f"gradients ({error})"
        ) from None


def _in_the_same_time(scenario: Scenario, plant: SteppedPlant) -> Scenario:
    """The built-in controller, with the times that the model kept: the log's, unless the model could not keep up."""
    stops = []
    for stop, visit in zip(scenario.stops, plant.visits, strict=True):
        departure = visit.arrival if math.isnan(visit.departure) else visit.departure
        times = {"arrive_s": visit.arrival, "depart_s": departure, "min_dwell_s": None}
        stops.append(stop.model_copy(update=times))
    built_in = {"kind": "mpc", "driver": None, "energy_manager": None, "terms": ()}
    settings = scenario.controller.model_copy(update=built_in)
    return scenario.model_copy(update={"stops": tuple(stops), "controller": settings})


def _saving(scenario: Scenario, logged: dict[str, Any], rival: Result | None) -> dict[str, Any]:
    """The controller's saving, from rest to rest. It has none to speak of if it did not finish."""
    key = ranked_by(scenario)
    theirs = rival.summary if rival and rival.summary["completed"] else {}
    saved = logged[key] - theirs.get(key, math.nan)
    return {
        "ranked_by": key,
        "saving_percent": saved / max(logged[key], _NOTHING) / PERCENT if logged[key] or not saved else math.nan,
        "comparable": theirs.get("max_late_s", math.inf) <= scenario.requirements.late_s,
        "rest_to_rest_hydrogen_corrected_kg": logged["hydrogen_corrected_kg"],
        "controller_hydrogen_corrected_kg": theirs.get("hydrogen_corrected_kg", math.nan),
        "rest_to_rest_cost_total": logged["cost_total"],
        "controller_cost_total": theirs.get("cost_total", math.nan),
        "controller_max_late_s": theirs.get("max_late_s", math.nan),
    }


def _logged_part(trace: pd.DataFrame, plan: Itinerary) -> pd.DataFrame:
    """The rows between the run-up and the run-out, with the totals counted from the first of them."""
    reached = np.maximum.accumulate(trace["position_m"].to_numpy())
    end = plan.scenario.route.length_m - plan.run_out_m
    first = int(np.abs(reached - plan.run_up_m).argmin()) if plan.run_up_m else 0
    last = int(np.abs(reached - end).argmin()) if plan.run_out_m else len(trace) - 1
    part = trace.iloc[min(first, max(last - 1, 0)) : last + 1].reset_index(drop=True)
    return part.assign(**{name: part[name] - part[name].iloc[0] for name in _CUMULATIVE if name in part})


def _logged_stops(stops: pd.DataFrame, logged_part: pd.DataFrame, plan: Itinerary) -> pd.DataFrame:
    """The stops, with the log's own ends in place of those of a run-up and a run-out."""
    stops = stops.copy()
    for end, name, is_padded in ((0, "Log starts", plan.run_up_m), (-1, "Log ends", plan.run_out_m)):
        row = stops.index[end]
        if is_padded:
            stops.loc[row, "name"] = name
        if is_padded and not math.isnan(stops["arrival_s"][row]):
            stops.loc[row, "position_m"] = logged_part["position_m"].iloc[end]
            stops.loc[row, [each for each in _TIMES if each in stops]] = logged_part["time_s"].iloc[end]
    return stops


def _on_the_logs_axes(table: pd.DataFrame, plan: Itinerary) -> pd.DataFrame:
    times = {name: table[name] + plan.time_offset for name in _TIMES if name in table}
    return table.assign(position_m=table["position_m"] + plan.position_offset, **times)


def _logged_energy_kwh(power: LoggedPower | None, plan: Itinerary) -> float:
    """The motor's net energy as logged; NaN unless that is known all the way."""
    if power is None:
        return math.nan
    return float(power.motor[plan.logged_nodes()].sum() * STEP_S / KWH)


def _log_table(logged: RunLog, course: Course, power: LoggedPower | None) -> pd.DataFrame:
    """The log's rows. What it did not measure is taken from the smoothed course."""
    time_s = logged.time_s
    speed = np.interp(time_s, course.time, course.speed) if logged.speed_mps is None else logged.speed_mps
    position = logged.position_m if logged.measured_position else np.interp(time_s, course.time, course.position)
    table = pd.DataFrame({"time_s": time_s, "position_m": position, "speed_kmh": speed / KMH})
    if power and logged.motor_w is not None:
        table["motor_kw"] = (logged.motor_w - power.load) / KILO
    return table
