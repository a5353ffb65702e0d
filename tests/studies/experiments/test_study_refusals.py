"""Bad input to study and tune is refused before any journey, with the flag or key and a remedy."""

import socket

import pytest

from hydrail import InputError, load, main, study
from hydrail.scenarios.files.save import to_toml
from hydrail.studies.batch import cluster

OWN = "--set controller.kind={files}/controller.py:Moody"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("study --runs 0", "--runs: 0 is out of range"),
        ("study --runs 1000001", "from 1 to 1,000,000"),
        ("study --runs 600000 --controllers mpc,rule", "1,200,000 journeys"),
        ("study --workers 0", "--workers: 0"),
        ("study --time-limit-s nan", "--time-limit-s: nan"),
        ("study --scheduler=", "--scheduler: '' is no address"),
        ("study --controllers mpc,hindsite", "did you mean 'hindsight'?"),
        ("study --controllers mpc,mpc", "mpc is there twice"),
        ("study --controllers missing.py:Mine", "there is no file missing.py"),
        ("study --controllers {files}/controller.py:Mody", "did you mean 'Moody'?"),
        ("study --sweep train.mass_t", "write it as dotted.key=a,b"),
        ("study --sweep train.mas_t=100,120", "--sweep: train.mas_t: unknown key; did you mean 'mass_t'?"),
        ("study --sweep train.mass_t=100,120000", "--sweep: train.mass_t: 120000 is outside"),
        ("study --sweep train.mass_t=100,100", "a value is there twice"),
        ("study --sweep train.mass_t=100 --sweep train.mass_t=110", "a key is there twice"),
        ("study --sweep disturbances.wind.gust_mps={{normal=[2,1]}},{{normal=[3,1]}}", "gust_mps.normal.1=2,5"),
        ("study --set disturbances.dwell.extra_s=5 --set disturbances.dwell.stop=B --sweep disturbances.dwell.stop=B,Z",
         "there is no stop 'Z'"),
        ("study --breaking controller.horizon_intervals=20,6", "is a whole number, and the search needs fractions"),
        ("study --sweep controller.kind=mpc,rule", "with --controllers"),
        ("study --sweep train.mass_t=100,110 --sensitivity", "give one of them"),
        ("study --sensitivity --set disturbances=[]", "fewer than two random factors"),
        ("study --breaking disturbances.wind.headwind_mps=40", "two different numbers"),
        ("study --breaking disturbances.wind.headwind_mps=0,400", "wind is in m/s"),
        ("study --breaking disturbances.wind.headwind_mps=0,40 --requirement late", "did you mean 'late_s'?"),
        ("study --requirement late_s", "give both"),
        ("study --set disturbances.dwell.stop=Z --set disturbances.dwell.extra_s=5", "there is no stop 'Z'"),
        ("tune --trials 0", "--trials: 0"),
        ("tune --fresh-runs -1", "--fresh-runs: -1"),
        ("tune --trials 10000 --runs 1000", "ask for fewer trials"),
        ("tune --pareto effort", "did you mean 'solver_effort'?"),
        ("tune --set tune.space.horizon={{log=[1,2]}}", "did you mean 'horizon_m'?"),
        ("tune --set tune.space.horizon_m=[500,900]", "a range has one key"),
        ("tune --set tune.space.horizon_m={{lag=[500,900]}}", "did you mean 'log'?"),
        ("tune --set tune.space.horizon_m={{log=[900,500]}}", "give 0 < low < high"),
        ("tune --set tune.space.horizon_m={{log=[1,6]}}", "tune.space.horizon_m: 1.0 is outside"),
        ("tune --set tune.space.horizon_intervals={{uniform=[8,20]}}", "write { integer = [low, high] }"),
        (f"tune {OWN}", "add [tune.space]"),
        (f"tune {OWN} --set tune.space.options.gain={{{{log=[1,2]}}}}", "there is no controller.options.gain"),
    ],
)  # fmt: skip
def test_bad_input_exits_2(command, message, files, tmp_path, capsys):
    verb, *flags = (word.format(files=files) for word in command.split())
    assert main([verb, str(files / "short.toml"), *flags, "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "keywords",
    [
        {"runs": 2.5},
        {"controllers": "mpc"},
        {"controllers": [dict]},
        {"sweep": {"train.mass_t": 120}},
        {"sweep": {"train.mass_t": range(10**12)}},
        {"sweep": dict.fromkeys(("train.mass_t", "train.length_m"), range(50, 200))},
        {"breaking": "train.mass_t"},
    ],
)
def test_bad_keywords_raise_the_input_error(short, keywords):
    with pytest.raises(InputError, match=f"--{next(iter(keywords))}"):
        study(short, **keywords)


def test_a_users_file_is_not_replaced(short, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match=r"runs\.csv was not written by hydrail"):
        study(short, out=tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["runs.csv"]


def test_a_scheduler_that_does_not_answer_is_bad_input(short, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            study(short, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:8787", "tcp://127.0.0.1:x", "tcp://127.0.0.1", "tls://127.0.0.1:1"]
)
def test_an_unusable_address_never_reaches_a_dask_client(short, monkeypatch, address):
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", lambda *_, **__: pytest.fail("it connected"))
    with pytest.raises(InputError, match="give the address that `dask scheduler` printed"):
        study(short, scheduler=address)


def test_a_search_space_survives_saving(short, tmp_path):
    space = {"estimator": {"choice": [True, False]}, "options": {"gain": {"log": [0.1, 10]}}}
    scenario = load(short, {"tune.space": space, "tune.space.horizon_intervals": {"integer": [8, 20]}})
    (tmp_path / "saved.toml").write_text(to_toml(scenario))
    assert load(tmp_path / "saved.toml") == scenario
    assert list(scenario.tune.space) == ["estimator", "horizon_intervals", "options.gain"]
