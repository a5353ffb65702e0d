"""What a user's term is given: the quantities of the plan being made, and where and when that plan lies."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import SPEED, TIME, Expression, energy_unit, square_under
from hydrail.controller.convex.rescaling import Rescaler
from hydrail.controller.convex.terms.own import MIDDLE_SOC, soc_unit
from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.planning.case import Case
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions

_FOR_INTERVALS = ("fuel_cell", "own_battery", "motor_work", "dt", "tau")
_FOR_NODES = ("z", "own_soc", "own_heat", "own_delay")


class Setting(NamedTuple):
    """What a term may read that changes from solve to solve."""

    position: Array
    expected_time: Array
    """At each node, by the run that the problem is linearised about."""
    estimate: Estimate


def setting_of(case: Case, clock: Array) -> Setting:
    """`clock` is the expected time since the start, at each node."""
    start = case.start
    vehicle = case.journey.vehicle
    here = Conditions[float](*(float(np.ravel(condition)[0]) for condition in case.conditions))
    extra_resistance = here.davis_a - vehicle.davis_a + (here.davis_b - vehicle.davis_b) * start.speed
    estimate = Estimate(
        time=start.time,
        position=start.position,
        speed=start.speed,
        soc=start.soc,
        temperature=start.temperature,
        mass=here.mass,
        extra_resistance=extra_resistance,
        auxiliary=here.auxiliary,
    )
    return Setting(position=case.grid.position.copy(), expected_time=start.time + clock, estimate=estimate)


def trial_setting(journey: Journey, intervals: int) -> Setting:
    """The whole journey on even intervals, for writing the terms before there is anything to solve."""
    first = journey.calls[0]
    last = journey.calls[-1]
    estimate = Estimate(
        time=first.depart,
        position=first.position,
        speed=0.0,
        soc=journey.initial_soc,
        temperature=journey.ambient,
        mass=journey.vehicle.mass,
        extra_resistance=0.0,
        auxiliary=journey.vehicle.auxiliary,
    )
    return Setting(
        position=np.linspace(first.position, last.position, intervals + 1),
        expected_time=np.linspace(first.depart, last.arrive, intervals + 1),
        estimate=estimate,
    )


class _Options(dict[str, Any]):
    def __missing__(self, key: str) -> Any:
        raise LookupError(f"there is no controller.options.{key} in the scenario")


class Horizon:
    """The stretch of line that is being planned, in SI. It has one more node than intervals; the first is the present.

    What the plan decides is a cvxpy expression. `position_m`, `estimate` and `options` are plain numbers.
    """

    def __init__(self, journey: Journey, setting: Setting) -> None:
        vehicle = journey.vehicle
        joule = energy_unit(vehicle)
        intervals = len(setting.position) - 1
        shared = {name: cp.Variable(intervals) for name in _FOR_INTERVALS}
        shared |= {name: cp.Variable(intervals + 1) for name in _FOR_NODES}
        self._setting = setting

        self.variables = shared
        """Internal: by the names of the problem's variables that they stand for."""
        self.definitions: list[Expression] = []
        """Internal: the constraints that define each integral. Unlike a term's own, they cannot be missed."""
        self.was_located = False
        """Internal: whether a term has read anything that holds for this solve alone."""

        self.options = _Options(journey.settings.options)
        # For each interval.
        self.fuel_cell_j = joule * shared["fuel_cell"]
        self.battery_j = joule * shared["own_battery"]  # out of its terminals; negative while it charges
        self.motor_j = joule * shared["motor_work"]  # at the wheels; negative while it regenerates
        self.duration_s = TIME * shared["dt"]
        # For each node.
        self.squared_speed = SPEED**2 * shared["z"]
        self.soc = MIDDLE_SOC + soc_unit(vehicle, joule) * shared["own_soc"]
        self.temperature_c = vehicle.max_temperature + joule / vehicle.heat_capacity * shared["own_heat"]

    @property
    def position_m(self) -> Array:
        """Of each node. A dwell is an interval of no length."""
        return self._located().position

    @property
    def time_s(self) -> Expression:
        """The timetable's clock at each node. Its `value` is the time that is expected before the solve."""
        delay = self.variables["own_delay"]
        delay.value = np.zeros(delay.size)
        return self._located().expected_time + TIME * delay

    @property
    def estimate(self) -> Estimate:
        """The state that the plan starts from, and the mass, extra resistance and load that it assumes there."""
        return self._located().estimate

    def integral_of_square(self, energy_j: Expression) -> Expression:
        """∫P² dt in W²·s, for the power P that gives this energy in each interval: the sum of energy²/time.

        The energy is affine, or else convex and never negative, as cp.pos(battery_j) is.
        """
        spread = self.variables["tau"]  # not Δt, which a plan could stretch beyond what its speed accounts for
        if not isinstance(energy_j, cp.Expression) or energy_j.shape != spread.shape:
            raise ValueError("integral_of_square takes an energy for each interval, such as horizon.battery_j")
        rescaler = Rescaler([energy_j])
        unit = rescaler.size(energy_j)
        energy = rescaler.expression(energy_j) / unit
        if not energy.is_affine():
            if not (energy.is_convex() and energy.is_nonneg()):
                raise ValueError("integral_of_square takes an energy that is affine, or convex and never negative")
            bound = cp.Variable(spread.size)
            self.definitions.append(energy <= bound)
            energy = bound
        squares = cp.Variable(spread.size)
        self.definitions.append(square_under(energy, squares, spread))
        # The squares are only bounded from below. cp.pos shows cvxpy that their sum is convex, and not to be maximised.
        return unit**2 / TIME * cp.pos(cp.sum(squares))

    def _located(self) -> Setting:
        self.was_located = True
        return self._setting
