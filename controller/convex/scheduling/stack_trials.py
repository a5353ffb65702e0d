"""Improving a schedule of stacks, by trying it and its neighbours in the convex problem itself.

The search that proposes a schedule works in steps of time, and at fixed loads and prices. So it misses what a wire or
another speed could make up, and it stops a stack only at the end of a step.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.scheduling.stack_costs import count_after, count_bounds
from hydrail.controller.convex.scheduling.stack_schedule import least_gap, whole_schedule
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.scenarios.journey.curves import Array

_WORTHWHILE_SHARE = 3e-4  # of the energy's cost; a smaller gain is within the solver's tolerance
_SINGLE_MOVE_SHARE = 0.25  # of a spell's room, over which its end alone is searched
_WANTED_SHARE = 0.01  # of the time; a relaxed plan that runs a stack for less has only the solver's error
_LEAST_TRIALS = 2  # with fewer, nothing can be compared
_FINEST_SHARE = 0.1  # of a move; the cost is flat about its least
_LEAST_MOVE_S = 2.0  # a stack takes longer than this to ramp down


class _Spells(NamedTuple):
    """The times for which stacks run. Stack k, counted from 0, is taken to run whenever the count is over k."""

    stack: Array
    start: Array
    end: Array
    earliest_end: Array
    latest_end: Array


def best_schedule(
    case: Case, relaxed: Plan, earlier: StackSchedule | None, cost_of: Callable[[StackSchedule], float], trials: int
) -> StackSchedule:
    """The cheapest schedule that is found in about so many calls of `cost_of`. `earlier` is the last plan's."""
    search = _Search(case, relaxed, cost_of, trials)
    proposed = whole_schedule(case, relaxed)
    rivals = list(search.rivals(proposed, earlier))
    if trials < _LEAST_TRIALS and all(rival == proposed for rival in rivals):
        return proposed
    spells = search.spells_of(min(rivals, key=search.cost))

    # First the stacks that stop together move towards the relaxed plan, those furthest from it first. Then each alone.
    to_relaxed = search.relaxed_ends(spells) - spells.end
    together = sorted((to_relaxed * (spells.end == end) for end in set(spells.end)), key=lambda move: -abs(move).sum())
    alone = np.diag(_SINGLE_MOVE_SHARE * (spells.latest_end - spells.earliest_end))
    ends = spells.end
    for move in (*together, *alone):
        ends = search.along(spells, ends, move)
    return search.schedule_of(spells.start, ends)


