"""What the two formulations share: the states, the equipment's limits, the soft bounds and the cost.

The problem is written in units that make its numbers about 1. Inputs and outputs are in SI, and each names its unit.
"""

from typing import Any, ClassVar, NamedTuple

import cvxpy as cp

from hydrail.controller.convex.case import Case, Linearisation
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

Values = dict[str, Any]
Expression = Any  # cvxpy's expressions are untyped

SPEED, TIME = 10.0, 10.0
LENGTH = SPEED * TIME

_LATE_CURVATURE = 40.0  # soft bounds also cost the square of the miss, which stiffens them where their price is low
_HEAT_CURVATURE = 100.0
_DRAIN_CURVATURE = 10.0
_DUMP_PRICE, _LOSS_PRICE = 2e-3, 0.03  # where energy is free, these still make the plan waste none
_RAMP_PRICE = 2000.0  # more than the lateness that a jump in power could save
_QUICK_RAMP_S = 20.0  # a fuel cell that swings its whole range sooner than this needs no ramp in the plan


class Wear(NamedTuple):
    """Hydrogen energy worth spending to save a joule through the battery, and a watt of change in the fuel cell."""

    throughput: float = 0.0
    swing: float = 0.0


class Readout(NamedTuple):
    """What a formulation makes of a solution, in SI, interval by interval."""

    brake_work: Array
    battery: Array
    motor: Array
    """The motor's electrical energy by the formulation's fit."""
    loss_gap: Array
    """Battery loss beyond what its law gives."""
    heat: Array
    """The heat that the battery makes."""


