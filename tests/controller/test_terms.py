"""The list of terms, and the compiler's check on them."""

import cvxpy as cp
import pytest
from lines import line

from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.formulations.published import Published
from hydrail.controller.convex.problem import Features, Wear
from hydrail.controller.convex.stretching import UnstretchableError, check, compiled
from hydrail.controller.convex.term import Term
from hydrail.scenarios.journey.vehicle import build_vehicle


def every_built_in_problem():
    plain = build_vehicle(line().train)
    bimode = build_vehicle(line({"train": {"base": "regional-bimode"}}).train)
    battery = build_vehicle(line({"train": {"base": "regional-battery"}}).train)
    return [
        Published(plain, Wear(0.05, 2.0), 3),
        Energy(bimode, Wear(), 3, Features(rationed=True, counts_life=True, priced_lateness=True, own_terms=1)),
        Energy(bimode, Wear(), 3, Features(free_count=True)),
        Energy(battery, Wear(), 3),
    ]


def test_every_built_in_term_stretches_into_what_a_direct_compile_gives():
    problems = every_built_in_problem()
    for problem in problems:
        check(problem)
    checked = {type(term) for problem in problems for term in problem.terms}
    assert checked == {kind for kind in Term.__subclasses__() if kind.__module__.startswith("hydrail.")}


def with_term(rows):
    class Extra(Term):
        def write(self):
            self.problem.require(rows(self.problem))
            return 0

    class Extended(Energy):
        def kinds_of_term(self):
            return [*super().kinds_of_term()[:3], Extra]

    return compiled(Extended, build_vehicle(line().train), Wear())


@pytest.mark.parametrize(
    "rows",
    [
        lambda problem: cp.diff(problem.z, 3) <= 1,
        lambda problem: cp.norm(problem.z) <= 5,
        lambda problem: cp.sum(problem.dt) / problem.n <= 5,
        lambda problem: cp.exp(problem.dt) <= 5,
        lambda problem: cp.square(problem.dt) >= 5,
    ],
    ids=["a third difference", "a norm", "a mean", "an exponential cone", "not convex"],
)
def test_a_term_that_cannot_be_stretched_is_refused_by_name(rows):
    with pytest.raises(UnstretchableError, match="the term Extra cannot"):
        with_term(rows)


def test_a_term_that_joins_neighbours_is_taken():
    problem, template = with_term(lambda problem: cp.diff(problem.z) <= 1)
    rows = template.stretched(19).constraints[problem.constraints[-1].id]
    assert rows.stop - rows.start == 19
