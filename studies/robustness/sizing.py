"""Sizing: a sweep over the powertrain's keys, read as a choice among designs.

The swept keys of the train make a design. Any other swept key, and each contender, is a condition that it must pass in.
Only the first contender is costed: a train must survive a failed stack, but does not spend its year with one.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from hydrail.scenarios.units import PERCENT
from hydrail.studies.journeys.variants import HINDSIGHT
from hydrail.studies.results.judging import COST, HYDROGEN, MISSED_BY, REQUIREMENTS, YEARLY_COST

_SIZES = (
    "train.battery.capacity_kwh",
    "train.fuel_cell.max_power_kw",
    "train.fuel_cell.stacks",
    "train.pantograph.max_power_kw",
)
_MEANS = (YEARLY_COST, "price_to_buy", "journeys_per_year", COST, "cost_energy", "cost_wear", HYDROGEN, "max_late_s")


def is_sizing(keys: Iterable[str]) -> bool:
    """Whether a sweep over these keys compares designs."""
    return any(key in _SIZES for key in keys)


def is_costed(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Which journeys are the first contender's."""
    return runs["controller"].isin(runs["controller"].head(1))


def designs(runs: pd.DataFrame, varied: Sequence[str]) -> pd.DataFrame:
    """A row for each design. It is feasible if it met every requirement in every condition, on every draw.

    Hindsight cannot be bought, so it counts only if it is the sole contender.
    """
    real = runs[runs["controller"] != HINDSIGHT]
    runs = runs if real.empty else real
    keys = _design_keys(varied)
    conditions = ["controller"] * (runs["controller"].nunique() > 1) + [key for key in varied if key not in keys]
    amounts = [column for name in REQUIREMENTS if (column := MISSED_BY.format(name)) in runs]
    rows = []
    for _, group in runs.groupby(keys, sort=False):
        labels = {"controller": ", ".join(group["controller"].unique())}
        labels |= {name: group[name].iloc[0] for name in ("case", *keys)}
        failed = group[~group["passed"]]
        missed = dict.fromkeys(name for text in failed["missed"] for name in text.split("; "))
        hardest = failed.nlargest(1, "violation").to_dict("records")
        verdict = {
            "runs": len(group),
            "failed": len(failed),
            "feasible": failed.empty,
            "missed": "; ".join(missed),
            **{column: group[column].max() for column in amounts},
            "worst_in": "; ".join(f"{key} = {row[key]}" for row in hardest for key in conditions),
        }
        finished = group[group["completed"] & is_costed(group)].reindex(columns=_MEANS)
        rows.append(labels | verdict | {name: finished[name].astype(float).mean() for name in _MEANS})
    table = pd.DataFrame(rows)
    least = table.loc[table["feasible"], YEARLY_COST].nsmallest(1)
    table["cheapest"] = table.index.isin(least.index)
    table["over_cheapest_percent"] = (table[YEARLY_COST] / least.min() - 1) / PERCENT
    return table


def summary(table: pd.DataFrame, varied: Sequence[str]) -> dict[str, Any]:
    """The feasible design whose year costs least, and the keys in which it lies `at_edge` of the grid."""
    keys = _design_keys(varied)
    found = {"keys": keys, "designs": len(table), "feasible": int(table["feasible"].sum()), "cheapest": None}
    for winner in table[table["cheapest"]].to_dict("records"):
        sizes = [key for key in keys if is_numeric_dtype(table[key]) and not is_bool_dtype(table[key])]
        found["cheapest"] = {
            "controller": winner["controller"],
            "case": winner["case"],
            "values": {key: winner[key] for key in keys},
            **{key: winner[key] for key in (YEARLY_COST, "price_to_buy", COST)},
            "at_edge": [key for key in sizes if winner[key] in (table[key].min(), table[key].max())],
        }
    return found


def _design_keys(varied: Sequence[str]) -> list[str]:
    return [key for key in varied if key.startswith("train.")]
