"""Figures that are worked out from stored tables: for any day, and for results of format 1."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrail
from hydrail.studies.results.migration import Stored, migrate
from hydrail.studies.results.trips import with_corrected_hydrogen

LATER = Path(__file__).parents[2] / "stored" / "format-1-later"


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 30), st.floats(-600, 600)), min_size=4, max_size=4), st.floats(0, 100))
def test_each_trip_and_layover_pays_for_its_own_charge(hours, price):
    burnt_kg, drawn_kw = np.array(hours).T
    trace = pd.DataFrame(
        {
            "time_s": 3600.0 * np.arange(5),
            "hydrogen_kg": np.r_[0, burnt_kg.cumsum()],
            "battery_kw": np.r_[drawn_kw - 5, 0],
            "battery_loss_kw": 5.0,
        }
    )
    trips = pd.DataFrame({"departure_s": [0, 7200], "arrival_s": [3600, 10_800]})
    found = with_corrected_hydrogen(trips, trace, price)
    in_turn = found[["hydrogen_corrected_kg", "layover_corrected_kg"]].to_numpy().ravel()
    assert in_turn == pytest.approx(burnt_kg + price * drawn_kw / 1000, abs=1e-9)


@pytest.mark.parametrize("name", ["run-day", "plan-day"])
def test_the_trips_of_an_earlier_day_gain_their_corrected_hydrogen(name):
    day = hydrail.load_result(LATER / name)
    total = day["trips"][["hydrogen_corrected_kg", "layover_corrected_kg"]].to_numpy().sum()
    assert total == pytest.approx(day.summary["hydrogen_corrected_kg"], abs=1e-6)


def test_an_earlier_plan_loses_the_price_of_a_leg_that_it_could_not_keep():
    plan = hydrail.load_result(LATER / "plan-retimed")
    kept, _ = plan.summary["time_price_g_per_s"]
    plan["stops"].loc[2, "arrival_s"] += 9
    migrate(Stored("plan", plan.scenario, plan.summary, plan.tables))
    assert plan.summary["time_price_g_per_s"] == [kept, None]
    assert plan["stops"]["time_price_g_per_s"].isna().tolist() == [True, False, True]