class Problem:
    """The problem on `n` intervals. A formulation adds the physics that joins these variables."""

    grading: ClassVar[float] = 0.0
    """How strongly the grid is packed towards halts: see `Ruler`."""
    intervals_factor: ClassVar[int] = 1
    rest: ClassVar[float]
    """The squared speed that stands for a halt."""
    corrects_misfit: ClassVar[bool] = False
    fit_errors: dict[str, float]

    def __init__(self, vehicle: Vehicle, wear: Wear, n: int) -> None:
        self.vehicle, self.n = vehicle, n
        self.joule = joule = energy_unit(vehicle)
        self.watt = joule / TIME
        self.parameters: dict[str, tuple[Expression, float]] = {}
        self.variables: dict[str, tuple[Expression, float]] = {}
        self.priced: dict[str, tuple[Expression, float]] = {}
        """The constraints whose duals are read, each with the unit of its dual."""
        self.constraints: list[Expression] = []

        self.z, self.v = self.variable("z", SPEED**2, n + 1), self.variable("v", SPEED, n + 1)
        self.delay = self.variable("delay", TIME, n + 1)  # behind the guess's clock, so it stays small all day
        self.stored, self.heat = self.variable("stored", joule, n + 1), self.variable("heat", joule, n + 1)
        self.dt = self.variable("dt", TIME)
        self.require(self.dt == self.parameter("guessed_dt", TIME) + change(self.delay))
        self.tau = self.variable("tau", TIME)  # the time that power may be spread over
        self.motor_work, self.fuel_cell = self.variable("motor_work", joule), self.variable("fuel_cell", joule)
        self.cooling, self.hydrogen = self.variable("cooling", joule), self.variable("hydrogen", joule)
        self.auxiliary = cp.multiply(self.parameter("auxiliary", self.watt), self.dt)
        self.half_inertia = self.parameter("half_inertia", joule / SPEED**2)

        battery, loss = self.physics()
        self._start()
        self._equipment(battery)
        cost = cp.sum(self.hydrogen) + self._tightening(loss) + self._soft_bounds() + self._wear(wear) + self._end()
        self.problem = cp.Problem(cp.Minimize(cost), self.constraints)

    def physics(self) -> tuple[Expression, Expression]:
        """Add the formulation's equations. Return the energy at the battery's terminals, and the battery's loss."""
        raise NotImplementedError

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        """Each interval's duration at these node speeds, and its derivatives by the entry and the exit speed."""
        raise NotImplementedError

    def physics_inputs(self, case: Case, guess: Linearisation, shared: Values) -> Values:
        """The values of the formulation's own parameters."""
        raise NotImplementedError

    def read(self, values: Values, inputs: Values, dt: Array) -> Readout:
        """Interpret a solution."""
        raise NotImplementedError

    def parameter(self, name: str, unit: float, size: int | tuple[()] | None = None, **signs: bool) -> Expression:
        """An input for each interval, or of the given size."""
        self.parameters[name] = cp.Parameter(self.n if size is None else size, name=name, **signs), unit
        return self.parameters[name][0]

    def variable(self, name: str, unit: float, size: int | tuple[()] | None = None) -> Expression:
        """An unknown for each interval, or of the given size."""
        self.variables[name] = cp.Variable(self.n if size is None else size, name=name), unit
        return self.variables[name][0]

    def require(self, *constraints: Expression) -> None:
        """Add constraints."""
        self.constraints += constraints

    def price(self, name: str, unit: float, constraint: Expression) -> None:
        """Add a constraint on something in this unit, and keep its dual."""
        self.priced[name] = constraint, self.joule / unit
        self.require(constraint)

    def _start(self) -> None:
        self.require(
            self.z[0] == self.parameter("start_z", SPEED**2, ()),
            self.delay[0] == 0,
            self.stored[0] == self.parameter("start_stored", self.joule, ()),
            self.heat[0] == self.parameter("start_heat", self.joule, ()),
        )

    def _equipment(self, battery: Expression) -> None:
        """Every limit of force is on work over a length, and every limit of power is on energy over a time."""
        vehicle, joule, watt, tau = self.vehicle, self.joule, self.watt, self.tau
        self.require(
            self.z[1:] <= self.parameter("ceiling", SPEED**2),
            self.dt >= self.parameter("min_dt", TIME),
            self.motor_work <= self.parameter("most_traction", joule),
            self.motor_work >= -self.parameter("most_regen", joule),
            self.motor_work <= vehicle.traction_power / watt * tau,
            self.motor_work >= -vehicle.regen_power / watt * tau,
            self.fuel_cell <= cp.multiply(self.parameter("fuel_cell_max", watt), tau),
            self.fuel_cell >= cp.multiply(self.parameter("fuel_cell_min", watt), self.dt),
            battery <= vehicle.discharge_power / watt * tau,
            battery >= -vehicle.charge_power / watt * tau,
            self.cooling <= cp.multiply(self.parameter("cooling_max", watt), tau),
            self.cooling >= 0,
        )

    def _tightening(self, loss: Expression) -> Expression:
        """τ is Δt, or else the tangent to the true time: then no slack in Δt can buy energy past a power limit."""
        n, z = self.n, self.z
        self.require(
            self.tau
            == cp.multiply(self.parameter("relaxed", 1.0), change(self.delay))
            + self.parameter("tau_offset", TIME)
            + cp.multiply(self.parameter("tau_entry", TIME / SPEED**2), z[:n])
            + cp.multiply(self.parameter("tau_exit", TIME / SPEED**2), z[1:])
        )
        idle = self.parameter("idle_price", 1.0, ()) * (self.delay[n] - cp.sum(self.tau))
        dumped = cp.sum(self.fuel_cell - self.motor_work) - self.stored[n]
        return idle + _DUMP_PRICE * dumped + _LOSS_PRICE * cp.sum(loss)

    def _soft_bounds(self) -> Expression:
        """The timetable, the temperature cap, the charge window and the end charge."""
        joule, delay = self.joule, self.delay[1:]
        late, hot, drained = self.variable("late", TIME), self.variable("hot", joule), self.variable("drained", joule)
        short = self.variable("short", joule, ())
        self.price("due", TIME, cp.multiply(self.parameter("is_due", 1.0), delay) <= self.parameter("due", TIME) + late)
        self.price("held", TIME, cp.multiply(self.parameter("is_held", 1.0), delay) >= self.parameter("held", TIME))
        self.price("floor", joule, self.stored[1:] >= self.parameter("floor", joule) - drained)
        self.price("brim", joule, self.stored[1:] <= self.parameter("brim", joule, ()))
        self.price("end_charge", joule, self.stored[self.n] >= self.parameter("end_charge", joule, ()) - short)
        self.require(self.heat[1:] <= self.parameter("heat_cap", joule) + hot)
        self.require(late >= 0, hot >= 0, drained >= 0, short >= 0)
        return (
            self.parameter("late_price", self.watt) @ late
            + self.parameter("hot_price", 1.0, ()) * cp.sum(hot)
            + self.parameter("drained_price", 1.0, ()) * cp.sum(drained)
            + self.parameter("short_price", 1.0, ()) * short
            + _LATE_CURVATURE / 2 * cp.sum_squares(late)
            + _HEAT_CURVATURE / 2 * cp.sum_squares(hot)
            + _DRAIN_CURVATURE / 2 * cp.sum_squares(drained)
        )

    def _wear(self, wear: Wear) -> Expression:
        """Battery throughput, and the fuel cell's changes of power at the guessed durations."""
        vehicle, n, cost = self.vehicle, self.n, 0
        if wear.throughput:
            throughput = self.variable("throughput", self.joule)
            self.require(throughput >= change(self.stored), throughput >= -change(self.stored))
            cost += wear.throughput * cp.sum(throughput)
        is_slow = vehicle.fuel_cell_max > _QUICK_RAMP_S * vehicle.fuel_cell_ramp
        if wear.swing or is_slow:
            power = cp.multiply(self.parameter("per_dt", 1 / TIME), self.fuel_cell)
            step = power - cp.hstack([self.parameter("start_power", self.watt, ()), power[: n - 1]])
            swing, beyond = self.variable("swing", self.watt), self.variable("beyond_ramp", self.watt)
            self.require(
                swing >= step, swing >= -step, swing <= self.parameter("ramp", self.watt) + beyond, beyond >= 0
            )
            cost += wear.swing / TIME * cp.sum(swing) + _RAMP_PRICE * cp.sum(beyond)
        return cost

    def _end(self) -> Expression:
        """The rest of the journey, as a price and a weak quadratic on each state."""
        cost = 0
        for name in ("z", "delay", "stored", "heat"):
            state, unit = self.variables[name]
            weight = self.parameter(f"{name}_weight", 2 * self.joule / unit**2, (), nonneg=True)
            cost += self.parameter(f"{name}_price", self.joule / unit, ()) * state[self.n]
            cost += weight * cp.square(state[self.n])
        return cost


def energy_unit(vehicle: Vehicle) -> float:
    """About a megajoule for a regional train."""
    return vehicle.mass * SPEED**2 / 10


def change(state: Expression) -> Expression:
    """A state's gain over each interval."""
    return state[1:] - state[:-1]


def square_under(x: Expression, a: Expression, b: Expression) -> Expression:
    """x² ≤ a·b with a, b ≥ 0, element by element: a rotated cone."""
    return cp.SOC(a + b, cp.vstack([a - b, 2 * x]), axis=0)
