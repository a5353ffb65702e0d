"""Stand-ins for the meters that a plant does not have."""

import math
from collections import deque
from statistics import median

from hydrail.controller.estimation.loads import waste_heat
from hydrail.controller.model import BrakeLag, motor_draw
from hydrail.plant.signals import Command, Measurement, StackReading
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

AT_REST_MPS = 1e-3  # a speed reading under this is a train at rest; well below the slowest creep to a mark
SLOWEST_RESPONSE_S = 2.0  # an unmetered force may follow its command with any lag up to about this
NOISE_TICKS = 41  # the speed's noise is judged over so many readings: most of them then lie clear of a change of force
THIRD_DIFFERENCE_SIGMAS = 0.6745 * math.sqrt(20)  # the median size of white noise's third difference, over its own


class SpeedNoise:
    """The standard deviation of a speed sensor that states none. A third difference leaves little but the noise."""

    def __init__(self) -> None:
        self._speeds: deque[float] = deque(maxlen=4)
        self._sizes: deque[float] = deque(maxlen=NOISE_TICKS)

    def after(self, speed: float) -> float:
        """Take in a reading of a moving train."""
        self._speeds.append(speed)
        if len(self._speeds) == self._speeds.maxlen:
            first, second, third, fourth = self._speeds
            self._sizes.append(abs(fourth - 3 * third + 3 * second - first))
        return median(self._sizes) / THIRD_DIFFERENCE_SIGMAS if self._sizes else 0.0


