"""Write small samples of the present format, to be kept once it is released: python tests/stored/make.py"""

import os
import shutil
from pathlib import Path

import hydrail
from hydrail.studies.results.contents import FORMAT

H2 = {"train.base": "regional-h2"}
DAY = {"service.return_trips": 1, "service.turnaround_s": 5, "timetable.origin": "06:00:00"}
WIRE = {"train.base": "regional-bimode", "route.wire": [[0, 30]]}
WIND = {"disturbances.wind.headwind_mps": {"normal": [0, 4]}}
LOGGED = "format-1/replay"


def line(changes, *positions):
    stops = [{"name": f"S{number}", "position_m": at} for number, at in enumerate(positions or (0, 60))]
    timetable = {"margin_percent": 20, "dwell_s": 4, "min_dwell_s": 2}
    route = {"length_m": stops[-1]["position_m"]}
    return hydrail.load({"name": "Stored sample", "route": route, "stops": stops, "timetable": timetable}, changes)


def samples():
    """By the name of the folder, which starts with the kind."""
    sizes = {"train.battery.capacity_kwh": [100, 200]}
    return {
        "run-day": hydrail.run(line(H2 | DAY | WIND)),
        "run-code": hydrail.run(line({}), energy_manager="format-1-later/layers.py:Steady"),
        "plan-retimed": hydrail.retime(line(H2, 0, 100, 300)),
        "compare-wire": hydrail.compare(line(WIRE), controllers={"heavy": {"train.mass_t": 130}}),
        "replay": hydrail.replay(f"{LOGGED}/scenario.toml", f"{LOGGED}/log.csv", fit="train.mass_t"),
        "study": hydrail.study(line(H2 | WIND), runs=2, controllers=["mpc", "rule", "hindsight"], workers=1),
        "study-sizing": hydrail.study(line(H2), sweep=sizes, workers=1),
        "tune": hydrail.tune(line(WIND), trials=3, runs=1, fresh_runs=2, workers=1),
    }


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    made = samples()
    shutil.rmtree(f"format-{FORMAT}", ignore_errors=True)
    for name, result in made.items():
        result.save(f"format-{FORMAT}/{name}", report=False)
