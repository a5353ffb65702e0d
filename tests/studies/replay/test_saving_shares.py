"""A saving is a share of what the logged driving cost."""

import pytest

from hydrail.studies.replay.saving import savings


def test_four_kilograms_in_place_of_five_save_a_fifth():
    found = savings({"score": 5.0, "controller_score": 4.0, "best_split_score": 4.5, "timetable_score": 6.0})
    assert found["saving_percent"] == pytest.approx(20)
    assert found["split_saving_percent"] == pytest.approx(10)
    assert found["timetable_saving_percent"] == pytest.approx(-20)