class AssumedMeters:
    """Takes each command to be met, after the lags, ramps and starts that the data sheet states."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._vehicle = vehicle = journey.vehicle
        self._brake = BrakeLag(journey)
        self._has_single_stacks = vehicle.stacks.count > 0 and not vehicle.stacks.is_one_lump
        self._has_more_parts = self._has_single_stacks or bool(
            vehicle.cabin or vehicle.pantograph or vehicle.pack.heater_power
        )
        self._speed_noise = SpeedNoise()
        self._speed_sd = 0.0
        self._slowest_force = 0.0
        self.force_doubt = 0.0
        """How much of the assumed net force may not have come yet, N. It is 0 where the forces are metered."""
        first = journey.calls[0]
        self._last = Measurement(
            time_s=first.depart,
            position_m=first.position,
            speed_mps=0.0,
            soc=journey.initial_soc,
            temperature_c=journey.ambient,
            fuel_cell_w=vehicle.first_fuel_cell_power,
            hydrogen_kg=0.0,
            tank_kg=vehicle.tank,
            stacks=(StackReading(state="on", wait_s=vehicle.stacks.first_hold),) * vehicle.stacks.count,
        )

    def complete(self, measured: Measurement, asked: Command) -> Measurement:
        """The measurement with a value for every meter of this train, given the command of the last tick."""
        if not 0 <= measured.next_stop < len(self._journey.calls):
            raise InputError(
                f"Measurement.next_stop is {measured.next_stop}; give the index in Journey.calls of the stop ahead, "
                "or of the stop where the doors are open"
            )
        if measured.at_rest is None:
            measured = self._with_bare_speed(measured)
        if self._has_single_stacks:
            measured = self._with_stacks(measured, asked)
        if math.isnan(measured.fuel_cell_w):
            measured = measured._replace(fuel_cell_w=self._fuel_cell_power(measured, asked))
        if self._has_more_parts:
            measured = self._with_parts(measured, asked)
        if math.isnan(measured.tank_kg):
            measured = measured._replace(tank_kg=self._tank(measured))
        assumed_brake = self._brake.advance(asked.brake_force_n)
        self.force_doubt = 0.0
        forces = measured.motor_force_n + measured.brake_force_n
        if math.isnan(forces + measured.battery_w + measured.auxiliary_w + measured.cooling_w):
            measured = self._with_forces_and_loads(measured, asked, assumed_brake)
        self._last = measured  # a meter that drops out is taken on from its last reading
        return measured

    def _with_bare_speed(self, measured: Measurement) -> Measurement:
        """For a plant that gives a speed and says no more of it: whether the train stands, and how noisy that is."""
        at_rest = measured.doors_open or abs(measured.speed_mps) < AT_REST_MPS
        if not at_rest:
            self._speed_sd = self._speed_noise.after(measured.speed_mps)
        return measured._replace(at_rest=at_rest, speed_sd_mps=measured.speed_sd_mps or self._speed_sd)

    def _with_forces_and_loads(self, measured: Measurement, asked: Command, assumed_brake: float) -> Measurement:
        vehicle = self._vehicle
        motor = _or_else(measured.motor_force_n, 0.0 if measured.doors_open else asked.motor_force_n)
        brake = _or_else(measured.brake_force_n, assumed_brake)
        self._doubt_force(measured, motor, brake)
        auxiliary = _or_else(measured.auxiliary_w, vehicle.auxiliary)
        cooling = _or_else(measured.cooling_w, asked.cooling_w)
        load = motor_draw(vehicle, motor * max(measured.speed_mps, 0.0)) + auxiliary + cooling / vehicle.cop
        load += sum(_or_else(meter, 0.0) for meter in (measured.climate_w, measured.heater_w, measured.fan_w))
        supply = measured.fuel_cell_w + _or_else(measured.wire_w, 0.0)
        return measured._replace(
            motor_force_n=motor,
            brake_force_n=brake,
            battery_w=_or_else(measured.battery_w, load - supply),
            auxiliary_w=auxiliary,
            cooling_w=cooling,
        )

    def _doubt_force(self, measured: Measurement, motor: float, brake: float) -> None:
        """The true force lies between the assumed one and what the slowest equipment would have given."""
        assumed = motor * math.isnan(measured.motor_force_n) - brake * math.isnan(measured.brake_force_n)
        self.force_doubt = abs(assumed - self._slowest_force)
        self._slowest_force += (assumed - self._slowest_force) * -math.expm1(-self._journey.tick / SLOWEST_RESPONSE_S)

    def _fuel_cell_power(self, measured: Measurement, asked: Command) -> float:
        if measured.stacks:
            return sum(stack.power_w for stack in measured.stacks)
        step = self._vehicle.fuel_cell_ramp * self._journey.tick
        return clip(asked.fuel_cell_w, self._last.fuel_cell_w - step, self._last.fuel_cell_w + step)

    def _with_parts(self, measured: Measurement, asked: Command) -> Measurement:
        """The meters of the cabin, the fans, the heater and the pantograph, as far as the train has them."""
        journey = self._journey
        vehicle = self._vehicle
        assumed = {}
        if vehicle.cabin and math.isnan(measured.climate_w):
            assumed["climate_w"] = vehicle.cabin.power(journey.ambient, waste_heat(vehicle, measured))
        if (heat := vehicle.stacks.heat) and math.isnan(measured.fan_w):
            fans = waste_heat(vehicle, measured) * heat.fan_per_watt(heat.working_temperature, journey.ambient)
            assumed["fan_w"] = min(fans, vehicle.stacks.count * heat.fan_power)
        if vehicle.pack.heater_power and math.isnan(measured.heater_w):
            assumed["heater_w"] = asked.heater_w
        if vehicle.pantograph and math.isnan(measured.wire_w):
            assumed["wire_w"] = asked.wire_w or 0.0
        if vehicle.pantograph and math.isnan(measured.wire_available_w):
            assumed["wire_available_w"] = vehicle.pantograph.most(
                under_wire=bool(journey.line.wire(measured.position_m)),
                speed=0.0 if measured.at_rest else measured.speed_mps,
                charger=journey.calls[measured.next_stop].charger if measured.doors_open else 0.0,
            )
        return measured._replace(**assumed) if assumed else measured  # type: ignore[arg-type]

    def _with_stacks(self, measured: Measurement, asked: Command) -> Measurement:
        """A reading for each stack. One with no thermometer keeps its last temperature, or else the working one."""
        count = self._vehicle.stacks.count
        if len(measured.stacks) not in (0, count):
            raise InputError(
                f"Measurement.stacks has {len(measured.stacks)} readings; give one for each of the {count}, or none"
            )
        if not measured.stacks:
            measured = measured._replace(stacks=self._assumed_stacks(measured, asked))
        heat = self._vehicle.stacks.heat
        if heat and math.isnan(sum([stack.temperature_c for stack in measured.stacks])):
            assumed = (_or_else(stack.temperature_c, heat.working_temperature) for stack in self._last.stacks)
            warm = (
                stack._replace(temperature_c=_or_else(stack.temperature_c, temperature))
                for stack, temperature in zip(measured.stacks, assumed, strict=True)
            )
            measured = measured._replace(stacks=tuple(warm))
        return measured

    def _assumed_stacks(self, measured: Measurement, asked: Command) -> tuple[StackReading, ...]:
        """Each switches as it was asked to, and those that are on share the power equally."""
        last = self._last
        wanted = asked.stacks_on or (True,) * len(last.stacks)
        stacks = [self._switched(stack, runs) for stack, runs in zip(last.stacks, wanted, strict=True)]
        on = sum(stack.state == "on" for stack in stacks)
        step = self._vehicle.stack_ramp * self._journey.tick * on
        ramped = clip(asked.fuel_cell_w, last.fuel_cell_w - step, last.fuel_cell_w + step)
        within_range = clip(ramped, on * self._vehicle.stack_min, on * self._vehicle.stack_max)
        each = _or_else(measured.fuel_cell_w, within_range) / max(on, 1)
        return tuple(stack._replace(power_w=each if stack.state == "on" else 0.0) for stack in stacks)

    def _switched(self, stack: StackReading, is_wanted: bool) -> StackReading:
        """The stack a tick later."""
        stacks = self._vehicle.stacks
        if stack.state == "on" and not is_wanted and not stack.wait_s:
            stack = stack._replace(state="off", wait_s=stacks.min_off)
        elif stack.state == "off" and is_wanted and not stack.wait_s:
            stack = stack._replace(state="starting", wait_s=stacks.start_time)
        if stack.state == "starting" and not stack.wait_s:
            stack = stack._replace(state="on", wait_s=stacks.min_on, starts=stack.starts + 1)
        return stack._replace(wait_s=max(stack.wait_s - self._journey.tick, 0.0))

    def _tank(self, measured: Measurement) -> float:
        """The hydrogen left: by the meter of what was used, or else by the fuel curve."""
        if measured.doors_open and self._journey.calls[measured.next_stop].refuel:
            return self._vehicle.tank
        burnt = measured.hydrogen_kg - self._last.hydrogen_kg
        if math.isnan(burnt):
            fuel_powers = [each.fuel_cell_w + waste_heat(self._vehicle, each) for each in (self._last, measured)]
            burnt = sum(fuel_powers) / 2 * self._journey.tick / HYDROGEN_J_PER_KG
        return max(self._last.tank_kg - burnt, 0.0)


def _or_else(reading: float, assumed: float) -> float:
    return assumed if math.isnan(reading) else reading
