"""Sharing a net force between motor and brake, and the load between fuel cell and battery."""

import math

from hydrail.controller.estimation.equipment_limits import PROBE
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.interface import Estimate
from hydrail.controller.realtime.tracker import Setpoints
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey

_THERMOSTAT_K = 0.05  # the chiller goes from the plan's power to full over this much above the cap
_GUARD_K = 0.1  # above the cap by this, the battery may make no more heat than is taken away
_GUARD_S = 10.0
_WINDOW_S = 2.0


class Allocator:
    """Keeps the battery in its window and under its cap whatever the plan says. Traction gives way to both."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle, self._ambient, self._estimator = journey.vehicle, journey.ambient, estimator
        self._coolest = math.inf

    def command(
        self, force: float, wish: Setpoints, measured: Measurement, now: Estimate, mean_speed: float
    ) -> Command:
        """The command that gives this net force over the coming tick, as far as it can be had."""
        vehicle, limits = self._vehicle, self._estimator.limits
        cap = self._estimator.temperature_cap()
        cooling = max(wish.cooling, vehicle.cooling_max * (now.temperature - cap) / _THERMOSTAT_K)
        cooling = _probing(cooling, limits.cooling_max, vehicle.cooling_max)
        discharge, charge = self._battery_limits(now, cap)
        load = now.auxiliary + min(cooling, limits.cooling_max) / vehicle.cop
        spare = measured.fuel_cell_w - load
        speed = max(mean_speed, 0.05)

        friction = brake = 0.0
        if force < 0:
            most = min(vehicle.regen_force, vehicle.regen_power / speed, limits.grip(speed, now.mass) * PROBE)
            storable = max(charge + load - vehicle.fuel_cell_min, 0.0)
            useful = min(most, min(storable / vehicle.motor_efficiency(storable), wish.most_regen) / speed)
            friction = max(-force - useful, 0.0) / max(limits.brake_factor, 0.01)
        if friction or limits.brake:
            brake = min(
                max(limits.brake + (friction - limits.brake) / limits.brake_closes, 0.0),
                vehicle.brake_force,
            )
            friction = (limits.brake + (brake - limits.brake) * limits.brake_mean_closes) * limits.brake_factor
        # The motor is quick, so it makes up for the brake's lag; but it pulls against the brake only at walking pace.
        motor = force + friction if speed < 2 else min(force + friction, max(force, 0.0))
        if motor > 0:
            wanted = min(motor * speed, vehicle.traction_power)
            drawn = wanted / vehicle.motor_efficiency(wanted)
            if drawn > spare + discharge:
                motor = wanted / speed * max(spare + discharge, 0.0) / drawn
        else:
            wanted = min(-motor * speed, vehicle.regen_power)
            drawn = -wanted * vehicle.motor_efficiency(wanted)

        fuel_cell = max(min(wish.fuel_cell, load + drawn + charge), load + drawn - discharge, vehicle.fuel_cell_min)
        return Command(motor, brake, _probing(fuel_cell, limits.fuel_cell_max, vehicle.fuel_cell_max), cooling)

    def _battery_limits(self, now: Estimate, cap: float) -> tuple[float, float]:
        """The most power out of and into the battery. One that starts too hot may get no hotter."""
        vehicle = self._vehicle
        self._coolest = min(self._coolest, now.temperature)
        room = vehicle.heat_capacity * (max(cap, self._coolest) + _GUARD_K - now.temperature) / _GUARD_S
        heat = room + self._estimator.limits.cooling_max + vehicle.heat_transfer * (now.temperature - self._ambient)
        volts = vehicle.voltage(now.soc)
        amps = math.sqrt(
            max(heat, 0.0) / (vehicle.resistance(now.temperature) * self._estimator.resistance_factor + 1e-12)
        )
        per_soc = vehicle.charge / _WINDOW_S
        out, into = max(now.soc - vehicle.min_soc, 0.0) * per_soc, max(vehicle.max_soc - now.soc, 0.0) * per_soc
        return min(volts * min(amps, out), vehicle.discharge_power), min(volts * min(amps, into), vehicle.charge_power)


def _probing(power: float, believed: float, rating: float) -> float:
    """A command within the rating. At a believed limit it asks for a little more, to notice a recovery."""
    if power >= believed / PROBE and believed < rating:
        return min(believed + (PROBE - 1) * rating, rating)
    return min(max(power, 0.0), rating)
