"""Stand-ins for the meters that a plant does not have."""

import math

from hydrail.controller.model import BrakeLag, clip, motor_draw
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey

AT_REST_MPS = 1e-3  # a speed reading under this is a train at rest; well below the slowest creep to a mark


class AssumedMeters:
    """Takes each command to be met, after the brake's lag and the fuel cell's ramp that the data sheet states."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._brake = BrakeLag(journey)
        self._fuel_cell = journey.vehicle.auxiliary

    def complete(self, measured: Measurement, asked: Command) -> Measurement:
        """The measurement with a value for every meter, given the command that held during the last tick."""
        if not 0 <= measured.next_stop < len(self._journey.calls):
            raise InputError(
                f"Measurement.next_stop is {measured.next_stop}; give the index in Journey.calls of the stop ahead, "
                "or of the stop where the doors are open"
            )
        meters = measured.motor_force_n + measured.brake_force_n + measured.battery_w + measured.auxiliary_w
        if measured.at_rest is not None and not math.isnan(meters + measured.cooling_w + measured.fuel_cell_w):
            return measured
        return self._assumed(measured, asked)

    def _assumed(self, measured: Measurement, asked: Command) -> Measurement:
        vehicle = self._journey.vehicle
        motor = _or_else(measured.motor_force_n, 0.0 if measured.doors_open else asked.motor_force_n)
        brake = _or_else(measured.brake_force_n, self._brake.advance(asked.brake_force_n))
        auxiliary = _or_else(measured.auxiliary_w, vehicle.auxiliary)
        cooling = _or_else(measured.cooling_w, asked.cooling_w)
        self._fuel_cell = _or_else(measured.fuel_cell_w, self._ramped(asked.fuel_cell_w))
        load = motor_draw(vehicle, motor * max(measured.speed_mps, 0.0)) + auxiliary + cooling / vehicle.cop
        return measured._replace(
            motor_force_n=motor,
            brake_force_n=brake,
            battery_w=_or_else(measured.battery_w, load - self._fuel_cell),
            auxiliary_w=auxiliary,
            cooling_w=cooling,
            fuel_cell_w=self._fuel_cell,
            at_rest=abs(measured.speed_mps) < AT_REST_MPS if measured.at_rest is None else measured.at_rest,
        )

    def _ramped(self, target: float) -> float:
        step = self._journey.vehicle.fuel_cell_ramp * self._journey.tick
        return clip(target, self._fuel_cell - step, self._fuel_cell + step)


def _or_else(reading: float, assumed: float) -> float:
    return assumed if math.isnan(reading) else reading
