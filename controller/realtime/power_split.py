"""Sharing the DC link's load between fuel cell and battery, within the battery's window and under its cap."""

import math

from hydrail.controller.estimation.estimator import Estimate, Estimator
from hydrail.controller.model import clip
from hydrail.controller.realtime.brake_blending import Forces, MotorBudget
from hydrail.controller.situation import PowerSetpoints
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey

THERMOSTAT_K = 0.05  # the chiller reaches full power this far above the cap; a quarter of the usual requirement
GUARD_K = 0.1  # this far above the cap, the battery may make no more heat than is taken away
GUARD_S = 10.0  # the time in which it may close on that guard; many ticks, so that it does not overshoot
WINDOW_S = 2.0  # the time in which it may close on an end of its window; four of the longest ticks
LEAST_OHMS = 1e-12  # keeps the current of a lossless pack finite


class PowerSplit:
    """Protects the battery whatever the energy manager asks for. Traction gives way to that.

    At each tick, `budget` settles the cooling and the battery's limits. `command` then sets the fuel cell for the
    motor's load.
    """

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle = journey.vehicle
        self._ambient = journey.ambient
        self._estimator = estimator
        self._coolest = math.inf
        self._cooling = 0.0
        self._other_loads = 0.0
        self._most_discharge = 0.0
        self._most_charge = 0.0

    def budget(self, wanted: PowerSetpoints, measured: Measurement, now: Estimate) -> MotorBudget:
        """What is left for the motor, once the battery is protected and the other loads are served."""
        vehicle = self._vehicle
        chiller = self._estimator.power_limits.cooling
        cap = self._estimator.temperature_cap()
        thermostat = vehicle.cooling_max * (now.temperature - cap) / THERMOSTAT_K
        self._cooling = chiller.probing(max(wanted.cooling, thermostat))
        self._other_loads = now.auxiliary + min(self._cooling, chiller.power) / vehicle.cop
        self._limit_battery(now, cap)
        return MotorBudget(
            most_drawn=measured.fuel_cell_w - self._other_loads + self._most_discharge,
            most_stored=max(self._most_charge + self._other_loads - vehicle.fuel_cell_min, 0.0),
        )

    def command(self, forces: Forces, wanted: PowerSetpoints) -> Command:
        """The whole command. The fuel cell leaves its setpoint only where the battery cannot make up the balance."""
        load = self._other_loads + forces.drawn
        fuel_cell = clip(wanted.fuel_cell, load - self._most_discharge, load + self._most_charge)
        fuel_cell = max(fuel_cell, self._vehicle.fuel_cell_min)
        return Command(
            motor_force_n=forces.motor,
            brake_force_n=forces.brake,
            fuel_cell_w=self._estimator.power_limits.fuel_cell.probing(fuel_cell),
            cooling_w=self._cooling,
        )

    def _limit_battery(self, now: Estimate, cap: float) -> None:
        """Set the most power out of and into the battery: by its rating, its window and its heat."""
        vehicle = self._vehicle
        volts = vehicle.voltage(now.soc)
        by_heat = self._most_current(now, cap)
        amps_per_soc = vehicle.charge / WINDOW_S
        to_empty = max(now.soc - vehicle.min_soc, 0.0) * amps_per_soc
        to_full = max(vehicle.max_soc - now.soc, 0.0) * amps_per_soc
        self._most_discharge = min(volts * min(by_heat, to_empty), vehicle.discharge_power)
        self._most_charge = min(volts * min(by_heat, to_full), vehicle.charge_power)

    def _most_current(self, now: Estimate, cap: float) -> float:
        """The current whose heat can be absorbed or taken away. A pack that starts too hot may get no hotter."""
        vehicle = self._vehicle
        self._coolest = min(self._coolest, now.temperature)
        absorbed = vehicle.heat_capacity * (max(cap, self._coolest) + GUARD_K - now.temperature) / GUARD_S
        to_the_air = vehicle.heat_transfer * (now.temperature - self._ambient)
        heat = absorbed + self._estimator.power_limits.cooling.power + to_the_air
        ohms = vehicle.resistance(now.temperature) * self._estimator.resistance_factor
        return math.sqrt(max(heat, 0.0) / (ohms + LEAST_OHMS))
