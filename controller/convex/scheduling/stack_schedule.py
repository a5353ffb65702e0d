"""From a plan with a relaxed count of stacks to a whole number of them against time, by dynamic programming.

The relaxed plan runs a fraction of the stacks, all at their best efficiency. Rounding it step by step would start them
far too often. So the load and the prices are taken from that plan, and the count is chosen with three states: the
count, the steps for which it must still be held, and the energy given so far, which the battery must make room for.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hydrail.controller.convex.scheduling.stack_costs import StepCosts, Steps, step_costs
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.scenarios.journey.vehicle import Vehicle

_Table = NDArray[np.float32]

_STEPS_FOR_A_HOLD = 4
_SHORTEST_STEP_S = 15.0
_MOST_STEPS = 2_500  # a longer journey gets longer steps, so that the tables stay small
_SLIVER_S = 1.0  # a first or last step is at least this long
_LEVELS = 40  # of the whole fuel cell's power; their energies in a step are the grid of the energy given
_LEAST_LEVELS_FOR_A_STACK = 2
_MOST_LEVELS_FOR_A_STACK = 20
_REACH = 50  # the energy given stays within this many levels of the relaxed plan's
_UNDER_REACH_PRICE = 20.0  # times the price of charge, for each joule below that

# The next solve makes good a difference in the end charge, by running the stacks off their best point.
_DEFICIT_FACTOR = 1.1
_SURPLUS_FACTOR = 0.9


class _Holds(NamedTuple):
    """The steps for which a count is held, after it has risen and after it has fallen."""

    risen: int
    fallen: int


def least_gap(vehicle: Vehicle) -> float:
    """From a stop to the next power: the stack ramps down, rests, and starts."""
    return vehicle.stack_max / vehicle.stack_ramp / 2 + vehicle.stacks.min_off + vehicle.stacks.start_time


def whole_schedule(case: Case, relaxed: Plan) -> StackSchedule:
    """The cheapest schedule near this plan that keeps the least on and off times."""
    vehicle = case.journey.vehicle
    stacks = vehicle.stacks
    gap = least_gap(vehicle)
    span = relaxed.time[-1] - relaxed.time[0]
    step = max(max(stacks.min_on, gap) / _STEPS_FOR_A_HOLD, _SHORTEST_STEP_S, span / _MOST_STEPS)
    holds = _Holds(risen=max(math.ceil(stacks.min_on / step), 1), fallen=max(math.ceil(gap / step), 1))

    # The edges are multiples of the step, so that a replan can make the same choices as the last plan.
    inner = np.arange(math.ceil((relaxed.time[0] + _SLIVER_S) / step) * step, relaxed.time[-1] - _SLIVER_S, step)
    levels = min(max(_LEVELS // stacks.count, _LEAST_LEVELS_FOR_A_STACK), _MOST_LEVELS_FOR_A_STACK)
    steps = Steps(
        edges=np.r_[relaxed.time[0], inner, relaxed.time[-1]],
        quantum=vehicle.stack_max * step / levels,
        levels_for_a_stack=levels,
    )
    counts = _Search(step_costs(case, relaxed, steps), steps, holds).best_counts()
    changes = [number for number, count in enumerate(counts) if not number or count != counts[number - 1]]
    return StackSchedule(times=steps.edges[changes].tolist(), counts=[counts[number] for number in changes])


class _Search:
    """Each table of values is indexed by count, by the steps that it is still held, and by the energy given."""

    def __init__(self, costs: StepCosts, steps: Steps, holds: _Holds) -> None:
        self._costs = costs
        self._levels_for_a_stack = steps.levels_for_a_stack
        self._holds = holds
        self._running = costs.running.astype(np.float32)  # single precision halves the time, and is exact enough
        self._step_count, self._counts, self._levels = costs.running.shape

        # The energy given is counted in quanta, from _REACH below the relaxed plan's.
        centre = np.round(costs.planned / steps.quantum)
        self._shift: list[int] = np.diff(centre).astype(int).tolist()
        self._surplus = (centre[:, None] + np.arange(-_REACH, _REACH + 1)) * steps.quantum - costs.planned[:, None]
        self._under_reach = _UNDER_REACH_PRICE * costs.charge_price.max() * steps.quantum

        before, after = np.indices((self._counts, self._counts))
        self._switching = np.where(after > before, costs.start * (after - before), costs.stop * (before - after))
        self._held_after = np.where(after > before, holds.risen - 1, holds.fallen - 1) * (after != before)
        self._after = after

    def best_counts(self) -> list[int]:
        """The count in each step."""
        tables = self._backwards()
        count = self._costs.first_count
        held = 0
        energy = _REACH
        counts = []
        for step, table in enumerate(tables):
            if held:
                choices = np.array([count])
                held_after = np.array([held - 1])
            else:
                choices = self._after[count]
                # The first step is short, and so does not count towards a hold.
                held_after = self._held_after[count] + (choices != count) * (step == 0)
            reached = energy - self._shift[step] + np.arange(self._levels)
            ahead = table[choices, held_after][:, np.minimum(np.maximum(reached, 0), 2 * _REACH)]
            total = self._running[step, choices] + ahead + self._under_reach * np.maximum(-reached, 0)
            choice, level = divmod(int((total + self._switching[count, choices, None]).argmin()), self._levels)
            count = int(choices[choice])
            held = int(held_after[choice])
            energy = min(max(int(reached[level]), 0), self._fullest(step + 1))
            counts.append(count)
        return counts

    def _backwards(self) -> list[_Table]:
        """For each step, the least cost of all that follows it."""
        surplus = self._surplus[-1]
        at_end = -self._costs.charge_price[-1] * surplus * np.where(surplus > 0, _SURPLUS_FACTOR, _DEFICIT_FACTOR)
        to_restart = self._costs.start * np.maximum(self._costs.last_count - np.arange(self._counts), 0)
        shape = self._counts, max(self._holds) + 1, len(surplus)
        table = np.broadcast_to(at_end + to_restart[:, None, None], shape).astype(np.float32)

        margin = self._levels + max(map(abs, self._shift))
        holds_left = max(self._holds)  # after a step, the longest hold is one step shorter
        padded = np.empty((self._counts, holds_left, len(surplus) + 2 * margin), np.float32)
        windows = sliding_window_view(padded, shape[2], axis=2).transpose(0, 2, 1, 3)
        below = (self._under_reach * np.arange(margin, 0, -1)).astype(np.float32)
        tables = []
        for step in reversed(range(self._step_count)):
            self._keep_window(table, step + 1)
            tables.append(table)
            padded[:, :, :margin] = table[:, :holds_left, :1] + below
            padded[:, :, margin:-margin] = table[:, :holds_left]
            padded[:, :, -margin:] = table[:, :holds_left, -1:]
            # The least cost of running each count in this step, and on from it.
            running = np.empty((self._counts, holds_left, len(surplus)), np.float32)
            first = margin - self._shift[step]
            for count in range(self._counts):
                levels = count * self._levels_for_a_stack + 1
                costs = self._running[step, count, :levels, None, None]
                (windows[count, first : first + levels] + costs).min(axis=0, out=running[count])
            table = np.empty(shape, np.float32)
            table[:, 1:] = running
            table[:, 0] = (running[self._after, self._held_after] + self._switching[:, :, None]).min(axis=1)
            table -= table.min()
        return tables[::-1]

    def _keep_window(self, table: _Table, edge: int) -> None:
        """Energy that the battery has no room for is lost, and energy that it lacks has a price."""
        fullest = self._fullest(edge)
        table[:, :, fullest:] = table[:, :, fullest, None]
        lacking = -self._surplus[edge] - self._costs.above_floor[edge]
        if lacking[0] > 0:
            table += self._costs.charge_price[edge - 1] * np.maximum(lacking, 0.0)

    def _fullest(self, edge: int) -> int:
        """The number of the least energy that fills the battery."""
        return min(int(self._surplus[edge].searchsorted(self._costs.under_brim[edge])), 2 * _REACH)
