"""What a replay assumed, and where its figures are to be read with care."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.readers.files import some
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KMH
from hydrail.studies.replay.itinerary import Itinerary
from hydrail.studies.replay.runs import Run

_NOTABLE_WAIT_S = 5.0
_SHORTEST_CALL_S = 20.0  # the least time that the braking, the dwell and the start add to a run
_AT_A_STOP_M = 50.0  # a gap that begins or ends this near a stop leaves its arrival or its departure in the log
_NOTABLE_OVERSPEED_KMH = 3.0
_NOTABLE_ENERGY_SHARE = 0.05
_NOTABLE_SAVING_PERCENT = 2.0  # the smoothing of a noisy log may move its energy by this much


def on_the_log(run: Run, plan: Itinerary) -> list[str]:
    """What was left out of the log, or added to it."""
    course = run.course
    power = run.power
    notes = list(run.notes)
    if gaps := run.log.gaps:
        notes.append(f"the log has gaps: {some(f'{end - start:.0f} s at {start:.0f} s' for start, end in gaps)}")
    first, last = plan.logged_nodes()[[0, -1]]
    before = course.time[first]
    after = course.time[-1] - course.time[last]
    if max(before, after) > _NOTABLE_WAIT_S:
        waits = [f"{end} {wait:.0f} s" for end, wait in (("first", before), ("last", after)) if round(wait)]
        notes.append(f"the train stands for the log's {' and '.join(waits)}, which the figures leave out")
    if plan.run_up_m:
        notes.append(
            f"the log starts at {course.speed[first] / KMH:.0f} km/h, and the controller takes over at that speed. "
            "The corrected figures pay for its energy, as for charge"
        )
    if plan.run_out_m:
        notes.append(
            f"the log ends at {course.speed[last] / KMH:.0f} km/h. The corrected figures are credited with that "
            f"energy, as with charge, and the saving includes a level run-out of {plan.run_out_m:.0f} m"
        )
    if not power:
        notes.append("the log has no power, so the train is taken to brake by regeneration wherever it can")
    if power and power.load:
        notes.append(f"{power.load / KILO:.1f} kW of the logged power is taken to be the auxiliaries', not the motor's")
    return notes


def on_stops_in_gaps(scenario: Scenario, run: Run) -> list[str]:
    """The model takes a stop in a gap slowly, and stands for less long. The controller then has time to spare."""
    course = run.course
    notes = []
    for gap in run.log.gaps:
        start, end = np.interp(gap, course.time, course.position)
        names = [stop.name for stop in scenario.stops if start + _AT_A_STOP_M < stop.position_m < end - _AT_A_STOP_M]
        time_to_spare = gap[1] - gap[0] - (end - start) / course.speed.max()
        if names and time_to_spare > _SHORTEST_CALL_S:
            notes.append(
                f"the gap at {gap[0]:.0f} s covers {some(names)}. Any time that the train stood there would count as "
                "a saving, so the saving is not comparable; number the parts on either side in a column 'Run'"
            )
    return notes


def on_the_driving(scenario: Scenario, trace: pd.DataFrame, summary: dict[str, Any], failure: str) -> list[str]:
    """Where the model or the controller could not do what the log did. `failure` is the controller's."""
    notes = []
    if summary["completed"] and summary["behind_s"] > scenario.requirements.late_s:
        notes.append(
            f"the model cannot keep up with the log, and falls {summary['behind_s']:.0f} s behind; the controller is "
            "given the model's time. Check the train's mass and power, and the route's gradients"
        )
    overspeed = (trace["speed_kmh"] - trace["speed_limit_kmh"]).max()
    if overspeed > _NOTABLE_OVERSPEED_KMH:
        notes.append(f"the log is up to {overspeed:.0f} km/h over the scenario's limits, which the controller keeps")
    if summary["gave_way"]:
        notes.append(f"to follow the log, the model's battery misses its {' and its '.join(summary['gave_way'])} limit")
    logged = summary["logged_motor_energy_kwh"]
    if summary["completed"] and abs(summary["motor_energy_kwh"] - logged) > _NOTABLE_ENERGY_SHARE * abs(logged):
        notes.append(
            f"the model's motor takes {summary['motor_energy_kwh']:.1f} kWh, and the logged one {logged:.1f} kWh; "
            "check the route's gradients and the log's place on it, and the train's mass and resistance"
        )
    if failure:
        notes.append(f"there is no saving to give, since the controller did not finish: {failure}")
    elif summary["controller_max_late_s"] > scenario.requirements.late_s:
        notes.append(
            f"the controller is {summary['controller_max_late_s']:.0f} s later than the log, and lateness saves fuel, "
            "so the saving is not comparable"
        )
    elif summary["comparable"] and summary["saving_percent"] < -_NOTABLE_SAVING_PERCENT:
        train = scenario.train
        bounds = f"its speed limits, its battery's limits and braking at {train.brake.service_deceleration_mps2:g} m/s²"
        jerk = f", with a jerk of at most {train.max_jerk_mps3:g} m/s³" if train.max_jerk_mps3 else ""
        notes.append(
            f"the controller does worse than the log. It is bound by the scenario, and the log is not: {bounds}{jerk}. "
            "Check that the real train has these"
        )
    if summary["timetable_max_late_s"] > scenario.requirements.late_s:
        late = summary["timetable_max_late_s"]
        notes.append(f"there is no saving against the timetable, on which the controller is {late:.0f} s late")
    return notes


def of_the_fleet(notes: list[list[str]], figures: list[dict[str, Any]]) -> list[str]:
    """Each kind of note once, in the words of the first run that has it."""
    kinds: dict[str, dict[int, str]] = {}
    for number, said in enumerate(notes, 1):
        for note in said:
            kinds.setdefault(re.sub(r"-?\d[\d.,]*", "", note), {}).setdefault(number, note)
    lines = []
    for by_run in kinds.values():
        (first, note), *others = by_run.items()
        if len(by_run) < len(notes) or len(set(by_run.values())) > 1:
            note = f"run {first}{f', and {len(others)} more alike' if others else ''}: {note}"
        lines.append(note)
    unfair = [number for number, each in enumerate(figures, 1) if not each["comparable"]]
    if 0 < len(unfair) < len(figures):
        lines.append(f"these runs are not comparable, and count as saving nothing: {some(unfair)}")
    untimed = [number for number, each in enumerate(figures, 1) if math.isnan(each["timetable_score"])]
    if 0 < len(untimed) < len(figures):
        lines.append(f"these runs have no timetable to set beside them, and count as saving nothing: {some(untimed)}")
    return lines
