"""A user's own costs and constraints, written for each size of problem and joined to the stretched program.

They have no parameters that change between solves, so cvxpy compiles them directly, in a time that grows only in step
with the line. So they need not repeat along it, and anything convex is solved as it was written.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import SPEED, TIME, Expression, energy_unit
from hydrail.controller.convex.compiler import Program, Template, joined
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.rescaling import Rescaler
from hydrail.controller.convex.terms.own import MIDDLE_SOC, soc_unit
from hydrail.controller.planning.tariff import Tariff
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_G

_TRIAL_INTERVALS = 12  # each term is written once before any solve, so that a fault in it shows at once
_RETURN = "return one cvxpy scalar, in grams of hydrogen, or a list of constraints"


@dataclass(frozen=True)
class Horizon:
    """What a term is given: cvxpy expressions in SI, over the stretch of line that is being planned."""

    fuel_cell_j: Any
    """For each interval, as are the next two."""
    battery_j: Any
    """Out of its terminals; negative while it charges."""
    duration_s: Any
    squared_speed: Any
    """For each node, as are the next two. There is one more node than intervals, and the first is the present."""
    soc: Any
    temperature_c: Any
    """The battery's."""


def name_of(term: Callable[[Any], Any]) -> str:
    """What to call a term in a message."""
    return str(getattr(term, "__name__", type(term).__name__))


class OwnTerms:
    """The terms of one journey. Raises InputError, which names the term, for one that cannot be solved."""

    def __init__(self, journey: Journey, tariff: Tariff) -> None:
        self._terms = journey.terms
        self._vehicle = journey.vehicle
        self._joule = energy_unit(journey.vehicle)
        self._gram = HYDROGEN_J_PER_G * tariff.hydrogen / self._joule
        self.written(_TRIAL_INTERVALS)

    def written(self, intervals: int) -> tuple[Any, dict[str, Expression]]:
        """The terms alone as a cvxpy problem, and its variables by the names of those that they stand for."""
        shared = {name: cp.Variable(intervals) for name in ("fuel_cell", "own_battery", "dt")}
        shared |= {name: cp.Variable(intervals + 1) for name in ("z", "own_soc", "own_heat")}
        horizon = Horizon(
            fuel_cell_j=self._joule * shared["fuel_cell"],
            battery_j=self._joule * shared["own_battery"],
            duration_s=TIME * shared["dt"],
            squared_speed=SPEED**2 * shared["z"],
            soc=MIDDLE_SOC + soc_unit(self._vehicle, self._joule) * shared["own_soc"],
            temperature_c=self._vehicle.max_temperature
            + self._joule / self._vehicle.heat_capacity * shared["own_heat"],
        )
        cost: Expression = 0
        constraints = []
        for number, term in enumerate(self._terms):
            own_costs, own_constraints = _called(term, horizon)
            rescaler = Rescaler([*own_costs, *own_constraints])
            missed = shared[f"missed_{number}"] = cp.Variable()
            cost += self._gram * sum(rescaler.expression(each) for each in own_costs)
            constraints += _softened(own_constraints, rescaler, missed)
        return cp.Problem(cp.Minimize(cost), constraints), shared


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
        if not np.isfinite(abs(constant.value).max()):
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

    def __init__(self, template: Template, problem: Problem, terms: OwnTerms) -> None:
        self._template = template
        self._problem = problem
        self._own_terms = terms

    def stretched(self, intervals: int) -> Program:
        program = self._template.stretched(intervals)
        own, shared = self._own_terms.written(intervals)
        places = {
            variable.id: program.variables[self._problem.variables[name][0].id] for name, variable in shared.items()
        }
        return joined(program, own, places)
