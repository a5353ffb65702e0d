"""The convex problem: the variables that all terms share, and the list of terms that joins them.

The problem is written in units that make its numbers about 1. Inputs and outputs are in SI, and each names its unit.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import cvxpy as cp

from hydrail.controller.convex.algebra import SPEED, TIME, Expression, energy_unit
from hydrail.controller.convex.fits import Lines
from hydrail.controller.convex.term import Term
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

Size = int | tuple[()] | None
"""A number of entries, `()` for a scalar, or None for one entry in each interval."""


class Wear(NamedTuple):
    """Hydrogen energy worth spending to save a joule through the battery, and a watt of change in the fuel cell."""

    throughput: float = 0.0
    swing: float = 0.0


class Features(NamedTuple):
    """What a problem has beyond its train's parts. Each set of these is compiled once."""

    free_count: bool = False
    """The count of running stacks is relaxed, and not given."""
    rationed: bool = False
    counts_life: bool = False
    """The objective is cost, which includes the life that the parts use up."""
    priced_lateness: bool = False
    """A second of lateness has a set price, which does not grow with the lateness."""
    own_terms: int = 0
    """How many terms the user gave."""


PLAIN = Features()


class Problem:
    """The problem on `n` intervals. A formulation says which terms it has, and how long an interval takes."""

    grading: ClassVar[float] = 0.0
    """How strongly the grid is packed towards halts: see `GridBuilder`."""
    intervals_factor: ClassVar[int] = 1
    rest: ClassVar[float]
    """The squared speed that stands for a halt."""

    battery: Expression
    """The energy out of the battery's terminals in each interval. The battery's term sets it."""
    loss: Expression
    """The energy lost in the battery, likewise."""
    battery_heating: Expression
    """The heat that goes into it."""

    def __init__(
        self,
        vehicle: Vehicle,
        wear: Wear,
        n: int,
        features: Features = PLAIN,
        terms: Sequence[type[Term]] | None = None,
    ) -> None:
        """`terms` replaces the formulation's own list."""
        self.vehicle = vehicle
        self.wear = wear
        self.n = n
        self.features = features
        self.joule = energy_unit(vehicle)
        self.watt = self.joule / TIME
        self.parameters: dict[str, tuple[Expression, float]] = {}
        self.variables: dict[str, tuple[Expression, float]] = {}
        self.priced: dict[str, tuple[Expression, float]] = {}
        """The constraints whose duals are read, each with the unit of its dual."""
        self.constraints: list[Expression] = []
        self.fit_errors: dict[str, float] = {}

        # The states, at the nodes.
        self.z = self.variable("z", SPEED**2, n + 1)
        self.v = self.variable("v", SPEED, n + 1)
        self.delay = self.variable("delay", TIME, n + 1)  # behind the guess's clock, so it stays small all day
        self.stored = self.variable("stored", self.joule, n + 1)
        self.heat = self.variable("heat", self.joule, n + 1)  # in the battery, counted from its temperature cap

        # The times and energies, over the intervals.
        self.dt = self.variable("dt", TIME)
        self.tau = self.variable("tau", TIME)  # the time that power may be spread over
        self.motor_work = self.variable("motor_work", self.joule)
        self.fuel_cell = self.variable("fuel_cell", self.joule)
        self.cooling = self.variable("cooling", self.joule)
        self.hydrogen = self.variable("hydrogen", self.joule)

        # What the parts change. Each is complete before the term that uses it is written.
        self.moving_time: Expression = self.dt
        """Δt, less what a jerk limit adds to it."""
        self.stack_time: Expression = self.dt
        self.stack_spread: Expression = self.tau
        """Δt and τ, times the share of the stacks that run."""
        self.cabin_heat: Expression = 0
        self.part_supplies: list[Expression] = []
        """Energies into the DC link; a load is negative."""

        self.terms = [kind(self) for kind in (self.kinds_of_term() if terms is None else terms)]
        cost = sum(term.write() for term in self.terms)
        self.problem = cp.Problem(cp.Minimize(cost), self.constraints)

    def rewritten(self, n: int, terms: Sequence[type[Term]] | None = None) -> "Problem":
        """The same problem on another number of intervals, or with other terms."""
        return type(self)(self.vehicle, self.wear, n, self.features, terms)

    def kinds_of_term(self) -> list[type[Term]]:
        """The terms of this formulation, for this train."""
        raise NotImplementedError

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        """Each interval's duration at these node speeds, and its derivatives by the entry and the exit speed."""
        raise NotImplementedError

    def parameter(self, name: str, unit: float, size: Size = None, **signs: bool) -> Expression:
        """A new input, which is given in SI and counted here in this unit."""
        self.parameters[name] = cp.Parameter(self.n if size is None else size, name=name, **signs), unit
        return self.parameters[name][0]

    def times(self, name: str, unit: float, expression: Expression) -> Expression:
        """A new input for each interval, times this expression."""
        return cp.multiply(self.parameter(name, unit), expression)

    def variable(self, name: str, unit: float, size: Size = None) -> Expression:
        """A new unknown, which is counted here in this unit and read out in SI."""
        self.variables[name] = cp.Variable(self.n if size is None else size, name=name), unit
        return self.variables[name][0]

    def require(self, *constraints: Expression) -> None:
        """Add constraints."""
        self.constraints += constraints

    def require_over(
        self, needed: Expression, lines: Lines, energy: Expression, time: Expression, spread: Expression
    ) -> None:
        """needed ≥ t·f(energy/t), for the convex f of these lines. t is `time` where it costs, and else `spread`."""
        for slope, intercept in zip(lines.slopes, lines.intercepts / self.watt, strict=True):
            self.require(needed >= slope * energy + intercept * (time if intercept > 0 else spread))

    def price(self, name: str, unit: float, constraint: Expression) -> None:
        """Add a constraint on something in this unit, and keep its dual."""
        self.priced[name] = constraint, self.joule / unit
        self.require(constraint)
