"""What the designs of a study have in common."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from hydrail.scenarios.builtin import ADVISED
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.sampling import drawn_keys
from hydrail.scenarios.spec.disturbances import SensorNoise, SolverDelay, Wind
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import Batch
from hydrail.studies.batch.contenders import Contender

_NOISES = {Wind: ("gust_mps",), SensorNoise: ("speed_kmh", "odometry_percent", "soc", "temperature_c", "dropout_share")}
_FIXED = {
    "seed": "the study draws the seeds; ask for more --runs",
    "controller.kind": "name the controllers with --controllers",
    **dict.fromkeys(("route.file", "timetable.file"), "make a study for each file"),
    "train.base": "give each train as a --variant",
}


@dataclass
class Findings:
    """A design's tables, and what it adds to the summary."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    worst: dict[Hashable, str] | None = None
    """Rows of `runs`, each with a reason, if the design has its own idea of the worst."""
    scenarios: dict[str, Scenario] = field(default_factory=dict)


class Design(Protocol):
    """Which journeys a study drives, and what it makes of them. Building one checks its input."""

    name: str
    usual_runs: int
    tables: tuple[str, ...]
    terms: Mapping[str, Any]
    """Its flags and their values. A study resumes only on the same ones."""
    scenario: Scenario
    """The scenario that its jobs change."""
    varied: Sequence[str]
    values: Sequence[Mapping[str, Any]]
    """The values of the varied keys in each of the `cases`."""
    cases: Sequence[Scenario]
    """Some of the scenarios that it drives, before the draw: enough to see what is random."""
    journeys_a_draw: int
    """For one controller, at most."""

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        """Drive the journeys, and sum them up."""
        ...


def varied_scenario(scenario: Scenario, values: Mapping[str, Any], flag: str) -> Scenario:
    """The scenario with the values of one case, or an error that names the flag."""
    for key in values:
        if key in _FIXED:
            raise InputError(f"{flag}: {key} cannot be varied; {_FIXED[key]}")
    try:
        return change(scenario, values)
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix(f'{scenario.name}: ')}") from None


def is_noisy(scenario: Scenario) -> bool:
    """Whether the seed drives gusts, sensor noise, the time of each solve or a driver's errors."""
    if scenario.controller.driver == ADVISED and scenario.controller.options.get("speed_error_kmh") != 0:
        return True
    if any(isinstance(each, SolverDelay) and isinstance(each.seconds, dict) for each in scenario.disturbances):
        return True
    return any(getattr(each, key) for each in scenario.disturbances for key in _NOISES.get(type(each), ()))


def is_random(scenario: Scenario) -> bool:
    """Whether two seeds give different journeys."""
    return is_noisy(scenario) or bool(drawn_keys(scenario))
