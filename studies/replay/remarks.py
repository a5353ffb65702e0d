"""What a replay assumed, and where its figures are to be read with care."""

from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.formats.log import RunLog
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KMH, PERCENT
from hydrail.studies.replay.itinerary import Itinerary
from hydrail.studies.replay.power import LoggedPower
from hydrail.studies.replay.smoothing import Course
from hydrail.studies.result import Result

_NOTABLE_WAIT_S = 5.0
_SHORTEST_CALL_S = 20.0  # the least time that the braking, the dwell and the start add to a run
_AT_A_STOP_M = 50.0  # a gap that begins or ends this near a stop leaves its arrival or its departure in the log
_NOTABLE_OVERSPEED_KMH = 3.0
_NOTABLE_ENERGY_SHARE = 0.05
_NOTABLE_SAVING_PERCENT = 2.0  # a replay of the controller's own trace often shows this much
_BY_DRIVING_SHARE = 0.5  # better driving saves a larger share of the motor's energy than of the whole, not under half


def on_the_log(scenario: Scenario, course: Course, plan: Itinerary, power: LoggedPower | None) -> list[str]:
    """What was left out of the log, or added to it."""
    notes = [*dict.fromkeys(inputs.notes(scenario.inputs)), *course.notes]  # a log may be its own route, and read twice
    first, last = plan.logged_nodes()[[0, -1]]
    before = course.time[first]
    after = course.time[-1] - course.time[last]
    if max(before, after) > _NOTABLE_WAIT_S:
        waits = [f"{end} {wait:.0f} s" for end, wait in (("first", before), ("last", after)) if round(wait)]
        notes.append(f"the train stands for the log's {' and '.join(waits)}, which the figures leave out")
    if plan.run_up_m:
        notes.append(
            f"the log starts at {course.speed[first] / KMH:.0f} km/h: the figures leave out reaching that speed, "
            f"and the controller takes over at it. The saving is a share of a whole with a level run-up of "
            f"{plan.run_up_m:.0f} m"
        )
    if plan.run_out_m:
        notes.append(
            f"the log ends at {course.speed[last] / KMH:.0f} km/h: the figures leave out stopping, "
            f"but the saving includes a level run-out of {plan.run_out_m:.0f} m for both drivers"
        )
    if not power:
        notes.append("the log has no power, so the train is taken to brake by regeneration wherever it can")
    if power and power.load:
        notes.append(f"{power.load / KILO:.1f} kW of the logged power is taken to be the auxiliaries', not the motor's")
    return notes


def on_stops_in_gaps(scenario: Scenario, logged: RunLog, course: Course) -> list[str]:
    """The model takes a stop in a gap slowly, and stands for less long. The controller then has time to spare."""
    notes = []
    for gap in logged.gaps:
        start, end = np.interp(gap, course.time, course.position)
        names = [stop.name for stop in scenario.stops if start + _AT_A_STOP_M < stop.position_m < end - _AT_A_STOP_M]
        time_to_spare = gap[1] - gap[0] - (end - start) / course.speed.max()
        if names and time_to_spare > _SHORTEST_CALL_S:
            notes.append(
                f"the gap at {gap[0]:.0f} s covers {some(names)}. Any time that the train stood there would count as "
                "a saving, so the saving is not comparable; replay the log's parts on either side"
            )
    return notes


def on_the_meters(logged: RunLog, trace: pd.DataFrame) -> list[str]:
    """A logged charge or hydrogen, beside the model's. The model has its own power split, and follows neither."""
    readings = {name: values[np.isfinite(values)] for name, values in logged.extra.items()}
    none = np.empty(0)
    notes = []
    if len(hydrogen := readings.get("hydrogen_kg", none)) > 1:
        notes.append(
            f"the log's hydrogen changes by {abs(hydrogen[-1] - hydrogen[0]):.3f} kg from its first reading to its "
            f"last; the model, with its own power split, uses {trace['hydrogen_kg'].iloc[-1]:.3f} kg"
        )
    if len(soc := readings.get("soc", none)) > 1:
        notes.append(
            f"the log's charge goes from {soc[0]:.3f} to {soc[-1]:.3f}; the model's starts at initial.soc, "
            f"and goes from {trace['soc'].iloc[0]:.3f} to {trace['soc'].iloc[-1]:.3f}"
        )
    return notes


def on_the_driving(scenario: Scenario, trace: pd.DataFrame, summary: dict[str, Any], rival: Result | None) -> list[str]:
    """Where the model or the controller could not do what the log did."""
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
        remedy = "its power" if "fitted_on_s" in summary else "fit the train's mass and resistance"
        notes.append(
            f"the model's motor takes {summary['motor_energy_kwh']:.1f} kWh, and the logged one {logged:.1f} kWh; "
            f"check the route's gradients and the log's place on it, or {remedy}"
        )
    if rival and not rival.summary["completed"]:
        notes.append(f"there is no saving to give, since the controller did not finish: {rival.summary['failure']}")
    elif rival and summary["controller_max_late_s"] > scenario.requirements.late_s:
        notes.append(
            f"the controller is {summary['controller_max_late_s']:.0f} s later than the log, and lateness saves fuel, "
            "so the saving is not comparable"
        )
    return notes


def on_the_saving(
    scenario: Scenario, logged: dict[str, Any], summary: dict[str, Any], rival: Result | None
) -> list[str]:
    """A saving that is not what it seems. `logged` has the figures of the log, from rest to rest."""
    saving = summary["saving_percent"]
    is_notable = summary["comparable"] and abs(saving) > _NOTABLE_SAVING_PERCENT
    if rival is None or not is_notable:
        return []
    if saving < 0:
        train = scenario.train
        bounds = f"its speed limits, its battery's limits and braking at {train.brake.service_deceleration_mps2:g} m/s²"
        jerk = f", with a jerk of at most {train.max_jerk_mps3:g} m/s³" if train.max_jerk_mps3 else ""
        return [
            f"the controller does worse than the log. It is bound by the scenario, and the log is not: {bounds}{jerk}. "
            "Check that the real train has these"
        ]
    driven = logged["motor_energy_kwh"]
    planned = rival.summary["motor_energy_kwh"]
    if driven - planned < _BY_DRIVING_SHARE * saving * PERCENT * abs(driven):
        return [
            f"the controller's motor takes {planned:.1f} kWh, and the logged driving {driven:.1f} kWh. So the saving "
            "is mostly in the power split, where the log has the model's own, and says little of the driver"
        ]
    return []
