"""What a re-solve and a journey cost, beside their peers. Run it on an idle machine: python -m benchmarks.speed"""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import hydrail
from benchmarks.cases import REAL_TRACKS, repeated, track
from benchmarks.horizons import recorded_horizons
from benchmarks.plain import solve_plainly
from benchmarks.printing import print_machine, print_table
from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.problem import Wear
from hydrail.controller.strategies.mpc import EFFORT

ROUNDS = 5
HORIZONS = [(1000, 8), (1500, 12), (3000, 12), (3000, 16), (3000, 20), (3000, 30), (6000, 30), (6000, 60)]
SEEDS = range(1, 9)


def resolves(scenario):
    """All meet the same horizons. They take turns, and each solve keeps its median over the rounds."""
    from benchmarks.peer import Peer

    cases = recorded_horizons(scenario)
    vehicle, n = cases[0].planner.journey.vehicle, scenario.controller.horizon_intervals
    speeds = [np.sqrt(each.plan.squared_speed) for each in cases]
    problem = Energy(vehicle, Wear(), n)
    peers = {
        "IPOPT, started from the last plan": Peer(vehicle, n, EFFORT.tolerance, tuned=False),
        "IPOPT, tuned, with the last multipliers too": Peer(vehicle, n, EFFORT.tolerance),
        "the same, on a coarser model": Peer(vehicle, n, EFFORT.tolerance, simplified=True),
    }
    rounds, apart = [], {}
    for _ in range(ROUNDS):
        solves = hydrail.run(scenario)["solves"]
        times = {"hydrail, all its Python included": solves["step_ms"], "of which Clarabel": solves["solver_ms"]}
        plain = [solve_plainly(problem, each.inputs, EFFORT.tolerance) for each in cases]
        times["`problem.solve()`"] = [1000 * seconds for seconds, _ in plain]
        apart["`problem.solve()`"] = _apart([np.sqrt(np.maximum(values["z"], 0)) for _, values in plain], speeds)
        for name, peer in peers.items():
            seconds, _, found = zip(*map(peer.solve, cases), strict=True)
            times[name], apart[name] = 1000 * np.array(seconds), _apart(found, speeds)
        rounds.append(times)
    ms = {name: np.median([times[name] for times in rounds], axis=0) for name in rounds[0]}
    ours, clarabel, *_ = map(np.median, ms.values())
    rows = []
    for name, each in ms.items():
        median, slowest = np.percentile(each, [50, 99])
        rows.append([name, f"{median:.2f}", f"{slowest:.1f}", f"{median / ours:.2f}", apart.get(name, "")])
    heads = ["one re-solve", "median, ms", "99th percentile, ms", "median over hydrail's", "speeds apart, km/h"]
    print_table(f"{len(cases)} re-solves of {scenario.name}", heads, rows)
    print(f"\nThe median re-solve takes {ours / clarabel:.2f} times Clarabel's own time.")


def _apart(found, speeds):
    """The median over the solves of the greatest difference from the product's speeds."""
    gaps = [abs(theirs - ours).max() * 3.6 for theirs, ours in zip(found, speeds, strict=True) if theirs is not None]
    return f"{np.median(gaps):.2f}" + f", {len(found) - len(gaps)} failed" * (len(gaps) < len(found))


def _first_journey(scenario):
    result = hydrail.run(scenario)
    summary, megabytes = result.summary, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return summary["wall_s"], result["solves"]["step_ms"].sum() / 1000, summary["journey_time_s"], megabytes


def journeys(scenarios):
    """Each journey is the first of a new process, so it pays for compiling."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        rounds = [list(pool.map(_first_journey, scenarios.values())) for _ in range(3)]
    medians = np.median(rounds, axis=0)
    rows = [
        [name, f"{wall:.2f}", f"{wall / solving:.2f}", f"{simulated / wall:,.0f}", f"{megabytes:.0f}"]
        for name, (wall, solving, simulated, megabytes) in zip(scenarios, medians, strict=True)
    ]
    print_table("Journeys", ["line", "`wall_s`", "over its re-solves", "times real time", "peak memory, MB"], rows)
    print(f"\nThe last line takes {medians[-1][0] / medians[-2][0]:.1f} times as long as the one before.")


def horizons(lines):
    """Hydrogen over the optimum, and the time of a re-solve on the first line."""
    days = [hydrail.load("ordinary-day", {"seed": seed}) for seed in SEEDS]
    groups = {name: [scenario] for name, scenario in lines.items()} | {f"ordinary day, {len(days)} seeds": days}
    best = {
        name: sum(hydrail.plan(each, hindsight=True).summary["hydrogen_corrected_kg"] for each in group)
        for name, group in groups.items()
    }

    def drive(scenario, length, intervals):
        settings = {"controller.horizon_m": length, "controller.horizon_intervals": intervals}
        return hydrail.run(hydrail.load(scenario, settings))

    timed = next(iter(lines.values()))
    rounds = [[drive(timed, *horizon)["solves"]["step_ms"].median() for horizon in HORIZONS] for _ in range(ROUNDS)]

    def row(horizon, step):
        runs = {name: [drive(each, *horizon) for each in group] for name, group in groups.items()}
        used = {name: sum(run.summary["hydrogen_corrected_kg"] for run in group) for name, group in runs.items()}
        late = max(run.summary["max_late_s"] for group in runs.values() for run in group)
        excesses = [f"{used[name] / best[name] - 1:+.2%}" for name in groups]
        return [f"{horizon[0]:,}", str(horizon[1]), f"{step:.1f}", *excesses, f"{late:.1f}"]

    heads = ["horizon, m", "intervals", "re-solve, ms", *groups, "most late, s"]
    print_table("Hydrogen over the optimum, by horizon", heads, map(row, HORIZONS, np.median(rounds, axis=0)))


def main():
    print_machine()
    bern, showcase = track(REAL_TRACKS["Fribourg–Bern"]), hydrail.load("showcase")
    journeys({"Fribourg–Bern": bern, "showcase": showcase, "showcase, ten times over": repeated(showcase, 10)})
    resolves(bern)
    horizons({"Fribourg–Bern": bern, "showcase": showcase})


if __name__ == "__main__":
    main()
