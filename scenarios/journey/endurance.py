"""Whether the battery lasts through a timetable, and the time that a leg needs where it does not.

The test is a way of driving that any controller could copy: the fuel cell at full power, and a steady cruise. So a
timetable that passes can be kept, and one that fails is lengthened by a little more than the optimum would need.
"""

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.parts.pantograph import MOVING_SHARE
from hydrail.scenarios.journey.pieces import battery_limits, pieces_between, source_and_load
from hydrail.scenarios.journey.running_time import FlatOut, durations, on_time_cruise
from hydrail.scenarios.journey.vehicle import Conditions

_SPEED_RESOLUTION = 1e-3  # of a leg's top speed; a tenth of a second in a short leg
_SOC_RESERVE = 0.005  # above the bottom of the window, from which a controller keeps its distance
_TIME_RESERVE = 0.02  # of a lengthened leg, so that a closed loop can follow it; never more than the margin
_MIDPOINT_PASSES = 3
_CRAWL_MPS = 0.1  # keeps a run going, so that it has a time
_INSTANT_S = 1e-9


class Endurance:
    """Follows the energy that the battery holds above the bottom of its window, leg by leg."""

    def __init__(self, journey: Journey, conditions: Conditions[float], temperature: float, margin: float) -> None:
        vehicle = journey.vehicle
        self._journey = journey
        self._conditions = conditions
        self._reserve = min(margin, _TIME_RESERVE)
        self._volts = vehicle.voltage(vehicle.min_soc)
        self._ohms = vehicle.resistance(temperature)
        _, self._most_charge = battery_limits(vehicle, temperature)
        self._chiller = vehicle.cooling_max / vehicle.cop
        source, load = source_and_load(vehicle, conditions)
        self._spare_power = float(source - load - self._chiller)

        capacity = vehicle.charge * self._volts
        self._most_energy = max(vehicle.max_soc - vehicle.min_soc - _SOC_RESERVE, 0.0) * capacity
        lost_in_ramp = vehicle.fuel_cell_max**2 / (2 * vehicle.fuel_cell_ramp)
        self._energy = max((journey.initial_soc - vehicle.min_soc - _SOC_RESERVE) * capacity - lost_in_ramp, 0.0)

    def extra_times(self, fastest: FlatOut, first_free: int) -> list[float]:
        """The time to add to each leg. Those that end before call `first_free` have given times, and get none."""
        calls = self._journey.calls
        extra = [0.0] * (len(calls) - 1)
        if self._spare_power <= 0 or self._energies(fastest.position, fastest.squared_speed).min() >= 0:
            return extra  # more time does not charge this train, or it lasts even flat out
        ramp_times = fastest.ramp_times()
        first_node = 0
        for leg, last_node in enumerate(fastest.arrivals):
            before = calls[leg]
            call = calls[leg + 1]
            position = fastest.position[first_node : last_node + 1]
            scheduled = call.arrive - before.depart
            squared_speed = fastest.squared_speed[first_node : last_node + 1]
            energies = self._energies(position, _cruise(position, squared_speed, scheduled))
            if energies.min() < 0 and leg + 1 >= first_free:
                lasting = self._fastest_that_lasts(position, squared_speed)
                energies = self._energies(position, lasting)
                needed = float(durations(position, np.sqrt(lasting)).sum() + ramp_times[leg])
                extra[leg] = max(needed * (1 + self._reserve) - scheduled, 0.0)
            self._energy = max(float(energies[-1]), 0.0)
            self._stand(call)
            first_node = last_node + 1
        return extra

    def _stand(self, call: Call) -> None:
        power = self._spare_power
        if pantograph := self._journey.vehicle.pantograph:
            under_wire = self._journey.line.wire(call.position) > 0
            power += pantograph.most(under_wire=under_wire, charger=call.charger)
        stored = -self._drawn(np.array(-power)) * (call.depart - call.arrive)
        self._energy = min(self._energy + float(stored), self._most_energy)

    def _fastest_that_lasts(self, position: Array, fastest: Array) -> Array:
        """The squared speeds of a run that spends the battery as it comes, and has only the fuel cell without it."""
        vehicle = self._journey.vehicle
        pieces = pieces_between(vehicle, self._journey.line, lambda _: self._conditions, position)
        columns = np.broadcast_arrays(
            pieces.length, pieces.inertia, pieces.a, pieces.b, pieces.c, pieces.spare_power, pieces.gain_by_moving
        )
        energy = self._energy
        profile = [0.0]
        for node, (length, inertia, a, b, c, most_spare, gain_by_moving) in enumerate(
            np.column_stack(columns).tolist(), 1
        ):
            here = profile[-1]
            reached = float(fastest[node])
            for _ in range(_MIDPOINT_PASSES):
                speed = max((here**0.5 + reached**0.5) / 2, _CRAWL_MPS)
                resistance = a + speed * (b + speed * c)
                spare = most_spare - gain_by_moving * (1 - MOVING_SHARE(speed)) - self._chiller
                battery = min(max(energy, 0.0) * speed / length, vehicle.discharge_power)
                supply = min(spare + battery, vehicle.traction_power / vehicle.motor_efficiency(vehicle.traction_power))
                force = min(supply * vehicle.motor_efficiency(supply) / speed, vehicle.traction_force(speed))
                reached = min(max(here + 2 * length * (force - resistance) / inertia, _CRAWL_MPS**2), fastest[node])
            wheel = (inertia * (reached - here) / (2 * length) + resistance) * speed
            energy -= float(self._drawn(vehicle.motor_input_for_net(wheel, speed) - spare)) * length / speed
            energy = min(energy, max(self._most_energy, self._energy))
            profile.append(reached)
        return np.array(profile)

    def _energies(self, position: Array, squared_speed: Array) -> Array:
        """The battery's energy after each piece of a run, with the fuel cell and the wire giving all that they can."""
        vehicle = self._journey.vehicle
        pieces = pieces_between(vehicle, self._journey.line, lambda _: self._conditions, position)
        duration = np.maximum(durations(position, np.sqrt(squared_speed)), _INSTANT_S)
        speed = pieces.length / duration
        resistance = pieces.a + speed * (pieces.b + speed * pieces.c)
        work = pieces.inertia * np.diff(squared_speed) / 2 + resistance * pieces.length
        motor = vehicle.motor_input_for_net(work / duration, speed)
        spare = pieces.spare_power - pieces.gain_by_moving * (1 - MOVING_SHARE.at(speed))
        unbounded = self._energy - np.cumsum(self._drawn(motor + self._chiller - spare) * duration)
        spilt = np.maximum.accumulate(np.maximum(unbounded - max(self._most_energy, self._energy), 0.0))
        energies: Array = unbounded - spilt
        return energies

    def _drawn(self, wanted: Array) -> Array:
        """The power that leaves the store when the DC link wants this much: the terminals' and the loss."""
        terminals = np.maximum(wanted, -self._most_charge)
        drawn: Array = terminals + self._ohms * (terminals / self._volts) ** 2
        return drawn


def _cruise(position: Array, fastest: Array, available: float) -> Array:
    """The fastest squared speeds, cut off at the lowest cruising speed that keeps the time."""
    speed = np.sqrt(fastest)
    return np.minimum(fastest, on_time_cruise(position, speed, available, _SPEED_RESOLUTION * speed.max()) ** 2)
