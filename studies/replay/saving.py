"""One run: what its driving cost, and what the controller's would have, in the same time and on the timetable."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.plant.plant import SteppedPlant
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KMH, KWH, PERCENT
from hydrail.studies.replay import notes
from hydrail.studies.replay.following import follow, hand_over
from hydrail.studies.replay.fuel_cell_fit import metered_hydrogen
from hydrail.studies.replay.itinerary import Itinerary, itinerary, on_the_timetable
from hydrail.studies.replay.power_split import LoggedCharge, with_best_split
from hydrail.studies.replay.runs import Run
from hydrail.studies.replay.smoothing import STEP_S, meter_sd
from hydrail.studies.results import records
from hydrail.studies.results.metrics import score
from hydrail.studies.scoring.score import Scorer

COMPARED = ("score", "hydrogen_corrected_kg", "cost_total")
"""The figures that are also given for the controller."""

_OF_THE_BATTERY = ("temperature", "charge window")  # the other goals are not a log's to keep
_EXACT_SOC = 1e-4  # a logged charge with more noise is averaged,
_CHARGE_MEAN_S = 10.0  # over this time
_CUMULATIVE = ("hydrogen_kg", "stack_starts", "height_m")
TIMES = ("time_s", "scheduled_arrival_s", "arrival_s", "scheduled_departure_s", "departure_s")


@dataclass(frozen=True)
class Replayed:
    """A run's figures, and its tables on the time of its own log."""

    figures: dict[str, Any]
    notes: list[str]
    tables: dict[str, pd.DataFrame]
    rest_to_rest: Scenario
    """What the controller drove."""


def modelled(resolved: Resolved, run: Run) -> pd.DataFrame:
    """The trace of the model that follows a run, on the log's axes."""
    plan = itinerary(resolved, run.course, run.label)
    return _on_the_logs_axes(_logged_part(with_best_split(follow(plan, run.power)), plan), plan)


def replay_run(resolved: Resolved, run: Run, timed: list[bool]) -> Replayed:
    """`timed` says for each stop of the journey whether the scenario gives it a time."""
    plan = itinerary(resolved, run.course, run.label)
    plant = follow(plan, run.power)
    rest_to_rest = resolve(_for_the_controller(plan.scenario if plant.failure else _as_kept(plan.scenario, plant)))
    scorer = Scorer(rest_to_rest)
    stops = records.stops_table(plant.journey, plant.visits)
    best = with_best_split(plant)
    charge = _logged_charge(run, plan, scorer.prices.charge_g_per_kwh)
    trace = with_best_split(plant, charge=charge) if charge else best
    trace["speed_limit_kmh"] = (rest_to_rest.journey.line.limit.at(trace["position_m"].to_numpy()) / KMH).round(9)
    logged_part = _logged_part(trace, plan)
    found = _scored(scorer, score(rest_to_rest.journey, logged_part, stops))
    tables = {"trace": logged_part, "stops": _logged_stops(stops, logged_part, plan)}

    def scored(driven: SteppedPlant, rows: pd.DataFrame) -> dict[str, Any]:
        return _scored(scorer, score(driven.journey, rows, records.stops_table(driven.journey, driven.visits)))

    def beside_the_log(whose: str, ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, float]:
        """Two journeys are compared from rest to rest. What they differ by is taken off the log's figure."""
        figures = {f"{whose}_{key}": found[key] - (ours[key] - theirs[key]) for key in COMPARED}
        return figures | {f"{whose}_max_late_s": theirs["max_late_s"]}

    names = [f"{whose}_{key}" for whose in ("controller", "timetable") for key in (*COMPARED, "max_late_s")]
    figures: dict[str, Any] = dict.fromkeys(names, math.nan)
    rival = None if plant.failure else hand_over(plan, rest_to_rest)
    if rival:
        driven = with_best_split(rival)
        tables["controller"] = _logged_part(driven, plan)
    if rival and not rival.failure:
        figures |= beside_the_log("controller", scored(plant, best), scored(rival, driven))
        scheduled = on_the_timetable(plan, resolved.journey, timed)
        if scheduled and not (punctual := hand_over(plan, resolve(_for_the_controller(scheduled)))).failure:
            # Whichever arrives first stands until the other has, so that both pay for the same time.
            longer_s = punctual.train.time - plant.train.time
            ours = scored(plant, with_best_split(plant, longer_s) if longer_s > 0 else best)
            figures |= beside_the_log("timetable", ours, scored(punctual, with_best_split(punctual, -longer_s)))

    late_s = resolved.scenario.requirements.late_s
    hidden_stops = notes.on_stops_in_gaps(resolved.scenario, run)
    if not figures["timetable_max_late_s"] <= late_s:
        figures |= {f"timetable_{key}": math.nan for key in COMPARED}
    tables = {name: _on_the_logs_axes(table, plan) for name, table in tables.items()}
    figures = {
        "completed": not plant.failure,
        "failure": plant.failure,
        **found,
        "gave_way": [goal for goal in found["gave_way"] if goal in _OF_THE_BATTERY],
        "journey_time_s": float(np.ptp(logged_part["time_s"])),
        "behind_s": found["max_late_s"],
        "logged_motor_energy_kwh": _logged_energy_kwh(run, plan),
        **_metered(run, plan, logged_part, charge, found, rest_to_rest.journey),
        "best_split_score": scored(plant, _logged_part(best, plan))["score"] if charge else math.nan,
        "comparable": figures["controller_max_late_s"] <= late_s and not hidden_stops,
        **figures,
    }
    figures |= savings(figures)
    said = [
        *notes.on_the_log(run, plan),
        *hidden_stops,
        *notes.on_the_driving(rest_to_rest.scenario, logged_part, figures, rival.failure if rival else ""),
    ]
    return Replayed(
        figures, said, {**tables, "log": _log_table(run, tables["trace"]["time_s"].iloc[0])}, rest_to_rest.scenario
    )


