"""Results on disk: they are whole or refused, load again, and never replace an input or a user's file."""

import json
import shutil
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line

import hydrail
from hydrail.studies.results.tables import read_csv, text_columns, to_csv

STORED = Path(__file__).parents[1] / "stored"
NAMES = ["=SUM(A1)", "007", "'NA", '-Ünter, "den"\nLinden']


@pytest.fixture(scope="module")
def result():
    names = {f"stops.{number}.name": name for number, name in enumerate(NAMES)}
    return hydrail.run(line(names, length=1500, stops=[500, 1000]))


@pytest.fixture(scope="module")
def other():
    return hydrail.plan(line(length=600))


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "a", report=False)
    return tmp_path / "a"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_stored_result_loads_again(result, tmp_path):
    result.save(tmp_path, report=False)
    stored = hydrail.load_result(tmp_path)
    assert (stored.kind, stored.scenario, stored.summary) == ("run", result.scenario, result.summary)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(stored[name], table, check_dtype=False, rtol=1e-11)
    assert stored["stops"]["name"].tolist() == NAMES


@given(st.lists(st.sampled_from(["", "NA", "nan", "None", "007", "'", "=1"]) | st.text("a1 ,'\"-\n"), min_size=1))
def test_any_text_comes_back_as_typed(cells):
    table = pd.DataFrame({"-name": cells, "number": float("nan")})
    stored = read_csv(to_csv(table).encode(), text_columns(table))
    assert stored["-name"].tolist() == cells
    assert stored["number"].isna().all()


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


@pytest.mark.parametrize("method", ["write_bytes", "replace"])
@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()], ids=["full", "ctrl-c"])
def test_a_write_that_fails_at_any_step_leaves_one_whole_result(result, other, saved, monkeypatch, method, fault):
    real = getattr(Path, method)
    before = contents(saved)
    for failing_call in range(100):
        calls = iter(range(1000))

        def failing(*arguments, calls=calls, failing_call=failing_call):
            if next(calls) == failing_call:
                raise fault
            return real(*arguments)

        with monkeypatch.context() as patched:
            patched.setattr(Path, method, failing)
            with pytest.raises((hydrail.InputError, KeyboardInterrupt)):
                other.save(saved, report=False)
        if hydrail.load_result(saved).kind == "plan":  # only the manifest's last update was left
            break
        assert contents(saved) | {".hydrail.json": None} == before | {".hydrail.json": None}
    assert failing_call > len(other.tables) + 2
    result.save(saved, report=False)
    assert contents(saved) == before


def test_a_process_that_is_killed_leaves_no_mixture_and_disowns_nothing(result, other, saved, monkeypatch):
    real = Path.replace
    moments = []

    def watched(source, target):
        moments.append(shutil.copytree(saved, saved.with_name(f"killed-{len(moments)}")))
        return real(source, target)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", watched)
        other.save(saved, report=False)
    kinds = [hydrail.load_result(each).kind if (each / "summary.json").exists() else None for each in moments]
    assert list(dict.fromkeys(kinds)) == ["run", None, "plan"]
    for each in moments:
        other.save(each, report=False)
        assert not (each / "trace.csv").exists()


