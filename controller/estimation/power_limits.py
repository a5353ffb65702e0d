"""What the fuel cell, the chiller and the wire can really give, learnt by comparing what was asked with what came."""

import math

from hydrail.controller.estimation.equipment_limits import PROBE
from hydrail.plant.signals import Command, Measurement, StackReading
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.parts.pantograph import WALKING_PACE

METER_RESOLUTION = 1e-4  # of a rating; a smaller difference between command and meter is rounding
WIRE_END_M = 50.0  # this near an end of a wire, a lack of power may be the odometer's error and no outage


class BelievedLimit:
    """The most power that one part gives. It starts at the rating."""

    def __init__(self, rating: float) -> None:
        self._rating = rating
        self.power = rating

    def update(self, expected: float, delivered: float) -> None:
        """What was not delivered is the limit. Once the old limit is passed, there is no sign of any."""
        resolution = METER_RESOLUTION * self._rating
        if delivered < expected - resolution:
            self.power = delivered
        elif delivered > self.power + resolution:
            self.power = self._rating

    def probing(self, power: float) -> float:
        """A command within the rating. At a lowered limit it asks for a little more, to notice a recovery."""
        if power >= self.power / PROBE and self.power < self._rating:
            return lesser(self.power + (PROBE - 1) * self._rating, self._rating)
        return clip(power, 0.0, self._rating)


class PowerLimits:
    """The believed limit of each part that a command sets a power for."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._vehicle = vehicle = journey.vehicle
        self.fuel_cell = BelievedLimit(vehicle.fuel_cell_max)
        """As if every stack were on and cool."""
        self.cooling = BelievedLimit(vehicle.cooling_max)
        self.stacks_on = vehicle.stacks.count
        self.failed_stacks = 0
        self.wire_factor = 1.0
        """0 while the wire above the train, or the charger at its stop, is dead."""
        self.dead_from = math.inf
        """Where the wire was first found dead."""
        self._heat_share = 1.0

    @property
    def most_of_a_stack(self) -> float:
        """What a running stack can give now, on average."""
        vehicle = self._vehicle
        return lesser(self.fuel_cell.power / max(vehicle.stacks.count, 1), self._heat_share * vehicle.stack_max)

    def update(self, asked: Command, before: Measurement | None, measured: Measurement) -> None:
        """Compare the last tick's command with its meters. `before` was measured as that tick began, if one did."""
        was_cool = self._heat_share == 1.0
        self._count_stacks(measured.stacks)
        if self._vehicle.pantograph:
            self._watch_wire(measured)
        if before is None:
            return
        self.cooling.update(asked.cooling_w, measured.cooling_w)
        if measured.stacks and before.stacks:
            if was_cool and self._heat_share == 1.0:  # a hot stack gives less for another reason
                self._test_a_stack(asked, before.stacks, measured.stacks)
        elif not measured.stacks:
            step = self._vehicle.fuel_cell_ramp * self._journey.tick
            reachable = clip(asked.fuel_cell_w, before.fuel_cell_w - step, before.fuel_cell_w + step)
            self.fuel_cell.update(reachable, measured.fuel_cell_w)

    def within_running_stacks(self, power: float) -> float:
        """A command for the fuel cell, within the range of the stacks that are on."""
        if not self.stacks_on:
            return 0.0
        share = self.stacks_on / self._vehicle.stacks.count
        return share * self.fuel_cell.probing(greater(power / share, self._vehicle.fuel_cell_min))

    def _count_stacks(self, stacks: tuple[StackReading, ...]) -> None:
        if not stacks:
            self.stacks_on = self._vehicle.stacks.count
            self.failed_stacks = 0
            return
        heat = self._vehicle.stacks.heat
        on = failed = 0
        heat_shares = 0.0
        for stack in stacks:
            if stack.state == "on":
                on += 1
                heat_shares += heat.derating(stack.temperature_c) if heat else 1.0
            elif stack.state == "failed":
                failed += 1
        self.stacks_on = on
        self.failed_stacks = failed
        self._heat_share = heat_shares / on if on else 1.0

    def _test_a_stack(self, asked: Command, before: tuple[StackReading, ...], now: tuple[StackReading, ...]) -> None:
        """Judge by one stack that had an equal share to give. While any switches, the shares are unclear."""
        vehicle = self._vehicle
        strongest = -math.inf
        was = 0.0
        for number, stack in enumerate(now):
            is_on = stack.state == "on"
            is_stopping = is_on and asked.stacks_on and not asked.stacks_on[number]
            if is_stopping or is_on != (before[number].state == "on"):
                return
            if is_on and stack.power_w > strongest:
                strongest = stack.power_w
                was = before[number].power_w
        if self.stacks_on:
            step = vehicle.stack_ramp * self._journey.tick
            reachable = clip(lesser(asked.fuel_cell_w / self.stacks_on, vehicle.stack_max), was - step, was + step)
            self.fuel_cell.update(reachable * len(now), strongest * len(now))

    def _watch_wire(self, measured: Measurement) -> None:
        """An outage is believed for as long as it is seen, since nothing tells how far it reaches."""
        wire = self._journey.line.wire
        is_well_under = wire(measured.position_m - WIRE_END_M) and wire(measured.position_m + WIRE_END_M)
        at_charger = measured.doors_open and self._journey.calls[measured.next_stop].charger
        is_moving = measured.speed_mps > 2 * WALKING_PACE  # a slower train may be allowed no power at all
        is_promised = at_charger or (is_well_under and wire(measured.position_m) and is_moving)
        if measured.wire_available_w > 0 or not (is_promised or is_well_under):
            self.wire_factor = 1.0
            self.dead_from = math.inf
        elif is_promised:
            self.wire_factor = 0.0
            self.dead_from = lesser(self.dead_from, measured.position_m)
