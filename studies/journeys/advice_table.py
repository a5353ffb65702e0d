"""A plan as advice to a driver, in the users' units."""

import pandas as pd

from hydrail.controller.advice.card import card
from hydrail.controller.convex.optimum import Foresight
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import KMH


def advice_table(journey: Journey, foresight: Foresight, plan: Plan) -> pd.DataFrame:
    """Each row holds from its position to the next row's."""
    rows = [
        {
            "position_m": round(step.start, 1),
            "advice": step.advice.name.lower(),
            "speed_kmh": round(step.speed / KMH),
            "time_s": round(max(time, 0.0), 1),
            "next_stop": stop,
        }
        for step, time, stop in card(journey, foresight, plan)
    ]
    return pd.DataFrame(rows)
