"""What a re-solve costs, beside its peers: python -m benchmarks.speed

Times are the process's CPU time, so other work on the machine disturbs them little.
"""

import time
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

RESOLVE_ROUNDS = 9  # a shared machine is slow for seconds at a time, which the median of a few rounds would still show
SOLVERS = {"fast": "fast", "Clarabel": "clarabel"}
TUNED_IPOPT = "IPOPT, tuned, with the last multipliers too"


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


def main():
    print_machine()
    hydrail.run(with_solver("starter", "fast"))  # Numba compiles once for an installation, and that is not timed
    with cpu_clock():
        resolves()


if __name__ == "__main__":
    main()
