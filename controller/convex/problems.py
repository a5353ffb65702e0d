"""The problems of one journey, each compiled when it is first needed, and their solvers."""

from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.formulations.published import Published
from hydrail.controller.convex.own_horizon import Setting, setting_of
from hydrail.controller.convex.own_terms import OwnTerms, TemplateWithOwnTerms
from hydrail.controller.convex.problem import Features, Problem, Wear
from hydrail.controller.convex.solvers.sized import MOST_KEPT_INTERVALS
from hydrail.controller.convex.solvers.solver import Solver
from hydrail.controller.convex.stretching import compiled
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.tariff import Tariff
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH

FORMULATIONS = {"energy": Energy, "published": Published}


class Problems:
    """They differ in their `Features`. `features` holds those that the journey itself sets."""

    def __init__(self, journey: Journey, tariff: Tariff) -> None:
        settings = journey.settings
        self.features = Features(
            counts_life=settings.objective == "cost",
            priced_lateness=settings.lateness_g_per_s is not None,
            own_terms=len(journey.terms),
        )
        self._formulation = FORMULATIONS[settings.formulation]
        self._vehicle = journey.vehicle
        self._wear = _wear(journey, tariff)
        self._fast = settings.solver == "fast" and not journey.terms  # it takes only the built-in kinds of row
        self._own_terms = OwnTerms(journey, tariff) if journey.terms else None
        self._solvers: dict[Features, Solver] = {}

    def problem(self, features: Features) -> Problem:
        """The problem with these features."""
        return compiled(self._formulation, self._vehicle, self._wear, features)[0]

    def solver_for(self, case: Case, clock: Array, features: Features, tolerance: float) -> Solver:
        """Its solver for one pass. `clock` is the guess's time since the start, at each node."""
        setting = setting_of(case, clock) if self._own_terms else None
        return self.solver(features, len(clock) - 1, tolerance, setting)

    def solver(self, features: Features, intervals: int, tolerance: float, setting: Setting | None = None) -> Solver:
        """Its solver on this many intervals, which is kept while their number stays. So the tolerance must stay too."""
        last = self._solvers.get(features)
        is_stale = self._own_terms is not None and self._own_terms.are_located
        if last is not None and last.intervals == intervals and not is_stale:
            return last
        if intervals > MOST_KEPT_INTERVALS:  # two solvers for a whole day would take more memory than all the rest
            self._solvers.clear()
        problem, template = compiled(self._formulation, self._vehicle, self._wear, features)
        if self._own_terms:
            template = TemplateWithOwnTerms(template, problem, self._own_terms, setting)
        self._solvers[features] = Solver(problem, template, intervals, tolerance, fast=self._fast, previous=last)
        return self._solvers[features]


def _wear(journey: Journey, tariff: Tariff) -> Wear:
    """The settings' prices on wear, in SI, and that of the life which a swing uses up."""
    settings = journey.settings
    vehicle = journey.vehicle
    gram = HYDROGEN_J_PER_G * tariff.hydrogen
    power_range = max(vehicle.fuel_cell_max - vehicle.fuel_cell_min, 1.0)
    life_swing = tariff.stack_life * vehicle.stacks.life.per_watt_moved
    return Wear(
        throughput=settings.battery_wear_g_per_kwh * gram / KWH,
        swing=settings.fuel_cell_wear_g_per_swing * gram / power_range + life_swing,
    )
