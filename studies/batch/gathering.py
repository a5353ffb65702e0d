"""Outcomes as tables. They are packed a few hundred at a time, so a journey costs the memory of its numbers alone."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios.spec.days import KNOWN_TABLES
from hydrail.studies.batch.jobs import Job, Outcome
from hydrail.studies.results.judging import METRICS, MISSED_BY, REQUIREMENTS

_CHUNK = 100
_VERDICT = ("passed", "missed", "violation", "over_temperature_c", "soc_shortfall", "solver_effort")
_TEXT = ("missed", "failure", "gave_way", "status")
_STOPS = ["run", "controller", "case", "stop", "name", "late_s", "stop_error_m"]


class Gathered(NamedTuple):
    """The tables `runs` and `stops`, and by controller the profiles that were asked for."""

    runs: pd.DataFrame
    stops: pd.DataFrame
    profiles: dict[str, dict[str, list[np.ndarray]]]


def gather(outcomes: Iterable[tuple[Job, Outcome]]) -> Gathered:
    """The tables of at least one outcome, in their order. Every metric has its column even if no journey finished."""
    runs, stops, remaining = [], [], iter(outcomes)
    profiles: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    while chunk := list(islice(remaining, _CHUNK)):
        labels = list(chunk[0][0].labels)
        runs.append(pd.DataFrame([{**job.labels, **outcome.row} for job, outcome in chunk]))
        arrivals = [
            (job.labels["run"], job.labels["controller"], job.labels["case"], number, *arrival)
            for job, outcome in chunk
            for number, arrival in enumerate(outcome.arrivals, 1)
        ]
        stops.append(pd.DataFrame(arrivals, columns=_STOPS).astype({"late_s": float, "stop_error_m": float}))
        for job, outcome in chunk:
            for quantity, values in (outcome.profile or {}).items():
                profiles[job.labels["controller"]][quantity].append(np.array(values))
    table = pd.concat(runs, ignore_index=True)
    drawn = [name for name in table.columns if name.partition(".")[0] in (*KNOWN_TABLES, "disturbances")]
    amounts = [column for name in REQUIREMENTS if (column := MISSED_BY.format(name)) in table]
    table = table.reindex(columns=list(dict.fromkeys([*labels, *drawn, *_VERDICT, *amounts, *table.columns, *METRICS])))
    table = table.assign(**{name: table[name].fillna("") for name in _TEXT if name in table})
    return Gathered(table, pd.concat(stops, ignore_index=True), profiles)
