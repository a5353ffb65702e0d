"""The one score of a journey: what the objective minimises, plus the charge and the time that the journey borrowed.

Runs, plans, comparisons, studies, tunings and environments all take it from `scored`.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrail.controller.convex.optimum import Optimum
from hydrail.controller.convex.solvers.availability import is_installed
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO
from hydrail.studies.result import Result
from hydrail.studies.results import metrics
from hydrail.studies.results.judging import Objective
from hydrail.studies.results.scoring import assess, price_of_a_kg, wire_kg_per_kwh, yearly_costs
from hydrail.studies.scoring.day_prices import DayPrices
from hydrail.studies.scoring.plan_table import plan_table, stops_table

# Shares of the score. A journey whose charge is settled for less is not worth a search for whole stacks.
_TRIFLING_CREDIT = 0.0025
_TRIFLING_DEBT = 0.01
_FINE_STEP_M = 100.0  # that of hindsight
_MOST_FINE_STEPS = 1_000
_ON_TIME_S = 0.01
_SHORT_SOC = 1e-3  # a plan that ends this far under its target has missed it


class Scorer:
    """Scores journeys of one drawn day, by default under the scenario's own objective."""

    def __init__(self, resolved: Resolved, objective: Objective | None = None) -> None:
        objective = objective or resolved.scenario.controller.objective
        self._resolved = resolved
        self.unit = "cost" if objective == "cost" else "kg"
        self._of_hydrogen = DayPrices(resolved)
        self.prices = self._of_hydrogen if self.unit == "kg" else DayPrices(resolved, objective)
        self.per_kg = 1.0 if self.unit == "kg" else price_of_a_kg(self.prices.journey)
        """A kg of hydrogen, in the score's unit."""

    def scored(self, figures: Mapping[str, Any], stops: pd.DataFrame | None = None) -> dict[str, Any]:
        """The figures with their verdict, costs and score. An optimum gives no `stops`, as it borrows no time."""
        found = self._assessed(figures)
        score = self._objective(found)
        lateness = 0.0
        stacks = 0.0
        if stops is not None:
            arrivals = stops["arrival_s"].to_numpy(float)[1:]
            lateness = self.lateness(arrivals)
            owed = self.per_kg * self.prices.charge_g_per_kwh * found["charge_shortfall_kwh"] / KILO
            if np.isfinite(arrivals).all() and self.prices.journey.vehicle.stacks.switchable:
                with suppress(JourneyError):
                    stacks = self._owed_for_whole_stacks(score + lateness, owed)
        parts = {"score_starts": self._starts(found), "score_lateness": lateness, "score_whole_stacks": stacks}
        return found | {"score": score + lateness + stacks, "score_unit": self.unit} | parts

    def lateness(self, arrivals: ArrayLike) -> float:
        """The price of these arrivals at the stops after the first, in the score's unit."""
        return self.per_kg * self.prices.lateness_g(arrivals) / KILO

    def _assessed(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """Under the cost objective, putting charge back costs wear as well as energy."""
        price = self._of_hydrogen.charge_g_per_kwh
        found = assess(self._resolved, figures, price, price * self._of_hydrogen.burnt_share)
        wear_g_per_kwh = self.prices.charge_g_per_kwh - price
        owed = self.per_kg * wear_g_per_kwh * found["charge_shortfall_kwh"] / KILO
        wear = max(found["cost_wear"] + owed, 0.0)
        total = found["cost_energy"] + wear
        return found | {"cost_wear": wear, "cost_total": total} | yearly_costs(self._resolved, total)

    def _objective(self, found: Mapping[str, Any]) -> float:
        """With the charge settled. A surplus is credited up to the energy that the journey used, and no further."""
        if self.unit == "cost":
            return float(found["cost_total"])
        owed = found["shortfall_price_g_per_kwh"] * found["charge_shortfall_kwh"] / KILO
        energy = found["hydrogen_kg"] + wire_kg_per_kwh(self.prices.journey) * found["wire_kwh"] + owed
        return float(max(energy, 0.0) + self._starts(found))

    def _starts(self, found: Mapping[str, Any]) -> float:
        """The wear of the stacks' starts, in the score's unit."""
        journey = self.prices.journey
        tariff = tariff_of(journey)
        each = journey.start_cost if self.unit == "cost" else tariff.stack_start / tariff.hydrogen / HYDROGEN_J_PER_KG
        return float(found["stack_starts"] * each)

    def _owed_for_whole_stacks(self, score: float, for_charge: float) -> float:
        """What the marginal price of charge leaves out, given what the journey has paid `for_charge`.

        That price is of a plan that may run a part of a stack, and start it for nothing. So a shortfall may spare a
        start or a spell at idle, and a surplus may cost nothing. Neither takes a score under that of whole stacks.
        """
        if -_TRIFLING_CREDIT * score <= for_charge <= _TRIFLING_DEBT * score:
            return 0.0
        prices = self.prices
        journey = prices.journey
        # This plan only tells whether a finer one is needed, so the solver that is at hand will do.
        solver = self._resolved.scenario.controller.solver
        coarse = prices.optimum(journey, whole_stacks=True, solver=solver if is_installed(solver) else "clarabel")
        least = self._score_of(coarse)
        # A plan that ends short has itself borrowed at the marginal price, and may have spared the same start.
        is_short = coarse.plan.stored[-1] < coarse.battery_energy.energy(journey.end_soc - _SHORT_SOC)
        if score < least or is_short:  # only then is it worth taking the coarse grid's error out
            length = journey.calls[-1].position - journey.calls[0].position
            step_m = max(_FINE_STEP_M, length / _MOST_FINE_STEPS)
            least = self._score_of(prices.optimum(journey, step_m, whole_stacks=True))
        most = -for_charge if for_charge < 0 else np.inf  # a surplus loses its credit, and no more
        return float(np.clip(least - score, 0.0, most))

    def _score_of(self, best: Optimum) -> float:
        journey = self._resolved.journey
        table = plan_table(journey, self.prices.known.environment, best)
        if best.plan.schedule is None:
            table["stack_starts"] = 0.0
        return self._objective(self._assessed(metrics.score(journey, table, stops_table(journey, best))))


def as_contender(result: Result, scenario: Scenario) -> dict[str, Any]:
    """The summary of a run or of hindsight, scored as one of the journeys that were made by changing this scenario.

    They are all scored under its objective. One with another train also pays for the time that this train cannot help
    losing and the scenario's own need not, or a weak train would save what its lateness saves.
    """
    driven = result.scenario
    objective = scenario.controller.objective
    is_other_train_late = driven.train != scenario.train and result.summary["max_late_s"] > _ON_TIME_S
    if driven.controller.objective == objective and not is_other_train_late:
        return result.summary
    scorer = Scorer(resolve(driven), objective)
    summary = scorer.scored(result.summary, result["stops"] if result.kind == "run" else None)
    if is_other_train_late:
        arrivals = np.minimum(result["stops"]["arrival_s"].to_numpy(float)[1:], scorer.prices.due)
        with suppress(InputError, JourneyError):  # the scenario's train may be unable to make this journey at all
            owed = Scorer(resolve(driven.model_copy(update={"train": scenario.train})), objective).lateness(arrivals)
            summary |= {key: summary[key] + owed for key in ("score", "score_lateness")}
    return summary