def test_a_fault_in_the_report_loses_no_result(result, tmp_path, monkeypatch):
    monkeypatch.setattr("hydrail.studies.reports.render", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.save(tmp_path)
    assert hydrail.load_result(tmp_path).summary == result.summary


@settings(max_examples=40)
@given(data=st.data())
def test_a_file_that_is_cut_anywhere_is_refused_by_name(result, tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("cut")
    result.save(folder, report=False)
    file = data.draw(st.sampled_from(sorted(folder.glob("[!.]*"))))
    content = file.read_bytes()
    ends_of_lines = [at + 1 for at, byte in enumerate(content[:-2]) if byte == ord("\n")]
    file.write_bytes(content[: data.draw(st.integers(0, len(content) - 3) | st.sampled_from(ends_of_lines))])
    with pytest.raises(hydrail.InputError, match=f"{file.name} is damaged"):
        hydrail.load_result(folder)


def test_a_table_of_another_result_or_none_is_refused_by_name(other, saved, tmp_path, capsys):
    other.save(tmp_path / "b", report=False)
    shutil.copy(tmp_path / "b" / "stops.csv", saved)
    assert hydrail.main(["report", str(saved)]) == 2
    assert "stops.csv is damaged" in capsys.readouterr().err
    (saved / "trace.csv").unlink()
    assert hydrail.main(["report", str(saved)]) == 2
    assert "trace.csv: No such file" in capsys.readouterr().err


def test_a_changed_figure_is_refused_but_not_another_layout(result, saved):
    summary = json.loads((saved / "summary.json").read_bytes())
    (saved / "summary.json").write_text(json.dumps(summary, sort_keys=True))
    (saved / "trace.csv").write_bytes((saved / "trace.csv").read_bytes().replace(b"\r\n", b"\n"))
    (saved / "scenario.toml").write_bytes((saved / "scenario.toml").read_bytes().replace(b"\n", b"\r\n"))
    assert hydrail.load_result(saved).summary == result.summary
    (saved / "summary.json").write_text(json.dumps(summary | {"hydrogen_kg": 0.1}))
    with pytest.raises(hydrail.InputError, match=r"summary\.json is damaged"):
        hydrail.load_result(saved)


@pytest.mark.parametrize(("sample", "bytes_off"), [("format-1/run", 5), ("format-1-later/run-day", None)])
def test_a_cut_table_of_format_1_is_refused(sample, bytes_off, tmp_path):
    trace = shutil.copytree(STORED / sample, tmp_path / "a") / "trace.csv"
    content = trace.read_bytes()
    trace.write_bytes(content[: -(bytes_off or len(content.splitlines(keepends=True)[-1]))])
    with pytest.raises(hydrail.InputError, match=r"trace\.csv is damaged"):
        hydrail.load_result(trace.parent)


@pytest.mark.parametrize(
    ("sample", "command", "file"),
    [
        ("plan-retimed", "run a/retimed.toml", "retimed.toml"),
        ("plan-retimed", "plan a/../a/scenario.toml", "scenario.toml"),
        ("plan-retimed", "compare based.toml", "retimed.toml"),
        ("plan-retimed", "run link.toml", "retimed.toml"),
        ("plan-retimed", "run starter --set train.base=a/retimed.toml", "retimed.toml"),
        ("plan-retimed", "compare starter --variant other train.base=a/retimed.toml", "retimed.toml"),
        ("run-wire", "replay starter --log a/trace.csv", "trace.csv"),
        ("run-wire", "run starter --route a/trace.csv", "trace.csv"),
        ("study", "study a/worst-1.toml", "worst-1.toml"),
        ("tune", "tune a/best.toml", "best.toml"),
    ],
)
def test_no_command_replaces_its_own_input(sample, command, file, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    before = contents(shutil.copytree(STORED / "format-1-later" / sample, tmp_path / "a"))
    Path("based.toml").write_text('base = "a/retimed.toml"')
    Path("link.toml").symlink_to("a/retimed.toml")
    monkeypatch.setattr("hydrail.plant.plant.SteppedPlant.__init__", None)  # it is refused before any journey
    assert hydrail.main([*command.split(), "--out", "a"]) == 2
    assert f"{file} is an input" in capsys.readouterr().err
    assert contents(tmp_path / "a") == before


@pytest.mark.parametrize(
    "source", [str, hydrail.load, lambda file: hydrail.load(hydrail.load(file), {"seed": 2}), "from the result"]
)
def test_no_result_in_python_replaces_its_own_input(source, other, tmp_path):
    other.save(tmp_path, report=False)
    scenario = source(tmp_path / "scenario.toml") if callable(source) else hydrail.load_result(tmp_path).scenario
    with pytest.raises(hydrail.InputError, match=r"scenario\.toml is an input"):
        hydrail.plan(scenario).save(tmp_path, report=False)
    other.save(tmp_path, report=False)  # that file was no input of this one


def test_results_may_lie_beside_an_input_that_they_leave_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text("route.length_m = 300")
    command = ["plan", "mine.toml", "--out", ".", "--no-report"]
    assert [hydrail.main(command), hydrail.main(command)] == [0, 0]
    assert Path("mine.toml").read_text() == "route.length_m = 300"
    made_by = hydrail.load_result(".").made_by
    assert made_by["command"] == "hydrail plan mine.toml --out . --no-report"
    assert all(made_by["versions"][name] == version(name) for name in ("hydrail", "clarabel", "cvxpy"))


def test_a_result_made_in_python_records_the_call():
    made_by = hydrail.plan(line({"name": "Short"}, length=300), step_m=50).made_by
    assert made_by["command"] == "hydrail.plan(<scenario 'Short'>, step_m=50)"


@pytest.mark.parametrize(
    ("out", "in_the_way"),
    [("file", "file"), ("file/a", "file"), ("a", "a/trips.csv"), ("a", "a/trace.csv/x"), ("a", "a/.hydrail.json/x")],
)
def test_a_folder_that_cannot_be_used_is_refused_before_the_work(out, in_the_way, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path(in_the_way).parent.mkdir(parents=True, exist_ok=True)
    Path(in_the_way).write_text("mine")
    monkeypatch.setattr("hydrail.studies.journeys.run.run", None)
    assert hydrail.main(["run", "starter", "--set", "service.return_trips=1", "--out", out]) == 2
    assert "--out" in capsys.readouterr().err
    assert Path(in_the_way).read_text() == "mine"


@pytest.mark.parametrize(
    "folder", sorted(STORED.glob("*/*/")), ids=lambda folder: f"{folder.parent.name}-{folder.name}"
)
def test_what_a_release_stored_opens_whole(folder, tmp_path):
    stored = hydrail.load_result(folder)
    assert stored.kind == folder.name.partition("-")[0]
    written = {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}
    assert stored.tables.keys() == written.keys()
    for name, table in written.items():  # a migration may add columns
        assert stored[name][table.columns].shape == table.shape
        if name in ("trace", "plan", "runs"):
            numbers = table.dropna(axis="columns", how="all").select_dtypes("number")
            pd.testing.assert_frame_equal(stored[name][numbers.columns], numbers)
    summary = json.loads((folder / "summary.json").read_bytes())
    assert summary.keys() - stored.summary.keys() <= {"kind", "made_by", "contents"}
    assert all(hydrail.check(file)["possible"] for file in folder.glob("*.toml"))
    stored.save(tmp_path)
    assert hydrail.load_result(tmp_path).summary.keys() == stored.summary.keys()
    assert "Stored sample" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_stored_scenario_that_could_not_be_driven_again_still_opens(tmp_path):
    folder = shutil.copytree(STORED / "format-1" / "run", tmp_path / "a")
    with (folder / "scenario.toml").open("a") as file:
        file.write('[[disturbances]]\nkind = "auxiliary"\nextra_kw = -100\n')
    assert hydrail.main(["report", str(folder)]) == 0
    scenario = hydrail.load_result(folder).scenario
    assert scenario.disturbances[1].extra_kw == -100
    with pytest.raises(hydrail.InputError, match="makes the load negative, -40 kW"):
        hydrail.plan(scenario)


@pytest.mark.parametrize(("text", "said"), [('{"format": 3}', "upgrade hydrail"), ("{", "damaged"), ("[]", "damaged")])
def test_unreadable_results_are_an_input_error(tmp_path, text, said):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(hydrail.InputError, match=said):
        hydrail.load_result(tmp_path)
