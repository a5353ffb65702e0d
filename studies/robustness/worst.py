"""The worst journeys of a study, as scenarios that replay them."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import pandas as pd

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import code_names
from hydrail.scenarios.journey.resolve import drawn_day
from hydrail.scenarios.journey.sampling import draws
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.journeys.variants import HINDSIGHT
from hydrail.studies.results.judging import SCORE, score_unit
from hydrail.studies.robustness.design import Findings

_FAILURES = 3
_SCORES = {"kg": "the highest score, {:.3f} kg", "cost": "the highest score, {:.2f}"}
_EXTREMES = {
    "max_late_s": "the latest, {:.1f} s",
    "max_battery_temperature_c": "the hottest battery, {:.2f} °C",
}
NAMES = [f"worst-{number + 1}" for number in range(_FAILURES + 1 + len(_EXTREMES))]


def worst(
    scenario: Scenario, contenders: Sequence[Contender], found: Findings, varied: Sequence[str]
) -> tuple[list[dict[str, Any]], dict[str, Scenario]]:
    """The summary's list, and the scenarios that it names."""
    variants = {contender.name: contender.variant for contender in contenders}
    listed: list[dict[str, Any]] = []
    scenarios: dict[str, Scenario] = {}
    runs = found.tables["runs"]
    reasons = found.worst
    if reasons is None:
        reasons = _ranked(runs[runs["controller"] != HINDSIGHT], score_unit(scenario))
    for index, reason in islice(reasons.items(), len(NAMES)):
        [row], name = runs.loc[[index]].to_dict("records"), NAMES[len(listed)]
        values = {key: row[key] for key in ("seed", *varied) if pd.notna(row.get(key))}
        with suppress(InputError):  # an impossible combination of values is no scenario
            case = variants[row["controller"]].of(scenario, values)
            drawn = {key: row[key] if pd.notna(row.get(key)) else value for key, value in draws(case).items()}
            scenarios[name] = drawn_day(case, drawn)
            labels = {key: row[key] for key in ("run", "controller", "case")}
            command = f"hydrail run {name}.toml" + " --run-code" * bool(code_names(scenarios[name]))
            listed.append({"scenario": name, **labels, "reason": reason, "replay": command})
    return listed, scenarios


def _ranked(runs: pd.DataFrame, unit: str) -> dict[Hashable, str]:
    """Why each was chosen: first those that missed the requirements by most, then the extremes of those finished."""
    failed = runs[~runs["passed"]].sort_values("violation", ascending=False, kind="stable").head(_FAILURES)
    reasons = {index: row["failure"] or f"missed {row['missed']}" for index, row in failed.iterrows()}
    for metric, text in ({SCORE: _SCORES[unit]} | _EXTREMES).items():
        values = runs.loc[runs["completed"], metric]
        if values.max() > 0:
            reasons.setdefault(values.idxmax(), text.format(values.max()))
    return reasons