def savings(figures: dict[str, Any]) -> dict[str, float]:
    """As shares of the logged driving's score. A descent may cost both drivers nothing, which is a saving of 0."""

    def share(theirs: float) -> float:
        if figures["score"] > 0:
            return float((figures["score"] - theirs) / figures["score"] / PERCENT)
        return 0.0 if theirs == 0 else math.nan

    return {
        "saving_percent": share(figures["controller_score"]),
        "split_saving_percent": share(figures["best_split_score"]),
        "timetable_saving_percent": share(figures["timetable_score"]),
    }


def _scored(scorer: Scorer, figures: dict[str, Any]) -> dict[str, Any]:
    """A stretch that ends slower than it starts has borrowed energy of motion, which is settled as charge is."""
    energy = figures["energy_kwh"]
    borrowed = energy | {"battery_drawn": energy["battery_drawn"] - energy["motion"]}
    return scorer.scored(figures | {"energy_kwh": borrowed}) | {"energy_kwh": energy}


def _logged_charge(run: Run, plan: Itinerary, price_g_per_kwh: float) -> LoggedCharge | None:
    """None unless the log has a charge that changes."""
    soc = run.log.columns.get("soc", np.empty(0))
    known = np.isfinite(soc)
    if len(np.unique(soc[known])) < 2:
        return None
    time = run.log.time_s[known]
    averaged = 1
    if meter_sd(time, soc[known]) > _EXACT_SOC:
        averaged += 2 * int(_CHARGE_MEAN_S / 2 / np.median(np.diff(time)))
    steadied = uniform_filter1d(soc[known], averaged)
    return LoggedCharge(time - plan.time_offset, steadied, meter_sd(time, soc[known], averaged), price_g_per_kwh)


def _as_kept(scenario: Scenario, plant: SteppedPlant) -> Scenario:
    """With the times that the model kept: the log's, unless the model could not keep up."""
    stops = []
    for stop, visit in zip(scenario.stops, plant.visits, strict=True):
        departure = visit.arrival if math.isnan(visit.departure) else visit.departure
        stops.append(stop.model_copy(update={"arrive_s": visit.arrival, "depart_s": departure, "min_dwell_s": None}))
    return scenario.model_copy(update={"stops": tuple(stops)})


def _for_the_controller(scenario: Scenario) -> Scenario:
    built_in = {"kind": "mpc", "driver": None, "energy_manager": None, "terms": ()}
    return scenario.model_copy(update={"controller": scenario.controller.model_copy(update=built_in)})


def _metered(
    run: Run, plan: Itinerary, trace: pd.DataFrame, charge: LoggedCharge | None, found: dict[str, Any], journey: Journey
) -> dict[str, float]:
    """The log's own hydrogen over the model's time, and the same corrected for the charge, as the model's is."""
    ends = trace["time_s"].to_numpy()[[0, -1]]
    used = metered_hydrogen(run.log)
    known = np.isfinite(used)
    used_kg = owed_kg = math.nan
    if known.any():
        used_kg = float(np.diff(np.interp(ends + plan.time_offset, run.log.time_s[known], used[known]))[0])
    if charge:
        energy = BatteryEnergy(journey.vehicle, journey.end_soc).energy
        first, last = np.interp(ends, charge.time, charge.soc).tolist()
        short_kwh = (energy(first) - energy(last) - energy(journey.initial_soc)) / KWH
        short_kwh -= found["energy_kwh"]["motion"]
        owed_kg = short_kwh * found["shortfall_hydrogen_g_per_kwh"] / KILO
    return {"logged_hydrogen_kg": used_kg, "logged_hydrogen_corrected_kg": used_kg + owed_kg}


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
            stops.loc[row, [each for each in TIMES if each in stops]] = logged_part["time_s"].iloc[end]
    return stops


def _on_the_logs_axes(table: pd.DataFrame, plan: Itinerary) -> pd.DataFrame:
    times = {name: table[name] + plan.time_offset for name in TIMES if name in table}
    return table.assign(position_m=table["position_m"] + plan.position_offset, **times)


def _logged_energy_kwh(run: Run, plan: Itinerary) -> float:
    """The motor's net energy as logged; NaN unless that is known all the way."""
    return float(run.power.motor[plan.logged_nodes()].sum() * STEP_S / KWH) if run.power else math.nan


def _log_table(run: Run, start_s: float) -> pd.DataFrame:
    """The log's rows. What it did not measure is taken from the smoothed course. Hydrogen counts from `start_s`."""
    log = run.log
    speed = np.interp(log.time_s, run.course.time, run.course.speed)
    speed = np.where(np.isnan(log.columns.get("speed", np.nan)), speed, log.columns.get("speed", np.nan))
    position = np.where(
        log.position_logged, log.position_m, np.interp(log.time_s, run.course.time, run.course.position)
    )
    table = pd.DataFrame({"time_s": log.time_s, "position_m": position, "speed_kmh": speed / KMH})
    if run.power:
        table["motor_kw"] = (log.columns["power"] - run.power.load) / KILO
    used = metered_hydrogen(log)
    if (known := np.isfinite(used)).any():
        table["hydrogen_kg"] = used - np.interp(start_s, log.time_s[known], used[known])
    return table
