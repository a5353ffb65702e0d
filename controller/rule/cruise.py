"""Driving a leg at one cruising speed, where the limits allow it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrail.controller.planning.line_ahead import LineAhead, resistance_work
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import durations, flat_out, on_time_cruise
from hydrail.scenarios.journey.vehicle import Conditions

FRICTION_SHARES = (0.0, 0.12, 0.35, 1.0)  # the ways to brake that are tried, from regeneration alone upwards
ON_TIME_S = 0.5  # a way that is no later than this is on time
SLOWEST_MPS = 1.0
SPEED_RESOLUTION_MPS = 2e-3  # of the search: a hundredth of a second in each kilometre
SHORTEST_M = 0.1  # a run has at least this length
INSTANT_S = 1e-9  # keeps the power in an interval of no length finite


class Profile(NamedTuple):
    """Squared speed along the line."""

    position: Array
    squared_speed: Array


class Cruise(NamedTuple):
    """A run at one cruising speed."""

    position: Array
    squared_speed: Array
    work: Array
    """Net, in each interval."""
    durations: Array
    motor_power: Array
    """Drawn in each interval, or returned as far as the battery takes it."""
    duration: float
    energy: float
    """What the motor draws, less what it returns, and what the battery loses on the way."""


def ways_to_brake(
    line_ahead: LineAhead, conditions: Conditions[float], halts: list[float], speed: float
) -> list[Profile]:
    """The fastest run through these halts with each way of braking."""
    journey = line_ahead.journey
    vehicle = journey.vehicle
    storable = vehicle.charge_power + conditions.auxiliary - vehicle.fuel_cell_min
    useful = max(min(vehicle.regen_power, storable / vehicle.motor_efficiency(vehicle.regen_power)), 0.0)
    ways = []
    for share in FRICTION_SHARES:
        regen_power = vehicle.regen_power if share == 1 else useful
        braking = replace(vehicle, brake_force=vehicle.brake_force * share, regen_power=regen_power)
        run = flat_out(braking, journey.line, line_ahead.limit, lambda _: conditions, halts, speed=speed)
        ways.append(Profile(run.position[:-1], run.squared_speed[:-1]))
    return ways


def best_cruise(
    journey: Journey, ways: list[Profile], conditions: Conditions[float], here: float, available: float
) -> Cruise:
    """The best cruise from here, under any of these ways to brake."""
    cruises = [costed(journey, *cruising_speeds(way, here, available), conditions) for way in ways]
    return least_energy(cruises, available)


def least_energy(cruises: list[Cruise], available: float) -> Cruise:
    """Of the runs that are on time, the one that takes least energy. If none is, the least late."""
    return min(cruises, key=lambda cruise: (max(cruise.duration - available - ON_TIME_S, 0.0), cruise.energy))


def from_here(way: Profile, here: float) -> Profile:
    """What is left of a profile."""
    here = min(max(here, way.position[0]), way.position[-1] - SHORTEST_M)
    ahead = way.position > here
    z_here = np.interp(here, way.position, way.squared_speed)
    return Profile(np.r_[here, way.position[ahead]], np.r_[z_here, way.squared_speed[ahead]])


def cruising_speeds(way: Profile, here: float, available: float) -> tuple[Array, Array]:
    """The positions and the speeds of the cruise that takes the available time."""
    position, fastest = from_here(way, here)
    most = np.sqrt(fastest)
    speed = on_time_cruise(position, most, available, SPEED_RESOLUTION_MPS)
    return position, np.minimum(most, max(speed, SLOWEST_MPS))


def costed(journey: Journey, position: Array, speed: Array, conditions: Conditions[float]) -> Cruise:
    """The work and the energy that these speeds take."""
    vehicle = journey.vehicle
    dt = durations(position, speed) + INSTANT_S
    z = speed**2
    a, b, c = resistance_work(journey, conditions, position)
    kinetic = (conditions.mass + vehicle.rotating_mass) / 2 * np.diff(z)
    work = kinetic + a + (b * (speed[1:] + speed[:-1]) + c * (z[1:] + z[:-1])) / 2
    power = np.maximum(vehicle.motor_input_for_net(work / dt, np.diff(position) / dt), -vehicle.charge_power)
    loss = vehicle.resistance(vehicle.max_temperature) * (power / vehicle.voltage(journey.end_soc)) ** 2
    return Cruise(
        position=position,
        squared_speed=z,
        work=work,
        durations=dt,
        motor_power=power,
        duration=float(dt.sum()),
        energy=float((power + loss) @ dt),
    )
