"""What a plan aims at: the priorities for the whole journey, or a longer plan's prices for a part of it."""

import numpy as np

from hydrail.controller.convex.case import Goal, TerminalCost
from hydrail.controller.planning.grid import Grid
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios.journey.vehicle import Vehicle

# Exact penalties, in joules of hydrogen for a joule, or for the joules of a second at full power. Each exceeds what
# the goals after it could gain by breaking it: charge window and temperature, then timetable, then end charge.
_DRAINED = 300.0
_HOT = 3000.0
_LATE = 60.0
_SHORT = 10.0
_SURPLUS = 0.05  # charge beyond the target is worth a little, so that it is kept and not burnt

_FIRMNESS = 1.3  # a part of the journey holds its bounds at this multiple of their price in the longer plan
_FUEL_CURVATURE = 1.5  # rise in the marginal fuel for a joule, over the fuel cell's whole range


def priorities(vehicle: Vehicle) -> Goal:
    """The goal of a plan that reaches the end of the journey."""
    return Goal(_LATE * vehicle.traction_power, _HOT, _DRAINED, _SHORT, stored=TerminalCost(price=-_SURPLUS))


def priced_by(longer: Plan, grid: Grid, vehicle: Vehicle, cap: float, weight: float) -> Goal:
    """The goal of a plan that ends at a node of a longer one: that plan's prices, and a pull towards its states.

    Each weight approximates the curvature of the remaining cost. The bounds are as firm as the longer plan found
    them to be, so a trifle is not chased at any price.
    """
    prices, position = longer.prices, longer.grid.position
    assert prices is not None
    first, end = (max(int(position.searchsorted(grid.position[node], "right")) - 1, 0) for node in (0, -1))
    late = np.zeros(len(grid.position) - 1) + vehicle.traction_power
    arrivals = {halt.stop: interval for interval, halt in longer.grid.dwells if halt.stop is not None}
    for interval, halt in grid.dwells:
        if interval and halt.stop in arrivals:
            deadlines = prices.deadline[arrivals[halt.stop] :][:2]  # for arriving, and for ending the journey
            late[interval - 1 : interval + 1] = _FIRMNESS * deadlines + 0.02 * vehicle.traction_power

    now, z = longer.time[end], longer.squared_speed[end]
    arrival = next((interval for interval in arrivals.values() if interval > end), end)
    time_weight = (prices.deadline[arrival] + 0.02 * vehicle.traction_power) / (0.1 * (longer.time[arrival] - now) + 1)
    stored_weight = _FUEL_CURVATURE / vehicle.fuel_cell_max / (longer.time[-1] - now + 30)
    stored_weight *= min(abs(prices.stored[end]), 1.0)  # a surplus that costs no fuel is not worth steering back
    speed_weight = (0.25 * abs(prices.squared_speed[end]) + 0.02 * vehicle.mass) / (z + 50)
    heat = vehicle.heat_capacity * (longer.temperature[end] - cap)
    heat_weight = (0.2 * prices.heat[end] + 0.01) / (0.5 * vehicle.heat_capacity)
    return Goal(
        late=late,
        hot=_FIRMNESS * max(prices.heat[first : end + 1].tolist()) + 2,
        drained=_FIRMNESS * -min(prices.stored[first : end + 1].tolist()) + 2,
        short=1e-3,
        squared_speed=TerminalCost(z, prices.squared_speed[end], weight * speed_weight),
        time=TerminalCost(now, prices.time[end], weight * time_weight),
        stored=TerminalCost(longer.stored[end], prices.stored[end], weight * stored_weight),
        heat=TerminalCost(heat, prices.heat[end], weight * max(heat_weight, 0.0)),
    )
