"""A user's own costs and constraints, joined to the stretched program.

They hold plain numbers and no parameters, so cvxpy compiles them directly, in a time that grows only in step with the
line. So they need not repeat along it, and anything convex is solved as it was written. They are written for each size
of problem, or for each solve if one of them reads where the train is.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression, energy_unit
from hydrail.controller.convex.compiler import Program, Template, joined
from hydrail.controller.convex.own_horizon import Horizon, Setting, trial_setting
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.rescaling import Rescaler
from hydrail.controller.convex.solvers.sized import sized_program
from hydrail.controller.planning.tariff import Tariff
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_G

_TRIAL_INTERVALS = 12  # each term is written once before any solve, so that a fault in it shows at once
_RETURN = "return one cvxpy scalar, in grams of hydrogen, or a list of constraints"


def name_of(term: Callable[[Any], Any]) -> str:
    """What to call a term in a message."""
    return str(getattr(term, "__name__", type(term).__name__))


class OwnTerms:
    """The terms of one journey. Raises InputError, which names the term, for one that cannot be solved."""

    def __init__(self, journey: Journey, tariff: Tariff) -> None:
        self._journey = journey
        self._gram = HYDROGEN_J_PER_G * tariff.hydrogen / energy_unit(journey.vehicle)
        self.are_located = False
        """Whether a term reads where or when the train is. Then they are written anew for each solve."""
        self.written(_TRIAL_INTERVALS, None)

    def written(self, intervals: int, setting: Setting | None) -> tuple[Any, dict[str, Expression]]:
        """The terms alone as a cvxpy problem, and its variables by the names of those that they stand for."""
        horizon = Horizon(self._journey, setting or trial_setting(self._journey, intervals))
        shared = dict(horizon.variables)
        cost: Expression = 0
        constraints = []
        for number, term in enumerate(self._journey.terms):
            own_costs, own_constraints = _called(term, horizon)
            rescaler = Rescaler([*own_costs, *own_constraints])
            missed = shared[f"missed_{number}"] = cp.Variable()
            cost += self._gram * sum(rescaler.expression(each) for each in own_costs)
            constraints += _softened(own_constraints, rescaler, missed)
        self.are_located |= horizon.was_located
        return cp.Problem(cp.Minimize(cost), constraints + horizon.definitions), shared


def _called(term: Callable[[Any], Any], horizon: Horizon) -> tuple[list[Expression], list[Expression]]:
    """The costs and the constraints that a term returns."""
    where = f"controller.terms: the term {name_of(term)}"
    try:
        returned = term(horizon)
    except Exception as error:
        intervals = horizon.duration_s.size
        raise InputError(f"{where} failed on {intervals} intervals, with {type(error).__name__}: {error}") from error

    costs = []
    constraints = []
    for item in returned if isinstance(returned, list | tuple) else [returned]:
        if isinstance(item, int | float) and not isinstance(item, bool):
            continue  # a constant cost changes no plan
        if not isinstance(item, cp.Expression | cp.Constraint):
            raise InputError(f"{where} returned {item!r:.60}; {_RETURN}")
        if not item.size:
            continue  # it is about a place that this horizon does not reach
        if isinstance(item, cp.Expression) and not item.is_scalar():
            raise InputError(f"{where} returned {item.size} costs; {_RETURN}. cp.sum adds them up")
        if fault := _fault(item):
            raise InputError(f"{where} {fault}")
        if isinstance(item, cp.Expression):
            costs.append(cp.sum(item))
        else:
            constraints.append(item)
    return costs, constraints


def _fault(item: Expression) -> str | None:
    is_convex = item.is_convex() if isinstance(item, cp.Expression) else item.is_dcp()
    if not is_convex:
        return "is not convex by cvxpy's rules (DCP); write it with convex atoms, such as cp.sum_squares and cp.pos"
    if any(variable.attributes["boolean"] or variable.attributes["integer"] for variable in item.variables()):
        return "has an integer variable, and so is not convex; use a continuous one"
    if any(parameter.value is None for parameter in item.parameters()):
        return "has a cp.Parameter with no value; give it one"
    for constant in item.constants():
        if not np.isfinite(abs(constant.value).sum()):
            return "holds a number that is not finite; leave out a bound that does not apply"
    return None


def _softened(constraints: list[Expression], rescaler: Rescaler, missed: Expression) -> list[Expression]:
    """The constraints, each of which may be missed: a measured state can break one, and a plan is still needed."""
    rows = []
    total = 0
    for constraint in constraints:
        if isinstance(constraint, cp.constraints.Inequality | cp.constraints.Equality):
            excess = rescaler.expression(constraint.expr) / rescaler.spread(constraint.expr)
            slack = cp.Variable(excess.shape, nonneg=True)
            rows.append(excess <= slack)
            if isinstance(constraint, cp.constraints.Equality):
                rows.append(-excess <= slack)
            total += cp.sum(slack)
        else:
            rows.append(constraint)
    return [*rows, missed >= total]


class TemplateWithOwnTerms(Template):
    """Stretches a template, and joins the user's terms to it."""

    def __init__(self, template: Template, problem: Problem, terms: OwnTerms, setting: Setting | None) -> None:
        self._template = template
        self._problem = problem
        self._own_terms = terms
        self._setting = setting

    def stretched(self, intervals: int) -> Program:
        program = sized_program(self._problem, self._template, intervals).program
        own, shared = self._own_terms.written(intervals, self._setting)
        places = {
            variable.id: program.variables[self._problem.variables[name][0].id] for name, variable in shared.items()
        }
        return joined(program, own, places)
