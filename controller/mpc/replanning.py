"""When the journey plan's prices have gone stale. Each threshold trades solves for hydrogen on the built-in days."""

import math

from hydrail.controller.estimation.motion_filter import DRAG_REFERENCE_MPS
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions, nominal_conditions

LEAST_AGE_S = 15.0  # a younger plan is kept, so that estimates which are still settling do not replan at every solve
DRAG_AGE_S = 60.0  # the same for the drag, whose estimate takes several gusts to settle

# A belief has moved, since the journey was planned, by more than:
DRAG_MPS2 = 0.009  # the extra resistance over the mass; gusts and noise alone move its estimate by a third of this
LOAD_SHARE = 0.015  # the auxiliaries, over the fuel cell's rating
AIR_K = 3.0  # the air's temperature
SHARES = {  # each of these, over what it was
    "mass": 0.03,
    "fuel_cell_max": 0.05,
    "cooling_max": 0.1,
    "adhesion_factor": 0.1,
    "brake_factor": 0.1,
    "resistance_factor": 0.15,
    "capacity_factor": 0.03,
    "efficiency_factor": 0.03,
    "failed_stacks": 0.0,
    "wire_factor": 0.1,
}
ROUNDING = 1e-9  # so that a belief which has not moved passes a share of 0

# The horizon ends further from the journey plan than:
STRAY_S = 2.0  # in time
STRAY_SOC = 0.015  # in charge
HALF_FULL_SOC = 0.5  # the voltage there turns that charge into an energy
STRAY_K = 0.3  # only if warmer: a cooler battery makes no price wrong that matters

# A standing train leaves later than the journey plan by more than:
HELD_S = STRAY_S
STANDING_MPS = 1.0  # a slower train counts as standing
SHORT_OF_MARK_M = 5.0  # a train this far short of the mark is at that stop's node


class ReplanPolicy:
    """Remembers what was believed when the journey was last planned."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._planned_at = -math.inf
        self._believed = nominal_conditions(journey.vehicle, journey.ambient)

    def planned(self, time: float, conditions: Conditions[float]) -> None:
        """Note that the journey was planned at this time, under these conditions."""
        self._planned_at = time
        self._believed = conditions

    def is_stale(self, longer: Plan, horizon: Plan | None, start: Start, conditions: Conditions[float]) -> bool:
        """Whether to replace the journey plan. `horizon` is the last one, or None if that could not be solved."""
        if _is_held_up(longer, start):
            return True
        if start.time < self._planned_at + LEAST_AGE_S:
            return False
        return (
            horizon is None
            or self._beliefs_have_moved(conditions)
            or (start.time >= self._planned_at + DRAG_AGE_S and self._drag_has_moved(conditions))
            or self._is_half_used(longer, start)
            or self._has_strayed(longer, horizon)
        )

    def _drag_has_moved(self, now: Conditions[float]) -> bool:
        then = self._believed
        drag = now.davis_a - then.davis_a + DRAG_REFERENCE_MPS * (now.davis_b - then.davis_b)
        return abs(drag) > DRAG_MPS2 * self._journey.vehicle.mass

    def _beliefs_have_moved(self, now: Conditions[float]) -> bool:
        then = self._believed
        vehicle = self._journey.vehicle
        if abs(now.auxiliary - then.auxiliary) > LOAD_SHARE * (vehicle.fuel_cell_max or vehicle.traction_power):
            return True
        if abs(now.ambient - then.ambient) > AIR_K:
            return True
        return any(
            abs(getattr(now, belief) - getattr(then, belief)) > share * getattr(then, belief) + ROUNDING
            for belief, share in SHARES.items()
        )

    def _is_half_used(self, longer: Plan, start: Start) -> bool:
        """On a long line a journey plan ends before the journey does, and must be extended in good time."""
        nodes = longer.grid.position
        ends_early = nodes[-1] < self._journey.calls[-1].position
        return bool(ends_early and start.position > (nodes[0] + nodes[-1]) / 2)

    def _has_strayed(self, longer: Plan, horizon: Plan) -> bool:
        """Whether the horizon ends too far from the journey plan's state for its prices to hold."""
        vehicle = self._journey.vehicle
        node = longer.grid.nearest_node(horizon.grid.position[-1])
        capacity = vehicle.charge * vehicle.voltage(HALF_FULL_SOC)
        return bool(
            abs(horizon.time[-1] - longer.time[node]) > STRAY_S
            or abs(horizon.stored[-1] - longer.stored[node]) > STRAY_SOC * capacity
            or horizon.temperature[-1] > longer.temperature[node] + STRAY_K
        )


def _is_held_up(longer: Plan, start: Start) -> bool:
    """Whether the train stands, and will leave later than the journey plan has it."""
    if start.speed >= STANDING_MPS:
        return False
    wait = max(start.standing.min_dwell, 0.0) if start.standing else 0.0
    planned = longer.time[longer.grid.last_node_by(start.position + SHORT_OF_MARK_M)]
    return bool(start.time + wait > planned + HELD_S)
