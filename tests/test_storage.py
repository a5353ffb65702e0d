"""Results on disk: they load again, keep text as text, and never replace a user's file."""

from pathlib import Path

import pandas as pd
import pytest
from lines import line

import hydrail

STORED = Path(__file__).parent / "stored"
NAMES = ["=SUM(A1)", "007", "'NA", '-Ünter, "den"\nLinden']


@pytest.fixture(scope="module")
def result():
    names = {f"stops.{number}.name": name for number, name in enumerate(NAMES)}
    return hydrail.run(line(names, length=1500, stops=[500, 1000]))


def test_a_stored_result_loads_again(result, tmp_path):
    result.save(tmp_path, report=False)
    stored = hydrail.load_result(tmp_path)
    assert (stored.kind, stored.scenario, stored.summary) == ("run", result.scenario, result.summary)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(stored[name], table, check_dtype=False, rtol=1e-11)
    assert stored["stops"]["name"].tolist() == NAMES


def test_a_name_never_becomes_a_formula(result, tmp_path):
    result.save(tmp_path, report=False)
    assert not pd.read_csv(tmp_path / "stops.csv", dtype=str)["name"].str.match("[=+@-]").any()


@pytest.mark.parametrize("saved_before", [False, True])
def test_a_users_file_is_never_replaced(result, tmp_path, saved_before):
    if saved_before:
        result.save(tmp_path, report=False)
    (tmp_path / "scenario.toml").write_text("mine")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(hydrail.InputError, match=r"scenario\.toml was not written by hydrail"):
        result.save(tmp_path, report=False)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_an_interrupted_write_leaves_whole_files_and_can_be_repeated(result, tmp_path, monkeypatch):
    result.save(tmp_path, report=False)
    old, other, replace = (tmp_path / "stops.csv").read_bytes(), hydrail.run(line(length=600)), Path.replace

    def failing(source, target):
        if target.name == "stops.csv":
            raise OSError(28, "No space left on device")
        return replace(source, target)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", failing)
        with pytest.raises(hydrail.InputError, match="No space left"):
            other.save(tmp_path, report=False)
    assert (tmp_path / "stops.csv").read_bytes() == old
    assert not list(tmp_path.glob(".*.part"))
    other.save(tmp_path, report=False)
    assert len(hydrail.load_result(tmp_path)["stops"]) == 2


@pytest.mark.parametrize(
    "folder", sorted(STORED.glob("*/*/")), ids=lambda folder: f"{folder.parent.name}-{folder.name}"
)
def test_what_a_release_stored_opens_whole(folder, tmp_path):
    stored = hydrail.load_result(folder)
    assert stored.kind == folder.name.partition("-")[0]
    assert {name: table.shape for name, table in stored.tables.items()} == {
        file.stem: pd.read_csv(file).shape for file in folder.glob("*.csv")
    }
    assert all(hydrail.check(file)["possible"] for file in folder.glob("*.toml"))
    stored.save(tmp_path)
    assert "Stored sample" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("text", "said"), [('{"format": 3}', "upgrade hydrail"), ("{", "damaged"), ("[]", "damaged")])
def test_unreadable_results_are_an_input_error(tmp_path, text, said):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(hydrail.InputError, match=said):
        hydrail.load_result(tmp_path)
