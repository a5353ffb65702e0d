"""A solution of the convex problem, in SI, whichever formulation gave it."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from hydrail.controller.planning.grid import Grid
from hydrail.scenarios.journey.curves import Array

TIGHT = 2e-3
"""A relaxation whose gap is under this share is taken to hold with equality."""

BRIEF_S = 0.5
"""An interval that is shorter than this has no fuel-cell power of its own."""

_INSTANT_S = 1e-9


class Gaps(NamedTuple):
    """How far each relaxation is from the equation that it stands for, as a share of what flows through it."""

    speed: float
    time: float
    dc_link: float
    battery: float
    heat: float


class Prices(NamedTuple):
    """At each node, the hydrogen energy that the rest of the plan would cost more for one more unit of a state."""

    squared_speed: Array
    time: Array
    stored: Array
    heat: Array
    deadline: Array
    """What a second more before this node's deadline would save, the later times unchanged."""
    stack_heat: Array | None = None
    burnt: Array | None = None
    """What a joule of hydrogen costs beyond itself, where the tank is rationed."""


class StackSchedule(NamedTuple):
    """How many stacks are on, against time. Each count holds from its time to the next, and the last for ever."""

    times: list[float]
    counts: list[int]

    def count_at(self, time: float) -> int:
        """The stacks that give power at this time."""
        return self.counts[bisect_right(self.times, time, 1) - 1]

    def staying_at(self, time: float, stop_lead: float) -> int:
        """The stacks that give power at this time, less those that will have stopped after `stop_lead`."""
        return min(self.count_at(time), self.count_at(time + stop_lead))

    def wanted_at(self, time: float, start_time: float, stop_lead: float) -> int:
        """The stacks that stay on or are starting at this time, if a start takes `start_time`."""
        once_started = self.count_at(time + start_time)
        return once_started if once_started > self.count_at(time) else self.staying_at(time, stop_lead)

    def counts_at(self, time: Array) -> Array:
        """`count_at` for many times."""
        return np.array(self.counts, float)[np.maximum(np.searchsorted(self.times, time, "right") - 1, 0)]

    def starts(self, time: Array) -> Array:
        """The stacks that come on between each two of these rising times."""
        return self._between(time, np.maximum(np.diff(self.counts), 0))

    def switches(self, time: Array) -> Array:
        """The stacks that come on or go off between each two of these rising times."""
        return self._between(time, np.abs(np.diff(self.counts), dtype=float))

    def _between(self, time: Array, at_each_switch: Array) -> Array:
        so_far: Array = np.append(0.0, np.cumsum(at_each_switch))[np.searchsorted(self.times[1:], time, "right")]
        return so_far[1:] - so_far[:-1]

    def mean_counts(self, time: Array) -> Array:
        """The mean count between each two of these rising times."""
        edges = [min(self.times[0], time[0]), *self.times[1:], max(self.times[-1], time[-1]) + 1]
        spells = [(end - start) * count for (start, end), count in zip(pairwise(edges), self.counts, strict=True)]
        stack_seconds = [0.0, *accumulate(spells)]
        so_far = np.interp(time, edges, stack_seconds)
        means: Array = (so_far[1:] - so_far[:-1]) / np.maximum(time[1:] - time[:-1], _INSTANT_S)
        return means


@dataclass(slots=True)
class Plan:
    """States at the nodes of a grid, and energies over its intervals."""

    grid: Grid
    time: Array
    squared_speed: Array
    stored: Array
    """Energy in the battery, counted from the charge that the journey should end with."""
    floor: Array | float
    """The least that was allowed of it, at each node after the first."""
    temperature: Array
    duration: Array
    motor_work: Array
    brake_work: Array
    fuel_cell: Array
    battery: Array
    """At the terminals; positive discharges."""
    cooling: Array
    resistor: Array
    beyond_fit: Array
    """What the motor's table has taken beyond the convex fit of it, up to each node."""
    gaps: Gaps
    prices: Prices | None
    cost: float = math.nan
    """What was minimised, but for a constant. Only a plan with prices has it."""
    hydrogen: Array | None = None
    """The energy of the hydrogen burnt, by the convex fit."""

    # Each of these is None on a train without the part.
    schedule: StackSchedule | None = None
    """Of stacks that can be switched."""
    stack_seconds: Array | None = None
    """`fuel_cell` over this is the power of each running stack."""
    smooth_power: Array | None = None
    """The fuel cell's power as the price of swings saw it. With a schedule, as if all stacks ran at that load."""
    stack_temperature: Array | None = None
    """The mean of the stacks, at the nodes."""
    radiator: Array | None = None
    """The heat that the stacks' radiators pass."""
    fan: Array | None = None
    climate: Array | None = None
    """What the cabin takes from the DC link."""
    heater: Array | None = None
    wire: Array | None = None
    tank: Array | None = None
    """The energy left in it, at the nodes. None unless it has to be rationed."""
    part_gaps: dict[str, float] = field(default_factory=dict)
    """As `gaps`, for the relaxations that the parts bring."""
    missed_terms: tuple[int, ...] = ()
    """The numbers of the user's terms whose constraints could not be kept."""

    def fuel_cell_power(self, interval: int) -> float:
        """The mean power of the whole fuel cell, in a plan with no schedule."""
        if self.smooth_power is not None:
            return self.smooth_power.item(interval)
        return self._lasting_power(interval, self.duration)

    def stack_power(self, interval: int, stacks: int) -> float:
        """The power of each stack that runs by the schedule, of so many in all."""
        if self.smooth_power is not None:
            return self.smooth_power.item(interval) / stacks
        assert self.stack_seconds is not None
        return self._lasting_power(interval, self.stack_seconds)

    def _lasting_power(self, interval: int, seconds: Array) -> float:
        """A neighbour's power stands for one that lasts only an instant, which is the ratio of two trifles."""
        for near in (interval, max(interval - 1, 0), min(interval + 1, len(seconds) - 1)):
            if seconds[near] >= BRIEF_S:
                return self.fuel_cell.item(near) / seconds.item(near)
        if seconds[interval] > self.duration[interval] / 2:  # stacks do run: on a fine grid, every interval is brief
            return self.fuel_cell.item(interval) / seconds.item(interval)
        return 0.0
