"""A replay from end to end: the runs in the logs, one fit over all of them, and what each cost and could have saved."""

import math
import time
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.readers.clock import DAY_S
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.clock import clock_text
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.replay import notes
from hydrail.studies.replay.fitting import fit_keys, fit_train
from hydrail.studies.replay.runs import Run, in_both_directions, read_runs
from hydrail.studies.replay.saving import COMPARED, TIMES, Replayed, replay_run, savings
from hydrail.studies.result import Result
from hydrail.studies.results import trips
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.provenance import job

File = str | PathLike[str]

_ADDED_UP = (
    *("distance_m", "journey_time_s", "motor_energy_kwh", "logged_motor_energy_kwh", "wire_kwh"),
    *("hydrogen_kg", "hydrogen_corrected_kg", "logged_hydrogen_kg", "logged_hydrogen_corrected_kg"),
    *("cost_energy", "cost_wear", "cost_total", "score", "best_split_score"),
)
_AT_MOST = ("behind_s", "controller_max_late_s", "timetable_max_late_s")
_OF_THE_CONTROLLER = tuple(f"{whose}_{key}" for whose in ("controller", "timetable") for key in COMPARED)
_IN_A_ROW = (
    *("completed", *_ADDED_UP, "hydrogen_kg_per_km", "comparable"),
    *("saving_percent", "timetable_saving_percent", "split_saving_percent"),
    *(*_OF_THE_CONTROLLER, *_AT_MOST),
)


@job
def replay(scenario: Source, log: File | Sequence[File], *, fit: str | Iterable[str] = ()) -> Result:
    """Drive the scenario's train along each logged run, and then let the built-in controller drive it in the same time.

    `log` is a file or a list of them. `fit` names keys of the train to find from all of them first, such as "mass".
    """
    began = time.perf_counter()
    keys = fit_keys(fit)
    given = load(scenario).nominal()  # a logged day is not drawn
    runs = read_runs(given, _paths(log))
    fitted = fit_train(given, keys, runs) if keys else None
    train = fitted.scenario if fitted else given
    runs = fitted.runs if fitted else runs

    ways = in_both_directions(train, [run.is_backwards for run in runs])
    timed = [stop.arrive_s is not None or stop.depart_s is not None for stop in unroll(train).stops]
    replayed = [replay_run(ways[run.is_backwards], run, [] if run.is_backwards else timed) for run in runs]

    # The scenario as it is stored: the first run's way, the train as fitted, and the log's own clock.
    files = list({id(run.file): run.file.input for run in runs}.values())
    timetable = given.timetable.model_copy(update={"origin": _clock(runs[0], 0.0)})
    stored = ways[runs[0].is_backwards].scenario.model_copy(
        update={"inputs": (*given.inputs, *files), "timetable": timetable}
    )
    summary = {
        "format": FORMAT,
        **(replayed[0].figures if len(runs) == 1 else _totals(runs, [each.figures for each in replayed])),
        "runs": len(runs),
        "ranked_by": "score",
        **(fitted.figures if fitted else {}),
        "notes": [
            *dict.fromkeys(inputs.notes(stored.inputs)),  # a log may be its own route, and read twice
            *(fitted.notes if fitted else []),
            *notes.of_the_fleet([each.notes for each in replayed], [each.figures for each in replayed]),
        ],
        "wall_s": time.perf_counter() - began,
    }
    tables = {"runs": _runs_table(runs, replayed), **_joined(stored, runs, replayed)}
    scenarios = {"controller": replayed[0].rest_to_rest} if len(runs) == 1 and "controller" in tables else {}
    if fitted:
        tables["fitted"] = fitted.table
        scenarios["fitted"] = fitted.scenario
    return Result("replay", stored, summary, tables, scenarios)


def _paths(log: File | Sequence[File]) -> list[Path]:
    paths = [Path(each) for each in ([log] if isinstance(log, str | PathLike) else log)]
    if not paths:
        raise InputError("log: the list is empty; give one file or more")
    return paths


def _clock(run: Run, time_s: float) -> str | None:
    """The time of day at a time of the run, if its log tells."""
    zero_s = run.file.zero_s
    return None if zero_s is None else clock_text(round(zero_s + run.log.start_s + time_s) % DAY_S)


def _totals(runs: list[Run], each: list[dict[str, Any]]) -> dict[str, Any]:
    """The figures of all runs together. One that gives no fair saving counts as saving nothing."""
    table = pd.DataFrame(each)
    totals: dict[str, Any] = {key: table[key].sum(skipna=False) for key in _ADDED_UP}
    totals |= {key: table[key].max() for key in _AT_MOST}
    for whose, counts in (("controller", table["comparable"]), ("timetable", table["timetable_score"].notna())):
        for key in COMPARED:
            totals[f"{whose}_{key}"] = (
                table[f"{whose}_{key}"].where(counts, table[key]).sum() if counts.any() else math.nan
            )
    failures = [
        f"{run.label}: {figures['failure']}" for run, figures in zip(runs, each, strict=True) if figures["failure"]
    ]
    return {
        "completed": not failures,
        "failure": failures[0] if failures else "",
        "gave_way": list(dict.fromkeys(goal for figures in each for goal in figures["gave_way"])),
        **totals,
        "hydrogen_kg_per_km": totals["hydrogen_corrected_kg"] / totals["distance_m"] * KILO,
        "score_unit": each[0]["score_unit"],
        "energy_kwh": pd.DataFrame(list(table["energy_kwh"])).sum().to_dict(),
        "comparable": bool(table["comparable"].any()),
        **savings(totals),
    }


def _runs_table(runs: list[Run], replayed: list[Replayed]) -> pd.DataFrame:
    rows = []
    for number, (run, each) in enumerate(zip(runs, replayed, strict=True), 1):
        leaves_s = float(each.tables["trace"]["time_s"].iloc[0])
        names = each.tables["stops"]["name"]
        row = {"run": number, "log": run.file.input.file, "start_s": _start_s(run, runs) + leaves_s}
        row |= {"start_clock": _clock(run, leaves_s), "from": names.iloc[0], "to": names.iloc[-1]}
        rows.append(row | {key: each.figures[key] for key in _IN_A_ROW} | {"notes": "; ".join(each.notes)})
    return pd.DataFrame(rows)


def _start_s(run: Run, runs: list[Run]) -> float:
    """Times count from the first run of each file."""
    return run.log.start_s - next(each for each in runs if each.file is run.file).log.start_s


def _joined(stored: Scenario, runs: list[Run], replayed: list[Replayed]) -> dict[str, pd.DataFrame]:
    """Each table with the rows of every run. If there are several, a first column numbers them."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for number, (run, each) in enumerate(zip(runs, replayed, strict=True), 1):
        start_s = _start_s(run, runs)
        timetable = stored.timetable.model_copy(update={"origin": _clock(run, -start_s)})
        for name, table in each.tables.items():
            table = table.assign(**{column: table[column] + start_s for column in TIMES if column in table})
            table = trips.with_clock_times(stored.model_copy(update={"timetable": timetable}), table)
            if len(runs) > 1:
                table.insert(0, "run", np.full(len(table), number))
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
