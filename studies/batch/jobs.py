"""One journey of many: what a worker is sent, and what it sends back."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import drawn_day
from hydrail.scenarios.journey.sampling import draws, with_draws
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.journey.streams import stream
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.identity import digest
from hydrail.studies.journeys.variants import on_timetable_of
from hydrail.studies.own_code.loading import OwnCode, placeless
from hydrail.studies.results.judging import unjudged

SEEDS = 2**48  # few enough digits for a spreadsheet to keep them all


class Outcome(NamedTuple):
    """What is kept of a journey, in JSON's own types."""

    row: dict[str, Any]
    """The drawn values, the verdict and the summary."""
    arrivals: list[tuple[str, float | None, float | None]]
    """The name, lateness and stop error of each stop after the first."""
    profile: dict[str, list[float]] | None = None
    """A few columns of the trace, at fixed positions."""
    stopped_after_s: float | None = None
    """The time limit that ended it, if one did."""


@dataclass(frozen=True)
class Job:
    """A journey, as changes to the scenario that all the jobs of a batch share."""

    scenario: Scenario
    changes: Mapping[str, Any]
    labels: Mapping[str, Any]
    """The first columns of its row. They do not affect the journey."""
    code: OwnCode = field(default_factory=dict)
    """The users' code that it may name."""
    code_print: str = ""
    """A fingerprint of that code."""
    hindsight: bool = False
    quantiles: Mapping[str, float] = field(default_factory=dict)
    """Distributions that take these quantiles in place of a draw."""
    profile: bool = False
    scored: bool = True
    """If not, it is only judged, which needs no optimum."""

    @cached_property
    def key(self) -> str:
        """The same for any two jobs of a batch that must have the same outcome."""
        asked = [self.hindsight, self.quantiles, self.profile, self.scored]
        return digest([placeless(self.changes), self.code_print, *asked])

    def drawn(self) -> tuple[Scenario, dict[str, float]]:
        """The scenario to drive, and the number that each of its distributions became."""
        changed = on_timetable_of(self.scenario, change(self.scenario, copy.deepcopy(self.changes)))
        values = draws(changed, self.quantiles)
        day = drawn_day(changed, values)
        for key in values:
            if key.endswith(".extra_kw"):  # a draw that takes away more load than there is has been cut
                values[key] = day.disturbances[int(key.split(".")[1])].model_dump()["extra_kw"]
        return day, values

    def as_written(self) -> Scenario:
        """The scenario that its contenders change, with the train that it has on this draw."""
        written = self.scenario.model_copy(update={"seed": self.changes.get("seed", self.scenario.seed)})
        train = {key: value for key, value in draws(written, self.quantiles).items() if key.startswith("train.")}
        return with_draws(written, train) if train else written

    def lost(self, reason: str) -> Outcome:
        """The outcome of a journey that left no result."""
        values: dict[str, float] = {}
        names: list[str] = []
        with suppress(InputError):  # an impossible draw may be the very reason
            scenario, values = self.drawn()
            names = [stop.name for stop in unroll(scenario).stops[1:]]
        return Outcome(values | unjudged() | {"failure": reason}, [(name, None, None) for name in names])


def seed_of(scenario: Scenario, name: str) -> int:
    """The seed of the draw of this name. It does not depend on how many draws there are."""
    return int(stream(scenario.seed, name).integers(SEEDS))
