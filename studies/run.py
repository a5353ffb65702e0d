"""One closed-loop journey."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from hydrail.controller.interface import Controller, Log
from hydrail.controller.registry import builtin_controller
from hydrail.plant.disturbances import Environment
from hydrail.plant.plant import OVERLAP_M, SteppedPlant
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.curves import Steps
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.units import KMH
from hydrail.studies.result import Result
from hydrail.studies.results import records
from hydrail.studies.results.metrics import gave_way, remarks, score
from hydrail.studies.results.result import FORMAT
from hydrail.studies.user_code import Factory, Guarded, kind_of, own_code


def run(
    scenario: Source = "showcase",
    *,
    controller: Factory | str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Drive the journey once. A journey that fails is a result too: see `completed` and `failure` in its summary.

    `controller` is a class or a kind to drive with in place of the scenario's. `progress` is told the share done.
    """
    scenario = load(scenario)
    if isinstance(controller, str):
        scenario, controller = load(scenario, {"controller.kind": controller}), None
    elif controller is not None:
        settings = scenario.controller.model_copy(update={"kind": kind_of(controller)})
        scenario = scenario.model_copy(update={"controller": settings})
    factory = controller or own_code(scenario.controller.kind)
    began = time.perf_counter()
    resolved = resolve(scenario)
    scenario, journey = resolved.scenario, resolved.journey
    driver: Controller = Guarded(factory, journey) if factory else builtin_controller(journey)
    log: Log = getattr(driver, "log", Log())
    simulation = SteppedPlant(scenario, journey, driver.command)
    start, end = journey.calls[0].position, journey.calls[-1].position
    rows = simulation.run((lambda position: progress((position - start) / (end - start))) if progress else None)
    wall = time.perf_counter() - began

    environment = simulation.environment
    trace, stops = records.trace_table(simulation, rows, log), records.stops_table(journey, simulation.visits)
    solves, duration = records.solves_table(log), np.diff(trace["time_s"])
    starved = duration * [row.starved for row in rows[:-1]]
    figures = score(journey, trace, stops) | {
        "max_stop_error_m": float(stops["stop_error_m"].abs().max()),
        "max_overspeed_kmh": _overspeed(trace, environment.limit),
        "signals_passed": _signals_passed(trace, environment),
        "traction_limited_s": float(starved @ (trace["motor_force_kn"][:-1] >= 0)),
        "regeneration_limited_s": float(starved @ (trace["motor_force_kn"][:-1] < 0)),
        "solves": len(solves),
        "fallbacks": int(solves["fallback"].sum()),
        "slack_solves": int((solves["status"] == "slack").sum()),
        "journey_plans": log.journey_plans,
    }
    summary = {
        "format": FORMAT,
        "completed": not simulation.failure,
        "failure": simulation.failure,
        "gave_way": gave_way(journey, figures, scenario.initial.battery_temperature_c),
        "notes": resolved.notes() + remarks(journey, figures),
        **figures,
        "fit_errors": log.fit_errors,
        "wall_s": wall,
    }
    tables = {"trace": trace, "stops": stops, "solves": solves, "predictions": records.predictions_table(journey, log)}
    return Result("run", scenario, summary, tables)


def _overspeed(trace: pd.DataFrame, limit: Steps) -> float:
    """At every row, and at every change of limit between rows."""
    position, speed = np.maximum.accumulate(trace["position_m"].to_numpy()), trace["speed_kmh"].to_numpy()
    changes = limit.changes[(limit.changes > position[0]) & (limit.changes < position[-1])]
    crossing = (
        np.sqrt(np.interp(changes, position, speed**2)) - np.minimum(limit.at(changes), limit.before(changes)) / KMH
    )
    return float(max((abs(speed) - trace["speed_limit_kmh"]).max(), crossing.max(initial=0.0)))


def _signals_passed(trace: pd.DataFrame, environment: Environment) -> int:
    """How many signals the front had passed before they cleared."""
    time, position = trace["time_s"], trace["position_m"]
    signals = environment.of_kind("signal")
    return sum(
        position[0] <= each.position_m < np.interp(each.clears_s, time, position) - OVERLAP_M for each in signals
    )
