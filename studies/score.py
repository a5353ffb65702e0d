"""The one score of a journey: what the objective minimises, plus the charge and the time that the journey borrowed.

Runs, plans, comparisons, studies, tunings and environments all take it from `scored`.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrail.controller.planning.offline_optimum import Optimum
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO
from hydrail.studies.charge_price import DayPrices
from hydrail.studies.plan_table import plan_table, stops_table
from hydrail.studies.results import metrics
from hydrail.studies.results.scoring import assess, price_of_a_kg, wire_kg_per_kwh

UNITS = {"hydrogen": "kg", "cost": "cost"}
"""The score's unit under each objective."""

# Shares of the score. A journey whose charge is settled for less is not worth a search for whole stacks.
_TRIFLING_CREDIT = 0.0025
_TRIFLING_DEBT = 0.01
_FINE_STEP_M = 100.0  # that of hindsight
_MOST_FINE_STEPS = 1_000


class Scorer:
    """Scores journeys of one drawn day, by default under the scenario's own objective."""

    def __init__(self, resolved: Resolved, objective: str | None = None) -> None:
        objective = objective or resolved.scenario.controller.objective
        self._resolved = resolved
        self.unit = UNITS[objective]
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
            is_finished = np.isfinite(arrivals).all()
            if is_finished and not -_TRIFLING_CREDIT * score <= owed <= _TRIFLING_DEBT * score:
                stacks = self._owed_for_whole_stacks(score + lateness)
                stacks = min(stacks, -owed) if owed < 0 else stacks  # a surplus loses its credit at the most
        parts = {"score_lateness": lateness, "score_whole_stacks": stacks}
        return found | {"score": score + lateness + stacks, "score_unit": self.unit} | parts

    def lateness(self, arrivals: ArrayLike) -> float:
        """The price of these arrivals at the stops after the first, in the score's unit."""
        return self.per_kg * self.prices.lateness_g(arrivals) / KILO

    def _assessed(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """Under the cost objective, putting charge back costs wear as well as energy."""
        found = assess(self._resolved, figures, self._of_hydrogen.charge_g_per_kwh)
        wear_g_per_kwh = self.prices.charge_g_per_kwh - self._of_hydrogen.charge_g_per_kwh
        owed = self.per_kg * wear_g_per_kwh * found["charge_shortfall_kwh"] / KILO
        wear = max(found["cost_wear"] + owed, 0.0)
        return found | {"cost_wear": wear, "cost_total": found["cost_energy"] + wear}

    def _objective(self, found: Mapping[str, Any]) -> float:
        """With the charge settled. A surplus is credited up to the energy that the journey used, and no further."""
        if self.unit == "cost":
            return float(found["cost_total"])
        journey = self.prices.journey
        tariff = tariff_of(journey)
        owed = found["shortfall_price_g_per_kwh"] * found["charge_shortfall_kwh"] / KILO
        energy = found["hydrogen_kg"] + wire_kg_per_kwh(journey) * found["wire_kwh"] + owed
        starts = found["stack_starts"] * tariff.stack_start / tariff.hydrogen / HYDROGEN_J_PER_KG
        return float(max(energy, 0.0) + starts)

    def _owed_for_whole_stacks(self, score: float) -> float:
        """What the marginal prices leave out.

        They are those of a plan that may run a part of a stack, and start it for nothing. So a journey that borrowed
        is spared a start or a spell at idle, and pays for that up to the score of a plan with whole stacks.
        """
        prices = self.prices
        journey = prices.journey
        if journey.vehicle.stacks.switchable:
            with suppress(JourneyError):
                least = self._score_of(prices.optimum(journey, whole_stacks=True))
                if score < least:  # only then is it worth taking the coarse grid's error out
                    length = journey.calls[-1].position - journey.calls[0].position
                    least -= self._score_of(prices.optimum(journey))
                    least += self._score_of(prices.optimum(journey, max(_FINE_STEP_M, length / _MOST_FINE_STEPS)))
                return max(least - score, 0.0)
        return 0.0

    def _score_of(self, best: Optimum) -> float:
        journey = self._resolved.journey
        table = plan_table(journey, self.prices.known.environment, best)
        if best.plan.schedule is None:
            table["stack_starts"] = 0.0
        return self._objective(self._assessed(metrics.score(journey, table, stops_table(journey, best))))
