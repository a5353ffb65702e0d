"""Which stacks run."""

import math
from collections.abc import Sequence

from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.realtime.stack_rule import StackRule
from hydrail.plant.signals import StackReading
from hydrail.scenarios.bounds import clip, greater
from hydrail.scenarios.journey.journey import Journey

LEAST_PATIENCE_S = 5.0  # a shortage that is over sooner than this is not worth even an instant start
LEAST_STACK_W = 1.0  # keeps the count finite when the stacks are believed to give nothing


class StackSwitching:
    """Turns a count into single stacks, so that their least times hold and their starts are spread evenly."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle = vehicle = journey.vehicle
        self._tick = journey.tick
        self._limits = estimator.power_limits
        self._rule = StackRule(journey)
        self._chosen = (True,) * vehicle.stacks.count
        self._states_wanted = ["on"] * vehicle.stacks.count
        self._patience = vehicle.stack_max * greater(vehicle.stacks.start_time, LEAST_PATIENCE_S)
        """The energy that traction may lack before more stacks run than were asked for."""
        self._lacking = 0.0
        self._least_count = 0

    def choose(
        self, stacks: Sequence[StackReading], count: int | None, power: float, needed: float
    ) -> tuple[bool, ...]:
        """Whether each stack should run.

        Without a `count`, the rule finds one for `power`. `needed` is what the other sources cannot give.
        """
        states = [stack.state for stack in stacks]
        most_each = greater(self._limits.most_of_a_stack, LEAST_STACK_W)
        if count is None:
            count = self._rule.count(power, len(states) - states.count("failed"), most_each)
        else:
            count = max(count, self._count_against_shortage(count, needed, most_each))
            self._rule.follow(count)

        is_settled = states == self._states_wanted and states.count("on") == count
        if not is_settled:
            healthy = [number for number, state in enumerate(states) if state != "failed"]
            bound = [number for number in healthy if self._must_run(stacks[number])]
            free = [number for number in healthy if number not in bound]
            free.sort(key=lambda number: self._rank(number, stacks[number]))
            running = bound + free[: max(count - len(bound), 0)]
            self._chosen = tuple(number in running and not _must_rest(stack) for number, stack in enumerate(stacks))
            self._states_wanted = ["on" if is_chosen else "off" for is_chosen in self._chosen]
        return self._chosen

    def rest(self, seconds: float) -> None:
        """So much time will pass with no choice made."""
        self._rule.rest(seconds)

    def _count_against_shortage(self, count: int, needed: float, most_each: float) -> int:
        """The stacks that traction needs, once it has lacked power for long. Until then, and after it, none."""
        self._lacking = clip(self._lacking + (needed - count * most_each) * self._tick, 0.0, self._patience)
        if self._lacking == self._patience:
            self._least_count = max(self._least_count, math.ceil(needed / most_each))
        elif not self._lacking:
            self._least_count = 0
        return self._least_count

    def _must_run(self, stack: StackReading) -> bool:
        """A stack that cannot stop yet takes its share of the load, until it is time to ramp down."""
        ramping_down = (stack.power_w - self._vehicle.stack_min) / self._vehicle.stack_ramp
        return stack.state == "starting" or (stack.state == "on" and stack.wait_s > greater(ramping_down, 0.0))

    def _rank(self, number: int, stack: StackReading) -> tuple[float, ...]:
        """The order in which stacks are given the places that are left. The lowest comes first.

        Of those that are on, the one with the fewest starts stops first, since it is the next to be started.
        """
        warmth = 0.0 if math.isnan(stack.temperature_c) else stack.temperature_c
        if stack.state == "on":
            is_stopping = not self._chosen[number]
            return 0, is_stopping, -stack.starts, warmth
        return 1, stack.wait_s, stack.starts, -warmth


def _must_rest(stack: StackReading) -> bool:
    return stack.state == "off" and stack.wait_s > 0
