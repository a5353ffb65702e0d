"""The two ends of a plan: the state at its first node, and what the state at its last is worth."""

import cvxpy as cp

from hydrail.controller.convex.algebra import SPEED, Expression, Values
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference, Solution, Term
from hydrail.controller.planning.case import TerminalCost

_STATES = ("z", "delay", "stored", "heat")


class StartState(Term):
    """The first node is the measured state."""

    def write(self) -> Expression:
        problem = self.problem
        problem.require(
            problem.z[0] == problem.parameter("start_z", SPEED**2, ()),
            problem.delay[0] == 0,
            problem.stored[0] == problem.parameter("start_stored", problem.joule, ()),
            problem.heat[0] == problem.parameter("start_heat", problem.joule, ()),
        )
        return 0

    def values(self, reference: Reference) -> Values:
        case = reference.case
        return {
            "start_z": reference.squared_speed[0],
            "start_stored": case.stored,
            "start_heat": self.vehicle.heat_capacity * (case.start.temperature - case.temperature_cap),
        }


class EndState(Term):
    """The rest of the journey, as a price and a weak quadratic on each of the shared states."""

    def write(self) -> Expression:
        return sum(end_cost(self.problem, name) for name in _STATES)

    def values(self, reference: Reference) -> Values:
        case = reference.case
        goal = case.goal
        target_delay = goal.time.target - case.start.time - reference.clock[-1]
        return {
            **end_values("z", goal.squared_speed),
            **end_values("delay", goal.time._replace(target=target_delay)),
            **end_values("stored", goal.stored),
            **end_values("heat", goal.heat),
        }


def end_cost(problem: Problem, name: str) -> Expression:
    """A price and a quadratic on the last value of the state of this name."""
    state, unit = problem.variables[name]
    price = problem.parameter(f"{name}_price", problem.joule / unit, ())
    half_weight = problem.parameter(f"{name}_weight", 2 * problem.joule / unit**2, (), nonneg=True)
    return price * state[problem.n] + half_weight * cp.square(state[problem.n])


def end_values(name: str, cost: TerminalCost) -> Values:
    """The parameters of `end_cost`: the same cost, multiplied out and without its constant."""
    return {f"{name}_price": cost.price - cost.weight * cost.target, f"{name}_weight": cost.weight}


def end_price(solution: Solution, name: str) -> float:
    """The slope of `end_cost` at the solution."""
    return float(solution.inputs[f"{name}_price"] + solution.inputs[f"{name}_weight"] * solution.values[name][-1])
