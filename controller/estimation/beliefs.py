"""What the estimator tells every other layer at a tick: the train's state, and what it believes of the conditions."""

from typing import NamedTuple

from hydrail.controller.estimation.motion_filter import DRAG_AT_REST, DRAG_BY_SPEED
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle


class Estimate(NamedTuple):
    """The estimator's view at one tick, in SI."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    mass: float
    extra_resistance: float
    """Force against the motion beyond the nominal, gusts included."""
    auxiliary: float


class Beliefs(NamedTuple):
    """What has been learnt about the train and its surroundings, in SI. A factor is over the data sheet's value."""

    mass: float
    drag: float
    """The lasting force against the motion beyond the nominal, at the reference speed."""
    adhesion_factor: float
    brake_factor: float
    ambient: float
    auxiliary: float
    """With whatever the cabin draws beyond its model."""
    cabin_and_fans: float
    """As metered in the last tick."""
    mean_cabin_and_fans: float
    capacity_factor: float
    resistance_factor: float
    temperature_cap: float
    """What the battery's estimated temperature is held under."""
    cooling_max: float
    fuel_cell_max: float
    efficiency_factor: float
    failed_stacks: int
    wire_factor: float
    wire_dead_from: float
    """Where the wire above the train was first found dead; infinite while it is live."""

    def conditions(self, vehicle: Vehicle) -> Conditions[float]:
        """What plans assume for all of the line ahead."""
        return Conditions(
            mass=self.mass,
            davis_a=vehicle.davis_a + self.drag * DRAG_AT_REST,
            davis_b=vehicle.davis_b + self.drag * DRAG_BY_SPEED,
            davis_c=vehicle.davis_c,
            headwind=0.0,
            auxiliary=self.auxiliary,
            ambient=self.ambient,
            fuel_cell_max=self.fuel_cell_max,
            cooling_max=self.cooling_max,
            adhesion_factor=self.adhesion_factor,
            brake_factor=self.brake_factor,
            capacity_factor=self.capacity_factor,
            resistance_factor=self.resistance_factor,
            failed_stacks=float(self.failed_stacks),
            wire_factor=self.wire_factor,
            efficiency_factor=self.efficiency_factor,
        )
