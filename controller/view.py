"""What a user's driver or energy manager can see of the controller that it runs in."""

from typing import NamedTuple

import numpy as np

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.interface import Strategy
from hydrail.controller.log import Log
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH


class PlanAhead(NamedTuple):
    """A plan in SI. The first five arrays are at its nodes, and the others are means over the intervals between."""

    position_m: Array
    time_s: Array
    speed_mps: Array
    soc: Array
    temperature_c: Array
    force_n: Array
    """Net, of the motor and the brake together."""
    fuel_cell_w: Array
    cooling_w: Array


class PricesHere(NamedTuple):
    """What the rest of the journey would cost in hydrogen, by the journey plan, for a small change now."""

    charge_g_per_kwh: float
    """For a kWh less in the battery."""
    time_g_per_s: float
    """For being a second later."""
    heat_g_per_kwh: float
    """For a kWh more of heat in the battery."""


class OnboardView:
    """Handed to a layer's `attach` method. Read it during a tick: it is always up to date."""

    snapshot: Snapshot
    """All that is known at this tick. Its fields may change with any release."""

    def __init__(self, journey: Journey, log: Log, strategy: Strategy) -> None:
        self._log = log
        self._strategy = strategy
        self._battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc)
        self._shown: tuple[Plan, PlanAhead] | None = None

    @property
    def estimate(self) -> Estimate:
        """The filtered state, the mass, the extra resistance and the auxiliary load."""
        return self.snapshot.now

    @property
    def temperature_cap_c(self) -> float:
        """What the estimated temperature is held under: the battery's cap, less its margins."""
        return self.snapshot.beliefs.temperature_cap

    @property
    def plan(self) -> PlanAhead | None:
        """The plan that the built-in layers follow. The rule has none, and there is none after a long outage."""
        plan = self._strategy.plan
        if plan is None:
            return None
        if self._shown is None or self._shown[0] is not plan:
            self._shown = plan, self._in_users_terms(plan)
        return self._shown[1]

    @property
    def journey_plan(self) -> Plan | None:
        """Internal: the newest plan that has prices, for the built-in layers."""
        return self._strategy.priced_plan

    @property
    def prices(self) -> PricesHere | None:
        """The prices where the train is. The rule has none."""
        plan = self._strategy.priced_plan
        if plan is None or plan.prices is None:
            return None
        last = len(plan.duration) - 1
        node = min(max(int(plan.grid.position.searchsorted(self.estimate.position, "right")) - 1, 0), last)
        return PricesHere(
            charge_g_per_kwh=float(-plan.prices.stored[node]) * KWH / HYDROGEN_J_PER_G,
            time_g_per_s=float(plan.prices.time[node]) / HYDROGEN_J_PER_G,
            heat_g_per_kwh=float(plan.prices.heat[node]) * KWH / HYDROGEN_J_PER_G,
        )

    def record(self, column: str, value: float) -> None:
        """Put a number in a column of the trace. It holds until the next one is recorded."""
        if not isinstance(column, str):
            raise TypeError(f"a column's name is text, not {column!r:.60}")
        self._log.record(column, float(value))

    def _in_users_terms(self, plan: Plan) -> PlanAhead:
        length = np.diff(plan.grid.position)
        work = plan.motor_work - plan.brake_work
        return PlanAhead(
            position_m=plan.grid.position.copy(),
            time_s=plan.time.copy(),
            speed_mps=np.sqrt(plan.squared_speed),
            soc=self._battery_energy.soc(plan.stored),
            temperature_c=plan.temperature.copy(),
            force_n=np.divide(work, length, out=np.zeros(len(work)), where=length > 0),
            fuel_cell_w=plan.fuel_cell / plan.duration,
            cooling_w=plan.cooling / plan.duration,
        )
