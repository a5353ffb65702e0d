"""What resists the train between nodes along the line, and what it has to drive and brake with there."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import GRAVITY

Outlook = Callable[[Array], Conditions[Any]]
"""The conditions at an array of positions. A value that is the same everywhere may be a float."""

_NO_LENGTH_M = 1e-9  # stands in for the length of the piece between an arrival and its departure


class Pieces(NamedTuple):
    """Each field has a value for each piece, or one for all. The line and the air resist with `a + b·v + c·v²`."""

    length: Array
    inertia: Array
    a: Array
    b: Array
    c: Array
    grip: Array
    """The weight times the factor on dry adhesion."""
    spare_power: Array
    """What the fuel cell and the wire can give beyond the load."""
    gain_by_moving: Array | float
    """The part of that which the wire does not give at walking pace."""
    supply: Array
    """The spare power, and the battery's."""
    regen_power: float
    """At the wheel."""
    brake_force: Array


def pieces_between(
    vehicle: Vehicle,
    line: Line,
    outlook: Outlook,
    position: Array,
    battery_full: bool = False,
    battery_temperature: float | None = None,
) -> Pieces:
    """The pieces between these nodes, under the conditions at their middles."""
    length = np.diff(position)
    middle = (position[1:] + position[:-1]) / 2
    conditions = outlook(middle)
    weight = conditions.mass * GRAVITY
    air = conditions.davis_c * line.air.at(middle)
    rise = np.diff(line.slope.integral_at(position) + line.curving.integral_at(position))

    discharge, charge = battery_limits(vehicle, battery_temperature)
    source, load = source_and_load(vehicle, conditions)
    gain_by_moving = 0.0
    if vehicle.pantograph:
        live_wire = line.wire.at(middle) * conditions.wire_factor
        source = source + vehicle.pantograph.max_power * live_wire
        gain_by_moving = vehicle.pantograph.gain_by_moving * live_wire
    sink = vehicle.resistor_power + (0 if battery_full else charge)
    return Pieces(
        length=length,
        inertia=conditions.mass + vehicle.rotating_mass,
        a=conditions.davis_a + weight * rise / np.maximum(length, _NO_LENGTH_M) + air * conditions.headwind**2,
        b=conditions.davis_b + 2 * air * conditions.headwind,
        c=air,
        grip=weight * conditions.adhesion_factor,
        spare_power=source - load,
        gain_by_moving=gain_by_moving,
        supply=source + discharge - load,
        regen_power=min(vehicle.regen_power, sink / vehicle.motor_efficiency(vehicle.regen_power)),
        brake_force=vehicle.brake_force * conditions.brake_factor,
    )


def source_and_load(vehicle: Vehicle, conditions: Conditions[Any]) -> tuple[Any, Any]:
    """The greatest power of the working stacks, and the load of the auxiliaries, the fans and the cabin beside it."""
    stacks = vehicle.stacks
    working_share = np.maximum(1 - conditions.failed_stacks / max(stacks.count, 1), 0.0)
    source = conditions.fuel_cell_max * working_share
    load = conditions.auxiliary
    if stacks.heat:
        load = load + stacks.heat.fan_power * stacks.count * working_share
    if vehicle.cabin:
        # One mean serves the whole line: the cabin's load varies little beside the power of traction.
        power = float(np.mean(source))
        waste_heat = power / vehicle.fuel_cell_efficiency(power) / float(np.mean(conditions.efficiency_factor)) - power
        load = load + vehicle.cabin.power(float(np.mean(conditions.ambient)), waste_heat)
    return source, load


def battery_limits(vehicle: Vehicle, temperature: float | None) -> tuple[float, float]:
    """The most that the battery gives and takes: its ratings, or less at a temperature that is known."""
    if temperature is None:
        return vehicle.discharge_power, vehicle.charge_power
    discharge = vehicle.discharge_power
    if resistance := vehicle.resistance(temperature):
        matched_load = vehicle.voltage(vehicle.min_soc) ** 2 / (4 * resistance)
        discharge = min(discharge, matched_load)
    return discharge, vehicle.charge_power * vehicle.pack.charge_share(temperature)