class _Search:
    """Remembers what each schedule has cost."""

    def __init__(self, case: Case, relaxed: Plan, cost_of: Callable[[StackSchedule], float], trials: int) -> None:
        self._vehicle = case.journey.vehicle
        self._relaxed = relaxed
        self._cost_of = cost_of
        self._trials = trials
        self._bounds = count_bounds(case)
        self._running = self._bounds.most.counts[0]
        self._count_after = count_after(case, relaxed)
        self._begin = float(relaxed.time[0])
        self._finish = float(relaxed.time[-1])
        tariff = case.tariff
        swing_price = tariff.stack_life * self._vehicle.stacks.life.per_watt_moved
        self._stop_now_price = swing_price * case.start.fuel_cell / max(self._running, 1)
        hydrogen = 0.0 if relaxed.hydrogen is None else tariff.hydrogen * relaxed.hydrogen.sum()
        wire = 0.0 if relaxed.wire is None else tariff.wire * relaxed.wire.sum()
        self._worthwhile = _WORTHWHILE_SHARE * float(hydrogen + wire)
        self._costs: dict[tuple[float, ...], float] = {}

    def cost(self, schedule: StackSchedule) -> float:
        """The problem's least cost with this schedule, and that of the switches which the problem does not see."""
        key = (*schedule.times, *schedule.counts)
        if key not in self._costs:
            counts = [self._running, *schedule.counts, self._count_after]
            starts = np.maximum(np.diff(counts), 0).sum()
            stops_now = max(self._running - schedule.counts[0], 0)
            switching = starts * self._bounds.start_price + stops_now * self._stop_now_price
            self._costs[key] = self._cost_of(schedule) + switching
        return self._costs[key]

    def rivals(self, proposed: StackSchedule, earlier: StackSchedule | None) -> Iterator[StackSchedule]:
        """The proposal; the same with no start, as stacks are kept on or left off; the last plan's; and one stack."""
        yield proposed
        kept_on = np.minimum(np.maximum.accumulate(proposed.counts[::-1])[::-1], self._running)
        left_off = np.minimum(np.minimum.accumulate(proposed.counts), self._running)
        for counts in (kept_on, left_off):
            yield self._possible(StackSchedule(proposed.times, counts.tolist()))
        if earlier:
            yield self._possible(earlier)
        assert self._relaxed.stack_seconds is not None
        is_wanted = self._relaxed.stack_seconds.sum() > _WANTED_SHARE * (self._finish - self._begin)
        if is_wanted and not any(proposed.counts):  # at the relaxed plan's prices, a missed goal looks cheap
            yield self._possible(StackSchedule([self._begin], [1]))

    def along(self, spells: _Spells, ends: Array, move: Array) -> Array:
        """The cheapest ends that are found by steps of half this move, which are halved while they do not pay."""
        step = move / 2
        least = self.cost(self.schedule_of(spells.start, ends))
        shortest = max(_LEAST_MOVE_S, _FINEST_SHARE * abs(move).max())
        while abs(step).max() >= shortest and len(self._costs) < self._trials:
            dearest = least
            for direction in (step, -step):
                moved = np.clip(ends + direction, spells.earliest_end, spells.latest_end)
                cost = self.cost(self.schedule_of(spells.start, moved))
                dearest = max(dearest, cost)
                if cost < least - self._worthwhile:
                    ends, least, step = moved, cost, direction
                    break
            else:
                if dearest < least + 4 * self._worthwhile:  # the cost is convex, so little lies between
                    break
                step = step / 2
        return ends

    def relaxed_ends(self, spells: _Spells) -> Array:
        """The ends at which each spell would last as long as the relaxed plan runs its stack."""
        plan = self._relaxed
        assert plan.stack_seconds is not None
        count = plan.stack_seconds / plan.duration
        ends = []
        for stack, start, latest in zip(spells.stack, spells.start, spells.latest_end, strict=True):
            run_so_far = np.append(0.0, np.cumsum(np.clip(count - stack, 0.0, 1.0) * plan.duration))
            ends.append(start + np.diff(np.interp([start, latest], plan.time, run_so_far)).item())
        return np.array(ends).clip(spells.earliest_end, spells.latest_end)

    def spells_of(self, schedule: StackSchedule) -> _Spells:
        """A stack that runs now has a first spell, even if it is to stop at once."""
        stacks = self._vehicle.stacks
        times = np.array([*schedule.times, self._finish])
        held_until = self._bounds.least.times[:0:-1]
        rows = []
        for stack in range(max(self._running, *schedule.counts)):
            is_running = stack < self._running
            changes = np.diff([is_running, *(np.array(schedule.counts) > stack), 0]).nonzero()[0]
            edges = [self._begin] * is_running + times[changes].tolist()
            starts = edges[::2]
            earliest = [start + stacks.min_on for start in starts]
            if is_running:
                earliest[0] = held_until[stack]
            latest = [*(start - least_gap(self._vehicle) for start in starts[1:]), self._finish]
            for start, end, soonest, last in zip(starts, edges[1::2], earliest, latest, strict=False):
                rows.append((stack, start, end, min(soonest, end), max(last, end)))
        return _Spells(*np.reshape(rows, (-1, len(_Spells._fields))).T)

    def schedule_of(self, starts: Array, ends: Array) -> StackSchedule:
        """A spell that lasts until the plan's end goes on after it."""
        times = np.unique([self._begin, *starts, *ends[ends < self._finish]])
        is_on = (starts <= times[:, None]) & (times[:, None] < ends)
        return _without_repeats(times, is_on.sum(axis=1))

    def _possible(self, schedule: StackSchedule) -> StackSchedule:
        """The schedule from now on, within what the stacks' states allow."""
        least, most, _ = self._bounds
        times = np.unique(np.maximum([*schedule.times, *least.times, *most.times], self._begin))
        times = times[times < self._finish]
        counts = np.clip(schedule.counts_at(times), least.counts_at(times), most.counts_at(times))
        return _without_repeats(times, counts)


def _without_repeats(times: Array, counts: Array) -> StackSchedule:
    is_change = np.append(True, np.diff(counts) != 0)
    return StackSchedule(times[is_change].tolist(), counts[is_change].astype(int).tolist())
