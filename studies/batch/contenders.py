"""A variant in a batch: its code is read and checked once, and goes with each of its jobs."""

import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from hydrail.controller.convex.solvers.availability import require_solver
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.identity import digest, fingerprint
from hydrail.studies.batch.jobs import Job
from hydrail.studies.journeys.variants import HINDSIGHT, Variant
from hydrail.studies.own_code.loading import Code, Given, check_terms_are_used, load_parts, named_changes, read_code


@dataclass(frozen=True)
class Contender:
    """A variant with all the code that its journeys may name."""

    variant: Variant
    code_print: str

    @classmethod
    def enter(cls, scenario: Scenario, variant: Variant, cases: Iterable[Mapping[str, Any]] = ()) -> Self:
        """Refuses faulty code before any journey. `cases` are values that the batch may give to keys."""
        code: dict[str, Code | Given] = {}
        for values in ({}, *cases):
            settings = variant.changed(scenario, values).controller
            check_terms_are_used(settings)
            require_solver(settings.solver)
            code |= read_code(settings, {**variant.code, **code})
            load_parts(settings, code)
        for source in code.values():
            pickle.dumps(source)  # what cannot be sent to a worker is refused now
        return cls(variant=replace(variant, code=code), code_print=digest(list(map(fingerprint, code.values()))))

    @property
    def name(self) -> str:
        """Its label in the tables."""
        return self.variant.name

    def altered(self, name: str, changes: Mapping[str, Any]) -> Self:
        """Another contender with the same code."""
        return replace(self, variant=replace(self.variant, name=name, changes={**self.variant.changes, **changes}))

    def job(self, scenario: Scenario, run: int, seed: int, case: int = 0, values: Mapping[str, Any] = {}) -> Job:
        """Its journey on one draw, with the varied keys at these values."""
        return Job(
            scenario=scenario,
            changes={**self.variant.changes, **named_changes(values)[0], "seed": seed},
            labels={"run": run, "controller": self.name, "case": case, "seed": seed, **values},
            code=self.variant.code,
            code_print=self.code_print,
            hindsight=self.name == HINDSIGHT,
        )
