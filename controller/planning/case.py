"""One instance of the convex problem, in SI: where it starts, what it meets, and what it aims at."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.controller.planning.tariff import Tariff
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions


class TerminalCost(NamedTuple):
    """The cost of ending with a state x: `price·(x − target) + weight·(x − target)²/2`."""

    target: float = 0.0
    price: float = 0.0
    weight: float = 0.0


class Goal(NamedTuple):
    """What missing each soft bound costs, and what the end state is worth, all in joules of hydrogen."""

    late: Array | float
    """For a second, at each node after the first."""
    hot: float
    """For a joule of heat over the cap, at each node."""
    drained: float
    """For a joule under the charge window, at each node."""
    short: float
    """For a joule under the target charge, at the end."""
    squared_speed: TerminalCost = TerminalCost()
    time: TerminalCost = TerminalCost()
    stored: TerminalCost = TerminalCost()
    heat: TerminalCost = TerminalCost()
    journey_plan: Plan | None = None
    """The plan that these prices come from. The terms of parts take their own end prices and schedule from it."""


class CountBounds(NamedTuple):
    """The least and the most stacks that may run, and the price of each start."""

    least: StackSchedule
    most: StackSchedule
    start_price: float


class Linearisation(NamedTuple):
    """The previous plan on this grid, about which what is not convex is linearised."""

    squared_speed: Array
    temperature: Array
    soc: Array
    beyond_fit: Array | float
    """The energy that the motor's table takes in each interval beyond its convex fit."""
    tightening: float
    """0 leaves time relaxed. Above 0, the time that power may be spread over is linearised, and time that the
    speed does not account for costs this multiple of a small price."""
    most_regen: Array | float = math.inf
    """The regenerative work in each interval that the battery and the resistor were found able to take."""
    plan: Plan | None = None
    """The previous plan itself, on its own grid, from which the parts take their loads."""
    schedule: StackSchedule | None = None
    """The stacks that run. Without it, all that are healthy may."""
    count_bounds: CountBounds | None = None
    """In place of a schedule, where the count is left free."""

    @property
    def time_is_relaxed(self) -> bool:
        """Whether time is not linearised, as with no plan to go by. The prices are then not the true ones."""
        return not self.tightening


@dataclass(slots=True)
class Case:
    """Everything that changes from one solve to the next."""

    grid: Grid
    start: Start
    conditions: Conditions[Any]
    """The conditions in each interval."""
    resistance: tuple[Array, Array, Array]
    """The work against the line and the air, as `line_ahead.resistance_work` gives it."""
    stored: float
    """The stored energy at the start."""
    window: tuple[float, float]
    """The least and the most stored energy."""
    temperature_cap: float
    goal: Goal
    journey: Journey
    tariff: Tariff
    battery_energy: BatteryEnergy
    tank: float
    """The energy of the hydrogen that may be burnt before the next filling."""
    full_tank: float
    """And after one."""
