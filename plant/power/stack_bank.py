"""A fuel cell of single stacks, each with its own state, power, ramp and temperature."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hydrail.plant import physics
from hydrail.plant.power.fuel_cell import StackStep, Supply
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.power.radiators import Radiators
from hydrail.plant.power.stack import Stack
from hydrail.plant.power.tank import Tank
from hydrail.plant.signals import NO_METER, Command, StackReading
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG


class StackBank:
    """Follows a command as far as each stack's state, least times, range, ramp and heat allow."""

    def __init__(self, vehicle: Vehicle, ledger: Ledger, tank: Tank, conditions: Conditions[float]) -> None:
        self._vehicle = vehicle
        self._tank = tank
        self._count = count = vehicle.stacks.count
        working = self._working(conditions)
        power = clip(conditions.auxiliary / max(working, 1), vehicle.stack_min, conditions.fuel_cell_max / count)
        on = Stack(state="on", power=power, wait=vehicle.stacks.first_hold)
        self._stacks = [on] * working + [Stack(state="failed")] * (count - working)
        self._total_powers = ledger.power("fuel_cell")
        self._powers = [ledger.power(f"stack_{number}") for number in range(1, count + 1)]
        self._numbers_on = ledger.setting("stacks_on", working)
        self._starts = ledger.setting("stack_starts", 0)
        heat = vehicle.stacks.heat
        self._radiators = Radiators(heat, count, ledger) if heat else None

    def offer(self, command: Command, conditions: Conditions[float], duration: float) -> Supply:
        """What the stacks and their radiators would do."""
        steps = self._steps(command, conditions, duration)
        power = power_after = fuel = 0.0
        for step in steps:
            power += step.power
            power_after += step.after.power
            fuel += step.fuel
        cabin = self._vehicle.cabin
        cabin_heat = cabin.recovered(conditions.ambient, fuel - power) if cabin else 0.0
        supply = Supply(power, power_after, cabin_heat, steps)
        if self._radiators:
            asked = command.radiator_w
            supply.rejected, supply.fan = self._radiators.demand(supply, asked, conditions.ambient, duration)
        return supply

    def step(self, supply: Supply, power: float, fan: float, conditions: Conditions[float], duration: float) -> None:
        """Give this mean power. If it is less than was offered, every stack is cut by the same share."""
        if power < supply.power:
            share = power / supply.power
            supply = replace(supply, stacks=[self._cut(step, share, conditions) for step in supply.stacks])
        burnt = 0.0
        on = starts = 0
        for number, step in enumerate(supply.stacks):
            self._stacks[number] = step.after
            self._powers[number].append(step.power)
            burnt += step.fuel + step.purged
            on += step.after.state == "on"
            starts += step.after.starts
        self._tank.burn(burnt, duration)
        if self._radiators:
            self._radiators.step(supply, fan, conditions.ambient, duration)
        self._total_powers.append(power)
        self._numbers_on.append(on)
        self._starts.append(starts)

    def meters(self, conditions: Conditions[float]) -> dict[str, Any]:
        """The stacks' fields of a measurement."""
        readings: list[StackReading] = []
        power = 0.0
        for number, stack in enumerate(self._stacks):
            temperature = self._radiators.temperatures[number] if self._radiators else NO_METER
            if number and stack is self._stacks[number - 1] and temperature == readings[-1].temperature_c:
                readings.append(readings[-1])
            else:
                readings.append(StackReading(stack.state, stack.power, temperature, stack.wait, stack.starts))
            power += stack.power
        return {"fuel_cell_w": power, "stacks": tuple(readings)}

    def _working(self, conditions: Conditions[float]) -> int:
        """How many stacks have not failed. They are the lowest numbers."""
        return max(self._count - int(conditions.failed_stacks), 0)

    def _steps(self, command: Command, conditions: Conditions[float], duration: float) -> list[StackStep]:
        """Switch each stack, ramp it towards its target, and keep the sum within the tank."""
        wanted = self._wanted(command)
        stacks = self._switched(wanted, conditions)
        heat_limits = self._heat_limits()
        derated = conditions.fuel_cell_max / self._count
        limits = [limit if limit < derated else derated for limit in heat_limits]
        targets = self._targets(command, stacks, wanted, limits)
        steps = []
        fuel = 0.0
        for number, stack in enumerate(stacks):
            target = targets[number]
            limit = heat_limits[number]
            before = number - 1
            is_alike = number > 0 and target == targets[before] and limit == heat_limits[before]
            if not (is_alike and stack.is_like(stacks[before])):  # neighbours mostly are, and then share one step
                step = self._step(stack, target, limit, conditions, duration)
            steps.append(step)
            fuel += step.fuel + step.purged
        fuel_left = greater(self._tank.most(duration), 0.0)
        if fuel <= fuel_left:
            return steps
        lasts = fuel_left / fuel  # the share of the step before the tank is empty
        return [
            replace(step, power=lasts * step.power, fuel=lasts * step.fuel, purged=lasts * step.purged)
            for step in steps
        ]

    def _step(
        self, stack: Stack, target: float, heat_limit: float, conditions: Conditions[float], duration: float
    ) -> StackStep:
        """What one stack would do. Protection against heat acts at once, however slow the ramp is."""
        if stack.state == "on":
            power, after = physics.ramp(lesser(stack.power, heat_limit), target, self._vehicle.stack_ramp, duration)
            fuel = self._vehicle.stack_fuel_power(power, conditions.efficiency_factor)
        elif stack.wait or stack.power or stack.start_hydrogen:
            power = after = fuel = 0.0
        else:
            return StackStep(0.0, 0.0, 0.0, stack)
        purged_kg = stack.start_hydrogen_in(duration) if stack.start_hydrogen else 0.0
        purged = purged_kg * HYDROGEN_J_PER_KG / duration
        return StackStep(power, fuel, purged, stack.after(duration, after, purged_kg))

    def _wanted(self, command: Command) -> Sequence[bool]:
        """Which stacks the command wants to run."""
        self._check_length("stacks_on", len(command.stacks_on))
        self._check_length("stacks_w", len(command.stacks_w))
        if self._vehicle.stacks.switchable and len(command.stacks_on):
            return command.stacks_on
        if self._vehicle.stacks.switchable and len(command.stacks_w):
            return [power > 0 for power in command.stacks_w]
        return [True] * self._count

    def _check_length(self, name: str, length: int) -> None:
        if length and length != self._count:
            raise JourneyError(
                f"the command's {name} has {length} values; give one for each of the {self._count} stacks"
            )

    def _switched(self, wanted: Sequence[bool], conditions: Conditions[float]) -> list[Stack]:
        heat = self._vehicle.stacks.heat
        working = self._working(conditions)
        has_fuel = not self._tank.is_empty
        stacks = self._stacks.copy()
        for number, stack in enumerate(stacks):
            failed = number >= working
            if has_fuel and not failed and stack.state == ("on" if wanted[number] else "off"):
                continue
            cold = heat.start_factor(self._radiators.temperatures[number]) if heat and self._radiators else 1.0
            stacks[number] = stack.switched(
                self._vehicle, wanted=wanted[number], failed=failed, has_fuel=has_fuel, cold=cold
            )
        return stacks

    def _heat_limits(self) -> list[float]:
        """The most that each stack can give at its temperature."""
        heat = self._vehicle.stacks.heat
        rating = self._vehicle.stack_max
        if heat and self._radiators and self._radiators.hottest > heat.derate_temperature:
            return [rating * heat.derating(temperature) for temperature in self._radiators.temperatures]
        return [rating] * self._count

    def _targets(
        self, command: Command, stacks: list[Stack], wanted: Sequence[bool], limits: list[float]
    ) -> list[float]:
        """The power that each stack heads for. One that is on but not wanted heads for its least, so as to stop."""
        least = self._vehicle.stack_min
        targets = [0.0] * self._count
        to_share = command.fuel_cell_w
        sharing = []
        for number, stack in enumerate(stacks):
            if stack.state == "on" and wanted[number]:
                sharing.append(number)
            elif stack.state == "on":
                targets[number] = lesser(least, limits[number])
                to_share -= stack.power
        if sharing and not len(command.stacks_w) and least <= to_share / len(sharing) <= min(limits):
            for number in sharing:
                targets[number] = to_share / len(sharing)
            return targets
        # The most limited stack comes first, so that the others make up what it cannot give.
        for served, number in enumerate(sorted(sharing, key=limits.__getitem__)):
            asked = command.stacks_w[number] if len(command.stacks_w) else to_share / (len(sharing) - served)
            targets[number] = clip(asked, least, limits[number])
            to_share -= targets[number]
        return targets

    def _cut(self, step: StackStep, share: float, conditions: Conditions[float]) -> StackStep:
        """The step with only this share of its power."""
        power = share * step.power
        fuel = self._vehicle.stack_fuel_power(power, conditions.efficiency_factor)
        return replace(step, power=power, fuel=lesser(fuel, step.fuel))
