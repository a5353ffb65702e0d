"""The notes that say what a train lacks for its day."""

import pytest
from lines import line

from hydrail.scenarios.journey.parts.notes import train_notes
from hydrail.scenarios.journey.resolve import resolve

H2 = {"train.base": "regional-h2"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weather.ambient_c": -25}, ["-25 °C", "cabin's heating", "cold battery"]),
        ({"weather.ambient_c": 40}, ["40 °C", "cabin's cooling", "stacks' heat"]),
        ({"disturbances.ambient.extra_c": 10}, ["40 °C"]),
        ({"initial.battery_temperature_c": -5}, ["-5 °C", "cold battery"]),
        ({"train.battery.capacity_kwh": 1000}, ["no cell", "resistance_ohm", "train.battery.cell"]),
        ({"stops.1.charger_kw": 500}, ["no pantograph"]),
    ],
)
def test_a_note_says_what_the_train_lacks(changes, words):
    [note] = resolve(line(changes)).notes()
    assert all(word in note for word in words)


@pytest.mark.parametrize(
    "changes",
    [{}, H2 | {"weather.ambient_c": -25}, H2 | {"weather.ambient_c": 40}, H2 | {"train.battery.capacity_kwh": 1000}],
)
def test_a_train_that_lacks_nothing_gets_no_note(changes):
    assert train_notes(line(changes)) == []
