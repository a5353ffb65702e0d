"""Driving one job, and cutting its result down to an outcome. This is what a worker process does."""

import numpy as np
import pandas as pd

from hydrail.controller.log import BriefLog, Log
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.studies.batch.jobs import Job, Outcome
from hydrail.studies.journeys.compare import as_row, hindsight
from hydrail.studies.journeys.run import drive as drive_journey
from hydrail.studies.results.judging import gave_way, judge
from hydrail.studies.scoring.score import as_contender

_PROFILE_POINTS = 160


def drive(job: Job) -> Outcome:
    """The job's outcome, whatever the journey raises."""
    try:
        return _drive(job)
    except (InputError, JourneyError) as error:
        return job.lost(str(error))
    except Exception as error:
        return job.lost(f"the journey raised {type(error).__name__}: {error}")


def _drive(job: Job) -> Outcome:
    scenario, values = job.drawn()
    log = BriefLog()
    if job.hindsight:
        result = hindsight(scenario, job.scenario.controller.objective)
    else:
        result = drive_journey(scenario, job.code, log=log, scored=job.scored)
    effort = {} if job.hindsight else {"solver_effort": _effort(log)}
    figures = (
        as_contender(result, job.as_written())
        if job.scored
        else result.summary | {"gave_way": gave_way(scenario, result.summary)}
    )
    row = values | judge(scenario, result.summary) | effort | as_row(figures)
    stops = result["stops"].iloc[1:].reindex(columns=["name", "arrival_s", "scheduled_arrival_s", "stop_error_m"])
    late = stops["arrival_s"].astype(float) - stops["scheduled_arrival_s"]
    arrivals = zip(stops["name"], late, stops["stop_error_m"].astype(float), strict=True)
    kept = job.profile and result.summary["completed"]
    return Outcome(
        {key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()},
        list(arrivals),
        _profile(result["plan" if job.hindsight else "trace"], result["stops"]) if kept else None,
    )


def _effort(log: Log) -> int:
    """Solver iterations times intervals, summed over the re-solves: a cost that is the same on every machine."""
    return sum(solve.iterations * solve.intervals for solve in log.solves)


def _profile(trace: pd.DataFrame, stops: pd.DataFrame) -> dict[str, list[float]]:
    """At even steps and at the stops. Speed is interpolated by its square, which is linear under a steady force."""
    marks, driven = stops["position_m"].to_numpy(float), np.maximum.accumulate(trace["position_m"].to_numpy(float))
    position = np.union1d(np.linspace(marks[0], marks[-1], _PROFILE_POINTS).round(), marks)
    columns = {
        "position_m": position,
        "speed_kmh": np.sqrt(np.interp(position, driven, trace["speed_kmh"] ** 2)).round(2),
        "soc": np.interp(position, driven, trace["soc"]).round(5),
        "battery_temperature_c": np.interp(position, driven, trace["battery_temperature_c"]).round(3),
    }
    return {name: column.tolist() for name, column in columns.items()}
