"""A train that stands through a layover in a steady state needs no new command at every tick."""

import math
from typing import Final

from hydrail.controller.snapshot import Snapshot
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.journey import Journey

LONGEST_REST_S: Final = 10.0  # saves nineteen ticks in twenty, and no slow drift gets far in it
AWAKE_BEFORE_S: Final = 60.0  # a departure, so that the filters settle and the stacks get ready. No short stop rests
STEADY_W_PER_S: Final = 40.0  # a power that moves more slowly is held, and errs by 200 W on average
CLEAR_SOC: Final = 0.01  # of each end of the window, for the error of the estimate
MOST_LOSS_SHARE: Final = 0.2  # of the battery's power, that may turn to heat
SAME_TICK: Final = 1e-6  # for the rounding of a sum of ticks


def ticks_to_rest(journey: Journey, snapshot: Snapshot, until: float) -> int:
    """For how many ticks, up to the time `until`, the timetable and the battery's bounds let a command stand."""
    now = snapshot.now
    measured = snapshot.measured
    vehicle = journey.vehicle
    energy = abs(measured.battery_w) * LONGEST_REST_S
    soc_room = min(now.soc - vehicle.min_soc, vehicle.max_soc - now.soc) - CLEAR_SOC
    capacity = vehicle.charge * snapshot.beliefs.capacity_factor * vehicle.voltage(now.soc)
    heat = MOST_LOSS_SHARE * energy + snapshot.chiller_and_heater * LONGEST_REST_S
    heat_room = vehicle.heat_capacity * (snapshot.beliefs.temperature_cap - now.temperature)
    if energy > soc_room * capacity or heat > heat_room:
        return 1
    wake = min(until, now.time + LONGEST_REST_S, journey.calls[measured.next_stop].depart - AWAKE_BEFORE_S)
    return max(math.floor((wake - now.time) / journey.tick + SAME_TICK), 1)


def is_in_layover(journey: Journey, snapshot: Snapshot) -> bool:
    """Whether the station will hold the train for long yet."""
    measured = snapshot.measured
    return measured.doors_open and snapshot.now.time < journey.calls[measured.next_stop].depart - AWAKE_BEFORE_S


def is_steady(snapshot: Snapshot, command: Command, before: Snapshot, last: Command) -> bool:
    """Whether the stacks run as asked, and every power is as it was at the tick `before`."""
    stacks = snapshot.measured.stacks
    if command.stacks_on and command.stacks_on != tuple(stack.state == "on" for stack in stacks):
        return False
    changes = (
        snapshot.measured.fuel_cell_w - before.measured.fuel_cell_w,
        command.fuel_cell_w - last.fuel_cell_w,
        command.cooling_w - last.cooling_w,
        command.heater_w - last.heater_w,
        command.radiator_w - last.radiator_w,
        (command.wire_w or 0.0) - (last.wire_w or 0.0),
    )
    return max(map(abs, changes)) <= STEADY_W_PER_S * (snapshot.now.time - before.now.time)
