"""The true train alone, for any controller to step, and the result of what it was made to do."""

import time
from typing import Any

import numpy as np
import pandas as pd

from hydrail.controller.log import Log
from hydrail.plant.disturbances import OVERLAP_M, Environment
from hydrail.plant.plant import SteppedPlant
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios import builtin
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.curves import Steps
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.units import KMH
from hydrail.studies.own_code.guards import checked_command
from hydrail.studies.result import Result
from hydrail.studies.results import records, trips
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.delays import seen_causes
from hydrail.studies.results.metrics import score
from hydrail.studies.scoring.score import Scorer


class Plant:
    """The scenario's train, line and disturbances, with no controller.

    Call `reset()`, and then `step(command)` until it is `done`. Each step takes `journey.tick` seconds.
    """

    def __init__(self, scenario: Source = builtin.DEFAULT) -> None:
        self._resolved = resolve(load(scenario))
        self._plant = SteppedPlant(self._resolved.scenario, self._resolved.journey)
        self._began = time.perf_counter()

    @property
    def journey(self) -> Journey:
        """All that a controller is told before it starts. A controller's class is built from this."""
        return self._resolved.journey

    @property
    def done(self) -> bool:
        """Whether the train stands at its last stop, or the journey has failed."""
        return self._plant.done

    @property
    def failure(self) -> str:
        """Why the journey has failed. It is empty if it has not."""
        return self._plant.failure

    def reset(self) -> Measurement:
        """Go back to the first departure. The disturbances stay as drawn, so the same commands give the same run."""
        self._began = time.perf_counter()
        return self._plant.reset()

    def step(self, command: Command) -> Measurement:
        """Follow the command for one tick. One that is not finite raises InputError, and changes nothing."""
        try:
            checked = checked_command(command)
        except ValueError as error:
            raise InputError(f"Plant.step was given {str(error).replace('; return', '; give')}") from None
        return self._plant.step(checked)

    def result(self) -> Result:
        """The journey so far, scored as a run is. Before the plant is done, that is an unfinished one."""
        return result_of(self._plant, self._resolved, Log(), self._began, Scorer(self._resolved))


def result_of(plant: SteppedPlant, resolved: Resolved, log: Log, began: float, scorer: Scorer | None) -> Result:
    """The plant's record together with the controller's. `began` is the wall clock's reading at the start.

    With no `scorer` it needs no optimum, and has only the raw figures, the trace and the stops.
    """
    journey = resolved.journey
    rows = plant.rows()
    trace = records.trace_table(plant, rows, log)
    stops = records.stops_table(journey, plant.visits)
    solves = records.solves_table(log)
    starved_s = np.diff(trace["time_s"]) * [row.starved for row in rows[:-1]]
    is_pulling = trace["motor_force_kn"].to_numpy()[:-1] >= 0
    figures: dict[str, Any] = score(journey, trace, stops) | {
        "max_stop_error_m": float(stops["stop_error_m"].abs().max()),
        "max_overspeed_kmh": _overspeed(trace, plant.environment.limit),
        "signals_passed": _signals_passed(trace, plant.environment),
        "traction_limited_s": float(starved_s @ is_pulling),
        "regeneration_limited_s": float(starved_s @ ~is_pulling),
        "solves": len(solves),
        "fallbacks": int(solves["fallback"].sum()),
        "slack_solves": int((solves["status"] == "slack").sum()),
        "journey_plans": log.journey_plans,
    }
    failure = plant.failure if plant.done else f"the plant was stepped no further than {plant.train.time:.1f} s"
    summary: dict[str, Any] = {"format": FORMAT, "completed": not failure, "failure": failure}
    if scorer is None:
        summary |= figures | {"wall_s": time.perf_counter() - began}
        return Result("run", resolved.scenario, summary, {"trace": trace, "stops": stops})
    summary |= {
        **scorer.scored(figures, stops),
        "fit_errors": log.fit_errors,
        "wall_s": time.perf_counter() - began,
    }
    if failure:  # the journey had no end
        summary["gave_way"] = [goal for goal in summary["gave_way"] if goal != "end charge"]
    stops["delay_cause"] = seen_causes(resolved, trace, stops)
    tables = {
        "trace": trips.with_clock_times(resolved.scenario, trace),
        **trips.day_tables(resolved.scenario, journey, trace, stops, summary),
        "solves": solves,
        "predictions": records.predictions_table(journey, log),
    }
    return Result("run", resolved.scenario, summary, tables)


def _overspeed(trace: pd.DataFrame, limit: Steps) -> float:
    """At every row, and at every change of limit between rows."""
    position = np.maximum.accumulate(trace["position_m"].to_numpy())
    speed = trace["speed_kmh"].to_numpy()
    changes = limit.changes[(limit.changes > position[0]) & (limit.changes < position[-1])]
    speed_at_changes = np.sqrt(np.interp(changes, position, speed**2))
    lower_limits = np.minimum(limit.at(changes), limit.before(changes)) / KMH
    at_rows = (abs(speed) - trace["speed_limit_kmh"]).max()
    return float(max(at_rows, (speed_at_changes - lower_limits).max(initial=0.0)))


def _signals_passed(trace: pd.DataFrame, environment: Environment) -> int:
    """How many signals the front had passed before they cleared."""
    position = trace["position_m"].to_numpy()
    passed = 0
    for signal in environment.of_kind("signal"):
        reached = np.interp(signal.clears_s, trace["time_s"], position)
        passed += bool(position[0] <= signal.position_m < reached - OVERLAP_M)
    return passed
