"""One stack of the fuel cell: off, starting or on, with its least times."""

from dataclasses import dataclass, replace
from typing import Literal

from hydrail.scenarios.bounds import greater
from hydrail.scenarios.journey.vehicle import Vehicle

_DUE_S = 1e-9  # a wait that is over but for rounding
_AT_LEAST_POWER_W = 1e-6


@dataclass(slots=True)
class Stack:
    """Its state at an instant. Each method returns a new one, so that a step can be tried before it is taken."""

    state: Literal["off", "starting", "on", "failed"]
    power: float = 0.0
    wait: float = 0.0
    """What is left of its start, or of its least time on or off."""
    start_hydrogen: float = 0.0
    """What its start has still to burn, kg."""
    starts: int = 0

    def is_like(self, other: "Stack") -> bool:
        """The same as `==`, but soon answered where the two are one, or differ in their wait or their starts."""
        return self is other or (self.wait == other.wait and self.starts == other.starts and self == other)

    def switched(self, vehicle: Vehicle, *, wanted: bool, failed: bool, has_fuel: bool, cold: float) -> "Stack":
        """Its state for the coming step. `cold` is the factor on the time and the hydrogen of a start now."""
        stacks = vehicle.stacks
        if failed or not has_fuel:
            wait = stacks.min_off if self.state in ("on", "starting") else self.wait
            return Stack("failed" if failed else "off", wait=wait, starts=self.starts)
        stack = replace(self, state="off") if self.state == "failed" else self
        if stack.wait > _DUE_S:
            return stack
        if stack.state == "on":
            stops = not wanted and stack.power <= vehicle.stack_min + _AT_LEAST_POWER_W
            return Stack("off", wait=stacks.min_off, starts=stack.starts) if stops else stack
        if stack.state == "off" and wanted:
            stack = replace(
                stack, state="starting", wait=cold * stacks.start_time, start_hydrogen=cold * stacks.start_hydrogen
            )
        if stack.state == "starting" and stack.wait <= _DUE_S:
            stack = replace(stack, state="on", power=vehicle.stack_min, wait=stacks.min_on, starts=stack.starts + 1)
        return stack

    def start_hydrogen_in(self, duration: float) -> float:
        """The hydrogen that its start burns in the coming step: evenly, or all at once if it takes no time."""
        if self.state == "starting" and self.wait > duration:
            return self.start_hydrogen * duration / self.wait
        return self.start_hydrogen

    def after(self, duration: float, power: float, purged: float) -> "Stack":
        """Its state at the end of a step that ends at this power, and in which a start burnt so many kg."""
        wait = greater(self.wait - duration, 0.0)
        start_hydrogen = self.start_hydrogen - purged
        return Stack(self.state, power, wait, start_hydrogen, self.starts)
