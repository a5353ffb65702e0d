"""How many stacks to run, for an energy manager that sets only their power."""

from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

REVIEW_S = 2.0  # between reviews of the count; short against a start, and it spares most ticks the sums
SHORTFALL_PRICE = 4.0  # joules of hydrogen for a joule that is asked and not given; dearer than any stack makes one
LEAST_REGRET_S = 2.0  # a free start still costs this long at a stack's rating, so that the count does not chatter


class StackRule:
    """Changes the count once another would have saved the price of the starts between them.

    This is the rule for renting or buying with no forecast: it loses at most one start to each change.
    """

    def __init__(self, journey: Journey) -> None:
        self._vehicle = vehicle = journey.vehicle
        stacks = vehicle.stacks
        self._tick = journey.tick
        tariff = tariff_of(journey)
        self._life_price = tariff.stack_life / tariff.hydrogen
        start = stacks.start_hydrogen * HYDROGEN_J_PER_KG + tariff.stack_start / tariff.hydrogen
        self._start_price = max(start, LEAST_REGRET_S * vehicle.stack_max)
        self._count = stacks.count
        self._regrets = [0.0] * (stacks.count + 1)
        """For each count, what it would have saved lately, in joules of hydrogen."""
        self._since_review = 0.0

    def count(self, power: float, healthy: int, most_each: float) -> int:
        """The count for this power, of stacks that give at most `most_each`. Call it once in each tick."""
        self._count = min(self._count, healthy)
        self._since_review += self._tick
        if self._since_review >= REVIEW_S:
            self._review([self._cost(count, power, most_each) for count in range(healthy + 1)])
            self._since_review = 0.0
        return self._count

    def rest(self, seconds: float) -> None:
        """So much time will pass with no call of `count`, at about the same power."""
        self._since_review += seconds

    def follow(self, count: int) -> None:
        """Someone else has set the count. If the rule takes over, it begins from there."""
        self._since_review = 0.0
        if count != self._count:
            self._count = count
            self._regrets = [0.0] * len(self._regrets)

    def _review(self, costs: list[float]) -> None:
        worthwhile = [self._count]
        for count, cost in enumerate(costs):
            saved = (costs[self._count] - cost) * self._since_review
            self._regrets[count] = max(self._regrets[count] + saved, 0.0)
            if self._regrets[count] > abs(count - self._count) * self._start_price:
                worthwhile.append(count)
        self.follow(min(worthwhile, key=costs.__getitem__))

    def _cost(self, count: int, power: float, most_each: float) -> float:
        """What it costs to answer this request with so many stacks, in watts of hydrogen."""
        vehicle = self._vehicle
        each = clip(power / max(count, 1), vehicle.stack_min, most_each)
        wear = max(by_time + by_energy * each for by_time, by_energy in vehicle.stacks.life.running_lines)
        shortfall = max(power - count * each, 0.0)
        return count * (vehicle.stack_fuel_power(each) + self._life_price * wear) + SHORTFALL_PRICE * shortfall
