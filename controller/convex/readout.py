"""From the solver's answer to a plan, with the gaps of its relaxations and the prices of its states."""

from hydrail.controller.convex.algebra import Values
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.solvers.solver import Answer
from hydrail.controller.convex.term import Solution
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.plan import Gaps, Plan, Prices


def read_plan(problem: Problem, case: Case, inputs: Values, answer: Answer) -> tuple[Plan, float]:
    """The plan in an answer, and how far its linearised time is from the true one, as a share of the whole."""
    solution = Solution(case=case, inputs=inputs, values=answer.values, duals=answer.duals)
    for term in problem.terms:
        term.read(solution)
    prices = Prices(**solution.prices) if answer.duals else None
    cost = answer.cost * problem.joule
    plan = Plan(grid=case.grid, gaps=Gaps(**solution.gaps), prices=prices, cost=cost, **solution.plan)
    return plan, solution.tangent_error
