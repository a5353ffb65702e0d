"""What a re-solve and a tick cost, beside their peers: python -m benchmarks.speed [TABLE ...]

Times are the process's CPU time, so other work on the machine disturbs them little.
"""

import time
from argparse import ArgumentParser
from unittest.mock import patch

import numpy as np

import hydrail
from benchmarks.cases import REAL_TRACKS, track
from benchmarks.horizons import recorded_horizons
from benchmarks.plain import solve_plainly
from benchmarks.printing import print_machine, print_table
from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.problem import Wear
from hydrail.controller.mpc.receding_horizon import EFFORT

ROUNDS = 3
RESOLVE_ROUNDS = 9  # a shared machine is slow for seconds at a time, which the median of a few rounds would still show
SOLVERS = {"fast": "fast", "Clarabel": "clarabel"}
TUNED_IPOPT = "IPOPT, tuned, with the last multipliers too"
TICK_TRAINS = ("regional", "regional-h2")
TICK_SEEDS = range(1, 3)


def cpu_clock():
    """While this holds, whatever hydrail and the peers time is CPU time."""
    return patch("time.perf_counter", time.process_time)


def with_solver(scenario, name):
    return hydrail.load(scenario, {"controller.solver": SOLVERS[name]})


def resolves():
    """All meet the horizons of one line. They take turns, and each solve keeps its median time over the rounds."""
    from benchmarks.peer import Fatrop, Peer

    scenario = track(REAL_TRACKS["Fribourg–Bern"])
    cases = recorded_horizons(scenario)
    vehicle = cases[0].planner.journey.vehicle
    n = scenario.controller.horizon_intervals
    speeds = [np.sqrt(each.plan.squared_speed) for each in cases]
    problem = Energy(vehicle, Wear(), n)
    peers = {
        "IPOPT, started from the last plan": Peer(vehicle, n, EFFORT.tolerance, tuned=False),
        TUNED_IPOPT: Peer(vehicle, n, EFFORT.tolerance),
        "the same, on a coarser model": Peer(vehicle, n, EFFORT.tolerance, simplified=True),
        "FATROP, tuned": Fatrop(vehicle, n, EFFORT.tolerance),
    }
    rounds = []
    apart = {}
    for _ in range(RESOLVE_ROUNDS):
        times = {}
        for name in SOLVERS:
            solves = hydrail.run(with_solver(scenario, name))["solves"]
            times[f"hydrail with {name}, all its Python included"] = solves["step_ms"]
            times[f"of which {name}"] = solves["solver_ms"]
        plain = [solve_plainly(problem, each.inputs, EFFORT.tolerance) for each in cases]
        times["`problem.solve()`"] = [1000 * seconds for seconds, _ in plain]
        apart["`problem.solve()`"] = _apart([np.sqrt(np.maximum(values["z"], 0)) for _, values in plain], speeds)
        for name, peer in peers.items():
            seconds, _, found = zip(*map(peer.solve, cases), strict=True)
            times[name] = 1000 * np.array(seconds)
            apart[name] = _apart(found, speeds)
        rounds.append(times)

    ms = {name: np.percentile(np.median([times[name] for times in rounds], axis=0), [50, 99]) for name in rounds[0]}
    rows = [
        [name, *(f"{value:.2f}" for value in (*each, *(ms[TUNED_IPOPT] / each))), apart.get(name, "")]
        for name, each in ms.items()
    ]
    heads = [
        "one re-solve",
        "median, ms",
        "99th percentile, ms",
        "times as quick as tuned IPOPT, median",
        "the same, 99th percentile",
        "speeds apart, km/h",
    ]
    print_table(f"{len(cases)} re-solves of Fribourg–Bern", heads, rows)


def _apart(found, speeds):
    """The median over the solves of the greatest difference from the product's speeds."""
    gaps = [abs(theirs - ours).max() * 3.6 for theirs, ours in zip(found, speeds, strict=True) if theirs is not None]
    return f"{np.median(gaps):.2f}" + f", {len(found) - len(gaps)} failed" * (len(gaps) < len(found))


def _tick_ms(scenario):
    """The whole of each call of the controller: estimating, any journey plan, any re-solve, and tracking."""
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    measurement = plant.reset()
    seconds = []
    while not plant.done:
        began = time.perf_counter()
        command = controller.command(measurement)
        seconds.append(time.perf_counter() - began)
        measurement = plant.step(command)
    return 1000 * np.array(seconds)


def ticks():
    """Each tick keeps its median over the rounds. The first one plans before departure, so it stands apart."""
    rows = []
    for train in TICK_TRAINS:
        days = [hydrail.load("ordinary-day", {"train.base": train, "seed": seed}) for seed in TICK_SEEDS]
        for name in SOLVERS:
            ms = [np.median([_tick_ms(with_solver(day, name)) for _ in range(ROUNDS)], axis=0) for day in days]
            under_way = np.concatenate([each[1:] for each in ms])
            figures = [*np.percentile(under_way, [50, 99, 100]), max(each[0] for each in ms)]
            rows.append([f"`{train}`", name, f"{figures[0]:.2f}", *(f"{each:.1f}" for each in figures[1:])])
    heads = ["train", "solver", "median, ms", "99th percentile, ms", "worst, ms", "before departure, ms"]
    print_table(f"The controller's ticks on {len(TICK_SEEDS)} ordinary days, journey plans included", heads, rows)


def main():
    tables = {table.__name__: table for table in (resolves, ticks)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)} (default all)")
    names = parser.parse_args().tables or list(tables)
    if unknown := set(names) - set(tables):
        parser.error(f"there is no table {unknown.pop()}; choose from {', '.join(tables)}")

    print_machine()
    hydrail.run(with_solver("starter", "fast"))  # Numba compiles once for an installation, and that is not timed
    with cpu_clock():
        for name in names:
            tables[name]()


if __name__ == "__main__":
    main()
