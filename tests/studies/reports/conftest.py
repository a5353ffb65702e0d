"""One small result of each kind, on a line whose names are full of markup, and a browser to open their reports."""

import shutil
from functools import cache

import pytest

import hydrail
from hydrail.scenarios.files.overrides import change
from hydrail.studies.reports import render

LINE = """
name = "<i>R&D</i> $y$ </script>"
stops = [
    { name = "<b>A&B</b>", position_m = 0 },
    { name = "$x$ </script>", position_m = 900 },
    { name = "_C &amp; <!--", position_m = 2000 },
]
route = { length_m = 2000, gradients_permille = [[0, 0], [400, 12], [1300, -5]], speed_limits_kmh = [[0, 80]] }
timetable = { margin_percent = 15, dwell_s = 20 }
initial = { battery_temperature_c = 34.6 }
disturbances = [
    { kind = "wind", headwind_mps = { normal = [0, 5] } },
    { kind = "payload", extra_t = { uniform = [0, 10] } },
]
"""
OWN = """
from hydrail import Command


class GivesUp:
    def __init__(self, journey):
        self.at_m = journey.settings.options.get("at_m", 300)

    def command(self, measurement):
        if measurement.position_m >= self.at_m:
            raise RuntimeError("<b>no</b> more")
        return Command(motor_force_n=60e3, fuel_cell_w=200e3)
"""
FAULTS = [
    {"kind": "solver_outage", "from_m": 2000, "to_m": 3000},
    {"kind": "fuel_cell_derate", "factor": 0.9, "from_m": 8000, "to_m": 9000},
]
RETURN_TRIP = {"service.return_trips": 1, "controller.kind": "rule"}
H2 = {"train.base": "regional-h2", "controller.kind": "rule"}
WINTER_DAY = H2 | {
    "weather.ambient_c": -15,
    "initial.battery_temperature_c": -5,
    "service.return_trips": 2,
    "service.turnaround_s": 60,
    "timetable.origin": "06:30",
}
UNDER_A_WIRE = {"train.base": "regional-battery", "controller.kind": "rule", "route.wire": [[0, 1000]]}
SIZES = {"train.fuel_cell.max_power_kw": [60, 400], "train.battery.capacity_kwh": [200, 15, 900]}
PATIENCE_MS = 120_000  # on a busy machine, a first page takes most of a minute
WINDOW = {"width": 1280, "height": 900}
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync"]  # fmt: skip


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """Gives a result by its name. Each is made once, when it is first asked for."""
    folder = tmp_path_factory.mktemp("line")
    (folder / "line.toml").write_text(LINE)
    (folder / "own.py").write_text(OWN)
    line, own = hydrail.load(folder / "line.toml"), f"{folder / 'own.py'}:GivesUp"
    rule, failing = change(line, {"controller.kind": "rule"}), change(line, {"controller.kind": own})
    margin, wind, payload = "timetable.margin_percent", "disturbances.0.headwind_mps", "disturbances.1.extra_t"

    disrupted = hydrail.load("disrupted-service")
    drawn = [each.model_dump() for each in disrupted.disturbances]

    def broken(journey):
        raise RuntimeError("<b>no</b> more")

    def replayed():
        trace = result("rule")["trace"]
        trace.drop(range(40, 70)).to_csv(folder / "log.csv", index=False)
        return hydrail.replay(rule, folder / "log.csv", fit="mass,resistance")

    jobs = {
        "run": lambda: hydrail.run(line),
        "outage": lambda: hydrail.run(
            change(line, {"disturbances": [{"kind": "solver_outage", "from_m": 500, "to_m": 1500}]})
        ),
        "disrupted": lambda: hydrail.run(change(disrupted, {"disturbances": [*drawn, *FAULTS]})),
        "return trip": lambda: hydrail.run(hydrail.load("showcase", RETURN_TRIP)),
        "rule": lambda: hydrail.run(rule),
        "unfinished": lambda: hydrail.run(failing),
        "never started": lambda: hydrail.run(change(failing, {"controller.options": {"at_m": -1}})),
        "winter": lambda: hydrail.run(hydrail.load(folder / "line.toml", WINTER_DAY)),
        "wire": lambda: hydrail.run(hydrail.load(folder / "line.toml", UNDER_A_WIRE)),
        "sizing": lambda: hydrail.study(hydrail.load(folder / "line.toml", H2), runs=1, sweep=SIZES, workers=1),
        "plan": lambda: hydrail.plan(line),
        "retimed": lambda: hydrail.retime(line),
        "replay": replayed,
        "compare": lambda: hydrail.compare(failing, controllers={"<b>A&B</b> $x$": broken}),
        "monte carlo": lambda: hydrail.study(line, runs=4, controllers=["rule", own], workers=1),
        "all failed": lambda: hydrail.study(failing, runs=1, sweep={margin: [10, 20]}, workers=1),
        "sweep": lambda: hydrail.study(rule, runs=1, sweep={margin: [2, 20], wind: [0, 20]}, workers=1),
        "sensitivity": lambda: hydrail.study(rule, runs=4, sensitivity=True, workers=1),
        "breaking": lambda: hydrail.study(rule, runs=1, breaking=(payload, 0, 150), workers=1),
        "tune": lambda: hydrail.tune(rule, trials=12, runs=1, fresh_runs=2, pareto="max_late_s", workers=1),
    }
    result = cache(lambda name: jobs[name]())
    return result


@pytest.fixture(scope="session")
def tab():
    """One for all tests, since a new one takes seconds."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH to open the reports in")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport=WINDOW, offline=True)
        page.set_default_timeout(PATIENCE_MS)
        yield page
        browser.close()


@pytest.fixture
def opened(tab, tmp_path):
    """Opens a result's report. The test fails if the page logs anything, raises, or asks for any other address."""
    file, complaints, requests = tmp_path / "report.html", [], set()
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(str(error)),
        "request": lambda request: requests.add(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_report(result):
        file.write_text(render(result), encoding="utf-8")
        tab.goto(file.as_uri())
        return tab

    yield open_report
    tab.set_viewport_size(WINDOW)
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert complaints == []
    assert requests <= {file.as_uri()}
