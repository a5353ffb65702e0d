"""What a plan aims at: the priorities for the whole journey, or a journey plan's prices for a part of it.

Every cost is in joules of hydrogen. A price is the slope of the cost of the rest of the journey, which the journey plan
gives exactly. A weight is that cost's curvature, which is only estimated: it keeps a short plan near the states at
which the price holds.
"""

import numpy as np

from hydrail.controller.planning.case import Goal, TerminalCost
from hydrail.controller.planning.grid import Grid
from hydrail.controller.planning.plan import Plan, Prices
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

# Exact penalties. Each exceeds what the goals below it could gain by breaking it.
HOT = 3000.0  # for a joule of heat over the cap, which stands for some thirty joules through the battery
DRAINED = 300.0  # for a joule under the charge window
LATE = 60.0  # for a second, over the joules of a second at full power
SHORT = 10.0  # for a joule under the end charge; some five times what the fuel cell needs to make it
SURPLUS = 0.05  # a joule beyond the end charge is worth a little, so that it is kept and not burnt
NO_END_CHARGE = 1e-3  # in place of SHORT, where the end is priced; above 0, so that the shortfall stays bounded

# A part of the journey holds its bounds about as firmly as the journey plan found them to be, so that a trifle is not
# chased at any price. Tuned on the built-in days.
FIRMNESS = 1.3  # times the bound's price in the journey plan
LEAST_BOUND_PRICE = 2.0  # added for a joule of heat or charge: what the fuel cell needs to make one
LEAST_TIME_PRICE = 0.02  # added for a second, over the joules of a second at full power

# The curvatures. Tuned on the showcase and the real lines.
TIME_DOUBLING_SHARE = 0.1  # time's price doubles when this share of what is left of a leg is lost
LEAST_TIME_DOUBLING_S = 1.0  # added to that time, so that the weight stays finite at a stop
FUEL_CURVATURE = 1.5  # the rise in the marginal fuel for a joule, over the fuel cell's whole range
LEAST_REPAYING_S = 30.0  # added to the time in which a difference in charge can be made good
LEAST_FUEL_PRICE = 1.0  # no fuel cell makes a joule for less, so charge that is cheaper is partly a surplus
SPEED_PRICE_SHARE = 0.25  # the price of squared speed moves by this share of itself, when that doubles
SPEED_PRICE_FLOOR = 0.02  # and by this many joules for each kg and m²/s² more
LEAST_SQUARED_SPEED = 50.0  # m²/s², added so that the weight stays finite at a halt
HEAT_PRICE_SHARE = 0.2  # the price of heat moves by this share of itself, over the band below
HEAT_PRICE_FLOOR = 0.01  # and by this much more
HEAT_BAND_K = 0.5  # about how far a horizon strays before the journey is planned again


def priorities(vehicle: Vehicle) -> Goal:
    """The goal of a plan that reaches the end of the journey."""
    return Goal(
        late=LATE * vehicle.traction_power, hot=HOT, drained=DRAINED, short=SHORT, stored=TerminalCost(price=-SURPLUS)
    )


def priced_by(journey_plan: Plan, grid: Grid, journey: Journey, cap: float, weight: float) -> Goal:
    """The goal of a plan that ends at a node of a journey plan. `weight` is a factor on every curvature."""
    prices = journey_plan.prices
    assert prices is not None
    vehicle = journey.vehicle
    first = journey_plan.grid.last_node_by(grid.position[0])
    end = journey_plan.grid.nearest_node(grid.position[-1])
    arrivals = {halt.stop: node for node, halt in journey_plan.grid.dwells if halt.stop is not None}
    next_arrival = next((node for node in arrivals.values() if node > end), end)

    def at_end(states: Array, price: Array, curvature: float) -> TerminalCost:
        return TerminalCost(target=states.item(end), price=price.item(end), weight=weight * curvature)

    heat = vehicle.heat_capacity * (journey_plan.temperature - cap)
    dearest_heat = max(prices.heat[first : end + 1].tolist())
    dearest_charge = -min(prices.stored[first : end + 1].tolist())  # its price is negative: more charge costs less
    return Goal(
        late=_lateness_prices(prices, arrivals, grid, vehicle),
        hot=FIRMNESS * dearest_heat + LEAST_BOUND_PRICE,
        drained=FIRMNESS * dearest_charge + LEAST_BOUND_PRICE,
        short=NO_END_CHARGE,
        squared_speed=at_end(
            journey_plan.squared_speed, prices.squared_speed, _speed_weight(journey_plan, prices, end, vehicle)
        ),
        time=at_end(journey_plan.time, prices.time, _time_weight(journey_plan, prices, end, next_arrival, vehicle)),
        stored=at_end(journey_plan.stored, prices.stored, _charge_weight(journey_plan, prices, end, vehicle)),
        heat=at_end(heat, prices.heat, _heat_weight(prices, end, vehicle)),
        journey_plan=journey_plan,
    )


def _lateness_prices(prices: Prices, arrivals: dict[int, int], grid: Grid, vehicle: Vehicle) -> Array:
    """For a second at each node after the first. Only those of a stop have a deadline, and the others go unused."""
    late = np.array([vehicle.traction_power] * (len(grid.position) - 1))
    for interval, halt in grid.dwells:
        if interval and halt.stop in arrivals:
            node = arrivals[halt.stop]
            deadlines = prices.deadline[node : node + 2]  # for arriving, and for ending the journey
            late[interval - 1 : interval + 1] = FIRMNESS * deadlines + LEAST_TIME_PRICE * vehicle.traction_power
    return late


def _time_weight(journey_plan: Plan, prices: Prices, end: int, arrival: int, vehicle: Vehicle) -> float:
    """The less of a leg is left, the faster each second that must be regained on it gets dearer."""
    price = prices.deadline[arrival] + LEAST_TIME_PRICE * vehicle.traction_power
    time_left = journey_plan.time[arrival] - journey_plan.time[end]
    return float(price / (TIME_DOUBLING_SHARE * time_left + LEAST_TIME_DOUBLING_S))


def _charge_weight(journey_plan: Plan, prices: Prices, end: int, vehicle: Vehicle) -> float:
    """Missing charge is made good by a steady extra power, which moves the fuel cell up its curve."""
    time_left = journey_plan.time[-1] - journey_plan.time[end]
    if journey_plan.schedule and journey_plan.stack_seconds is not None and journey_plan.wire is None:
        time_left = journey_plan.stack_seconds[end:].sum() / vehicle.stacks.count
    curvature = FUEL_CURVATURE / (vehicle.fuel_cell_max or vehicle.traction_power) / (time_left + LEAST_REPAYING_S)
    costs_fuel = min(abs(prices.stored[end]) / LEAST_FUEL_PRICE, 1.0)  # a surplus is not worth steering back
    return float(curvature * costs_fuel)


def _speed_weight(journey_plan: Plan, prices: Prices, end: int, vehicle: Vehicle) -> float:
    """The faster the train already is, the less a further unit of squared speed moves its price."""
    change_of_price = SPEED_PRICE_SHARE * abs(prices.squared_speed[end]) + SPEED_PRICE_FLOOR * vehicle.mass
    return float(change_of_price / (journey_plan.squared_speed[end] + LEAST_SQUARED_SPEED))


def _heat_weight(prices: Prices, end: int, vehicle: Vehicle) -> float:
    """Heat that is already dear gets dearer quickly, since the cap is near."""
    change_of_price = HEAT_PRICE_SHARE * prices.heat[end] + HEAT_PRICE_FLOOR
    return max(float(change_of_price / (HEAT_BAND_K * vehicle.heat_capacity)), 0.0)
