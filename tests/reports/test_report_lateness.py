"""The cause that a report gives for a late stop, on journeys that have one known cause."""

import pytest

import hydrail
from hydrail.studies.reports.pages import describe

LINE = {
    "stops": [{"name": name, "position_m": 1200 * number} for number, name in enumerate("ABC")],
    "route": {"length_m": 2400, "speed_limits_kmh": [[0, 70]]},
    "timetable": {"margin_percent": 3, "dwell_s": 30},
    "initial": {"battery_temperature_c": 25},
    "controller": {"kind": "rule"},
}
BYSTANDERS = [
    {"kind": "wind", "headwind_mps": -1},
    {"kind": "signal", "position_m": 2000, "clears_s": 5, "notice_m": 500},
    {"kind": "speed_restriction", "from_m": 0, "to_m": 2400, "limit_kmh": 120},
]


def causes(disturbances, **changes):
    run = hydrail.run(hydrail.load(LINE | changes | {"disturbances": [*disturbances, *BYSTANDERS]}))
    tables = [block for section in describe(run).sections if section.title == "Delays" for block in section.shown]
    return {row[0]: row[-1].replace("\N{NO-BREAK SPACE}", " ") for table in tables for row in table.rows}


def test_a_punctual_train_has_no_delays():
    assert causes([]) == {}


@pytest.mark.parametrize(
    ("disturbance", "cause"),
    [
        ({"kind": "dwell", "stop": "B", "extra_s": 40}, "left B 40 s late, after a long dwell at B"),
        ({"kind": "signal", "position_m": 1800, "clears_s": 240, "notice_m": 500}, "the signal at 1.8 km"),
        (
            {"kind": "speed_restriction", "from_m": 1700, "to_m": 1900, "limit_kmh": 20},
            "the 20 km/h restriction at 1.7 km",
        ),
        ({"kind": "payload", "extra_t": 90, "stop": "B"}, "payload +90.0 t from 1.2 km"),
    ],
)
def test_only_what_held_the_train_is_blamed(disturbance, cause):
    assert causes([disturbance]) == {"C": cause}


def test_a_delay_is_traced_back_to_an_earlier_leg():
    found = causes([{"kind": "signal", "position_m": 600, "clears_s": 120}])
    assert found["B"] == "the signal at 0.6 km"
    assert found["C"].startswith("left B ")
    assert found["C"].endswith(" late, after the signal at 0.6 km")


def test_a_timetable_that_cannot_be_kept_is_blamed():
    assert causes([], timetable={"margin_percent": -10})["B"].startswith("a timetable that allows")
