"""Retiming round a stop whose times must stay."""

import pytest
from lines import line

import hydrail

TIMES = {"1.arrive_s": 110, "1.depart_s": 140, "2.arrive_s": 310, "2.depart_s": 340, "3.arrive_s": 540}


def crossing(changes):
    return line({f"stops.{key}": value for key, value in (TIMES | changes).items()}, length=4500, stops=[1500, 3000])


def test_a_fixed_stop_keeps_its_times_and_equal_legs_before_it_share_theirs():
    stops = hydrail.retime(crossing({"2.fixed": True}), step_m=200).scenarios["retimed"].stops
    assert (stops[2].arrive_s, stops[2].depart_s, stops[3].arrive_s) == (310, 340, 540)
    assert stops[1].arrive_s == pytest.approx((310 - 30) / 2, abs=1)


def test_a_fixed_arrival_that_cannot_be_kept_is_named():
    with pytest.raises(hydrail.JourneyError, match="arrival at S1"):
        hydrail.retime(crossing({"1.fixed": True, "1.arrive_s": 60}), step_m=200)
