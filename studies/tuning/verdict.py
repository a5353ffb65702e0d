"""What the fresh draws say of the best trial."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hydrail.studies.tuning.search import HYDROGEN


def gains(differences: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The hydrogen that the best saves over each other contender."""
    return {
        row["against"]: {
            "kg": 0.0 - row["mean"],
            "low_kg": 0.0 - row["high"],
            "high_kg": 0.0 - row["low"],
            "percent": 0.0 - row["percent"],
            "significant": row["significant"],
        }
        for row in differences[differences["metric"] == HYDROGEN].to_dict("records")
    }


def verdict(gain: Mapping[str, Any], failures: pd.DataFrame, *, is_default: bool, is_random: bool) -> str:
    """The best against the defaults, in a sentence. A saving that costs reliability is not reported alone."""
    counts = failures[failures["requirement"] == "any"].set_index("controller")
    draws, ours, theirs = counts["runs"]["best"], counts["failed"]["best"], counts["failed"]["default"]
    if is_default:
        missed = f", which miss a requirement on {theirs} of {draws} fresh draws" if theirs else ""
        return f"No trial beat the defaults{missed}, so there is no significant gain."
    missed = f"; they miss a requirement on {ours} of {draws}, and the defaults on {theirs}" if ours or theirs else ""
    if pd.isna(gain["kg"]):
        return f"The best settings and the defaults never both finished a fresh draw{missed}."
    amount = f"{abs(gain['kg']):.4f} kg ({abs(gain['percent']):.2f}%) {'less' if gain['kg'] >= 0 else 'more'} hydrogen"
    found = f"The best settings use {amount} than the defaults"
    if not is_random:
        return (
            f"{found} on the one journey that they were tuned for, which shows no significant gain on others{missed}."
        )
    if pd.isna(gain["low_kg"]):
        return f"{found}, which on one fresh draw is not significant{missed}."
    interval = f"95% interval of the saving: {gain['low_kg']:.4f} to {gain['high_kg']:.4f} kg"
    return f"{found} on fresh draws, which is {'' if gain['significant'] else 'not '}significant ({interval}){missed}."
