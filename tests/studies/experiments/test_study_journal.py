"""The journal keeps what was finished, and nothing that belongs to another study."""

import math
from dataclasses import replace

import pytest

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.studies.batch.identity import identity
from hydrail.studies.batch.jobs import Outcome
from hydrail.studies.batch.journal import JOURNAL, open_journal
from hydrail.studies.own_code.loading import Code

SAME = {"the scenario": "1"}
DONE = Outcome({"hydrogen_kg": 0.1 + 0.2, "max_late_s": math.inf}, [])


def write(folder, parts=SAME, **outcomes):
    with open_journal(folder, parts, 10) as journal:
        for key, outcome in outcomes.items():
            journal[key] = outcome


def kept(folder, parts=SAME, limit=10):
    with open_journal(folder, parts, limit) as journal:
        return {key: journal[key] for key in journal.inherited}


def test_a_line_cut_short_is_dropped_and_the_rest_is_exact(tmp_path):
    write(tmp_path, a=DONE, b=DONE)
    (tmp_path / JOURNAL).write_bytes((tmp_path / JOURNAL).read_bytes()[:-9])
    write(tmp_path, c=DONE)
    assert kept(tmp_path) == {"a": DONE, "c": DONE}


def test_a_damaged_line_costs_only_its_own_journey(tmp_path):
    write(tmp_path, a=DONE, b=DONE)
    (tmp_path / JOURNAL).write_bytes((tmp_path / JOURNAL).read_bytes().replace(b'"a"', b"\0\xff\0"))
    assert list(kept(tmp_path)) == ["b"]


def test_a_journey_that_was_stopped_gets_another_try_under_a_longer_limit(tmp_path):
    write(tmp_path, a=DONE, slow=DONE._replace(stopped_after_s=10.0))
    assert set(kept(tmp_path, limit=10)) == {"a", "slow"}
    assert set(kept(tmp_path, limit=11)) == {"a"}


def test_a_change_is_refused_by_name(tmp_path, short):
    code = Code("mine.py", "Mine", "gain = 1")
    write(tmp_path, identity(short, [code], {"--sweep": []}), a=DONE)
    changed = {
        "the scenario's train": identity(change(short, {"train.mass_t": 120}), [code], {"--sweep": []}),
        "the code of your controller": identity(short, [replace(code, text="gain = 2")], {"--sweep": []}),
        "--sweep": identity(short, [code], {"--sweep": [("train.mass_t", [1, 2])]}),
        "hydrail's own code": dict.fromkeys(identity(short, [code], {}), "as another release has it"),
    }
    for part, parts in changed.items():
        with pytest.raises(InputError, match=f"a change to {part}, and"):
            kept(tmp_path, parts)
    assert list(kept(tmp_path, identity(short, [code], {"--sweep": []}))) == ["a"]


def test_a_change_to_what_a_controller_imports_from_its_folder_is_seen(tmp_path, short):
    code = Code(str(tmp_path / "mine.py"), "Mine", "import math, helper")
    (tmp_path / "helper.py").write_text("import helper\nfrom parts.gains import GAIN")
    (tmp_path / "parts").mkdir()

    def after(name, text):
        (tmp_path / name).write_text(text)
        return identity(short, [code], {})

    before = after("parts/gains.py", "GAIN = 1")
    assert after("unrelated.py", "GAIN = 2") == before
    assert after("parts/gains.py", "GAIN = 2") != before


def test_a_journal_without_journeys_holds_no_one_to_its_scenario(tmp_path):
    write(tmp_path)
    write(tmp_path, {"the scenario": "2"}, a=DONE)
    assert list(kept(tmp_path, {"the scenario": "2"})) == ["a"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my notes", "not written by hydrail"),
        ('{"format": 1}\n', "not written by hydrail"),
        ('{"journal": "hydrail journal", "format": 2, "identity": {}}\n', "has format 2"),
    ],
)
def test_another_file_of_that_name_is_left_alone(tmp_path, text, message):
    (tmp_path / JOURNAL).write_text(text)
    with pytest.raises(InputError, match=message):
        kept(tmp_path)
    assert (tmp_path / JOURNAL).read_text() == text
