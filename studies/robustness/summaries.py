"""The tables that sum up a table of runs, for each controller and case."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.units import PERCENT
from hydrail.studies.journeys.variants import HINDSIGHT
from hydrail.studies.results.judging import GUARANTEED, METRICS, REQUIREMENTS, SCORE, fails
from hydrail.studies.robustness import intervals

_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_BANDS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def statistics(runs: pd.DataFrame, varied: Sequence[str] = ()) -> pd.DataFrame:
    """The mean, spread and percentiles of each metric, over the journeys that finished, and its guarantee over all."""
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
            rows.append(row | {"guarantee": _guarantee(group, metric)})
    return pd.DataFrame(rows)


def guarantees(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By controller: the guaranteed hydrogen, lateness and cost, or else the `more_runs` that they need."""
    found = {}
    for labels, group in _groups(runs[runs["controller"] != HINDSIGHT], ()):  # which nobody can drive
        unfinished = int((~group["completed"]).sum())
        more = max(intervals.draws_for_guarantee(unfinished) - len(group), 0)
        figures = {metric: None if more else _guarantee(group, metric) for metric in GUARANTEED}
        found[labels["controller"]] = figures | {"unfinished": unfinished, "more_runs": more}
    return found


def _guarantee(group: pd.DataFrame, metric: str) -> float:
    values = group[metric].astype(float).where(group["completed"])
    return intervals.guarantee(np.asarray(values, dtype=np.float64))


def failures(runs: pd.DataFrame, varied: Sequence[str] = ()) -> pd.DataFrame:
    """How often each requirement was missed, over all journeys. Further controllers are set against the first."""
    rows = []
    first: dict[int, pd.DataFrame] = {}
    for labels, group in _groups(runs, varied):
        against = first.setdefault(labels["case"], group)
        for requirement in REQUIREMENTS:
            failed = int(fails(group, requirement).sum())
            estimate = dict(zip(("rate", "low", "high"), intervals.rate(failed, len(group)), strict=True))
            paired = {} if against is group else _paired_failures(group, against, requirement)
            rows.append(labels | {"requirement": requirement, "runs": len(group), "failed": failed} | estimate | paired)
    return pd.DataFrame(rows).fillna({"against": ""})


def _paired_failures(ours: pd.DataFrame, theirs: pd.DataFrame, requirement: str) -> dict[str, Any]:
    own, other = (fails(group.set_index("run"), requirement).astype(int) for group in (ours, theirs))
    more = (own - other).dropna()
    alone, other_alone = int((more > 0).sum()), int((more < 0).sum())
    difference = intervals.rate_difference(alone, other_alone, len(more))
    return {
        "against": theirs["controller"].iloc[0],
        "alone": alone,
        "other_alone": other_alone,
        **dict(zip(("difference", "difference_low", "difference_high"), difference, strict=True)),
        "p_value": intervals.chance_of_split(alone, other_alone),
    }


def differences(
    runs: pd.DataFrame,
    pairs: Sequence[tuple[str, str]],
    varied: Sequence[str] = (),
    late_s: float = np.inf,
    apart: Collection[str] = (),
) -> pd.DataFrame:
    """For each pair of controllers, the first less the second, draw by draw, where both finished.

    `later` and `earlier` count the draws on which the first's lateness was more than `late_s` over and under the
    second's. The controllers that are `apart` have another line or timetable than the rest, and are not `comparable`.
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
                    | {"later": later, "earlier": earlier, "comparable": controller not in apart}
                )  # fmt: skip
    return pd.DataFrame(rows)


def verdict(runs: pd.DataFrame, apart: Collection[str] = ()) -> dict[str, Any]:
    """The `best` of several controllers, and in a sentence how surely it beats the next.

    The one that fails least is better, and of those the one with the least score on the journeys that both finished.
    """
    rivals = runs[~runs["controller"].isin([HINDSIGHT, *apart])]
    failed = (~rivals["passed"]).groupby(rivals["controller"], sort=False).sum()
    finished = rivals[rivals["completed"]]
    scores = finished.pivot_table(SCORE, ["run", "case"], "controller").reindex(columns=failed.index)
    if len(failed) < 2 or finished.empty:
        return {"best": None, "verdict": ""}
    over_rivals = scores.sub(scores.mean(axis=1), axis=0).mean()  # so that failing on the hard days gains nothing
    best, second = pd.DataFrame({"failed": failed, SCORE: over_rivals}).sort_values(["failed", SCORE]).index[:2]
    by_draw = scores[[best, second]].dropna().groupby("run").mean()  # the cases of a draw are not independent
    base = abs(by_draw[second].mean()) * PERCENT
    saving = intervals.mean((by_draw[second] - by_draw[best]).to_numpy(float) / (base or np.nan))
    is_significant = saving.low > 0 or saving.high < 0
    if np.isnan(saving.low):
        how_surely = "on a single draw"
    else:
        interval = f"95% interval of the saving: {saving.low:.2f} to {saving.high:.2f}%"
        how_surely = f"which is {'' if is_significant else 'not '}significant ({interval})"
    amount = f"{abs(saving.value):.2f}% {'less' if saving.value >= 0 else 'more'}"
    facts = [] if np.isnan(saving.value) else [f"scores {amount} than {second}, {how_surely}"]
    is_clear = is_significant
    if failed[best] < failed[second]:
        by_run = rivals.assign(failed=~rivals["passed"]).pivot_table("failed", "run", "controller", "sum")
        more = by_run[best] - by_run[second]
        chance = intervals.chance_of_split(int((more > 0).sum()), int((more < 0).sum()))
        is_clear = chance < 1 - intervals.CONFIDENCE or (is_significant and saving.value > 0)
        how_surely = f"draw by draw, p = {chance:.2g}"
        facts.insert(
            0, f"fails on {failed[best]} of its journeys where {second} fails on {failed[second]} ({how_surely})"
        )
    elif not saving.value > 0:
        return {"best": None, "verdict": f"Nothing tells {best} from {second}."}
    lead = f"The best is {best}" if is_clear else f"The best may be {best}"
    return {"best": best, "verdict": f"{lead}: it {', and '.join(facts)}."}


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
