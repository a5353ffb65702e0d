"""How worn the stacks are, from the hydrogen that leaves the tank and the power that they give for it."""

import math
from collections.abc import Sequence

from hydrail.controller.estimation.loads import waste_heat
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

# Both are amounts of hydrogen, as the seconds in which it would run the fuel cell at its rating.
MEMORY_S = 60.0  # long against the steps of a flow meter, and short against a leg
FIRST_BELIEF_S = 10.0
LEAST_CHANGE = 0.015  # a smaller one is the meters' error, and would change no plan
FACTORS = (0.1, 1.2)  # beyond these, an estimate would be a leak or a meter that sticks


class StackEfficiency:
    """The hydrogen that the data sheet promises over the hydrogen burnt, each summed with a fading memory."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        vehicle = journey.vehicle
        self._at_rating = vehicle.fuel_cell_max / vehicle.fuel_cell_efficiency(vehicle.fuel_cell_max)
        self._before: Measurement | None = None
        self._rate_before = 0.0
        self._states_before: Sequence[str] = []
        self._promised = 0.0
        self._burnt = 0.0
        self.factor = 1.0
        """The stacks' efficiency over the data sheet's, as believed."""

    def update(self, measured: Measurement, ticks: int = 1) -> None:
        """Take in so many ticks."""
        if not self._at_rating:
            return
        rate = measured.fuel_cell_w + waste_heat(self._journey.vehicle, measured)
        states = [stack.state for stack in measured.stacks]
        if self._before and self._burnt_only_for_power(measured, states):
            promised = (self._rate_before + rate) / 2 * ticks * self._journey.tick
            self._add(promised, burnt=(self._before.tank_kg - measured.tank_kg) * HYDROGEN_J_PER_KG)
        self._before = measured
        self._rate_before = rate
        self._states_before = states

    def _burnt_only_for_power(self, measured: Measurement, states: Sequence[str]) -> bool:
        """Whether the tank was neither filled nor emptied in this tick, and no stack purged or switched."""
        if not measured.tank_kg > 0 or (measured.doors_open and self._journey.calls[measured.next_stop].refuel):
            return False
        return "starting" not in states and states == self._states_before

    def _add(self, promised: float, burnt: float) -> None:
        kept = math.exp(-promised / (MEMORY_S * self._at_rating))
        self._promised = kept * self._promised + promised
        self._burnt = kept * self._burnt + burnt
        if self._promised > FIRST_BELIEF_S * self._at_rating and self._burnt > 0:
            found = clip(self._promised / self._burnt, *FACTORS)
            if abs(found - self.factor) > LEAST_CHANGE:
                self.factor = found
