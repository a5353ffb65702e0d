"""The tables that sum up a table of runs, for each controller and case."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.units import PERCENT
from hydrail.studies.results.judging import METRICS, REQUIREMENTS, fails, is_comparable, later_than
from hydrail.studies.robustness import intervals
from hydrail.studies.variants import HINDSIGHT

_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_BANDS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def statistics(runs: pd.DataFrame, varied: Sequence[str] = ()) -> pd.DataFrame:
    """The mean, spread and percentiles of each metric, over the journeys that finished."""
    rows = []
    for labels, group in _groups(runs, varied):
        for metric in METRICS:
            values = group.loc[group["completed"], metric].dropna().astype(float)
            sample = values.to_numpy()
            row = labels | {"metric": metric, "runs": len(sample)}
            row |= dict(zip(("mean", "low", "high"), intervals.mean(sample), strict=True))
            row |= {"sd": values.std(), "min": values.min(), "max": values.max()}
            for name, share in _PERCENTILES.items():
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), intervals.quantile(sample, share), strict=True))
            rows.append(row)
    return pd.DataFrame(rows)


def failures(runs: pd.DataFrame, varied: Sequence[str] = ()) -> pd.DataFrame:
    """How often each requirement was missed, over all journeys."""
    rows = []
    for labels, group in _groups(runs, varied):
        for requirement in REQUIREMENTS:
            failed = int(fails(group, requirement).sum())
            estimate = dict(zip(("rate", "low", "high"), intervals.rate(failed, len(group)), strict=True))
            rows.append(labels | {"requirement": requirement, "runs": len(group), "failed": failed} | estimate)
    return pd.DataFrame(rows)


def with_comparable(runs: pd.DataFrame, stops: pd.DataFrame, score: str, late_s: float) -> pd.DataFrame:
    """If hindsight is a contender, mark the journeys that can be ranked against it on their draw."""
    best_stops = stops[stops["controller"] == HINDSIGHT]
    if best_stops.empty:
        return runs
    arrivals = stops.merge(best_stops, on=["run", "case", "stop"], how="left", suffixes=("", "_best"))
    arrivals["later_s"] = later_than(arrivals["late_s"], arrivals["late_s_best"])
    latest = arrivals.groupby(["run", "controller", "case"], as_index=False)[["later_s"]].max()
    best = runs.loc[runs["controller"] == HINDSIGHT, ["run", "case", score]].rename(columns={score: "best"})
    beside = runs[["run", "controller", "case", "completed", score]].merge(latest, how="left").merge(best, how="left")
    verdicts = [
        row["completed"] and is_comparable(row["later_s"], row[score], row["best"], late_s)
        for row in beside.to_dict("records")
    ]
    return runs.assign(comparable=verdicts)


def differences(
    runs: pd.DataFrame, pairs: Sequence[tuple[str, str]], varied: Sequence[str] = (), late_s: float = np.inf
) -> pd.DataFrame:
    """For each pair of controllers, the first less the second, draw by draw, where both finished.

    Lateness saves fuel. So `later` and `earlier` count the draws on which the first's lateness was more than `late_s`
    over and under the second's, and a pair is `comparable` if the one that looks better was never the later.
    """
    groups = {(labels["controller"], labels["case"]): (labels, group) for labels, group in _groups(runs, varied)}
    rows = []
    for controller, against in pairs:
        for case in runs["case"].unique():
            (labels, ours), (_, theirs) = groups[controller, case], groups[against, case]
            ours, theirs = (group[group["completed"]].set_index("run") for group in (ours, theirs))
            delay = (ours["max_late_s"] - theirs["max_late_s"]).dropna()
            later = int((delay > late_s).sum())
            earlier = int((delay < -late_s).sum())
            for metric in METRICS:
                difference = (ours[metric] - theirs[metric]).dropna()
                mean, low, high = intervals.mean(difference.to_numpy(float))
                base = theirs[metric].loc[difference.index].mean()
                rows.append(
                    {"controller": controller, "against": against} | labels
                    | {"metric": metric, "pairs": len(difference), "mean": mean, "low": low, "high": high}
                    | {"percent": mean / abs(base) / PERCENT if base else np.nan, "significant": low > 0 or high < 0}
                    | {"later": later, "earlier": earlier, "comparable": not (later if mean < 0 else earlier)}
                )  # fmt: skip
    return pd.DataFrame(rows)


def bands(profiles: Mapping[str, Mapping[str, list[np.ndarray]]]) -> pd.DataFrame:
    """Percentiles along the line."""
    rows = [
        (controller, quantity, *point)
        for controller, columns in profiles.items()
        for quantity, values in columns.items()
        if quantity != "position_m"
        for point in zip(columns["position_m"][0], *np.quantile(values, list(_BANDS.values()), axis=0), strict=True)
    ]
    return pd.DataFrame(rows, columns=["controller", "quantity", "position_m", *_BANDS])


def _groups(runs: pd.DataFrame, varied: Sequence[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    for _, group in runs.groupby(["controller", "case"], sort=False):
        yield {name: group[name].iloc[0] for name in ("controller", "case", *varied)}, group
