"""What the fresh draws say of the best trial."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hydrail.studies.results.judging import COST, HYDROGEN


def gains(differences: pd.DataFrame, score: str = HYDROGEN) -> dict[str, dict[str, Any]]:
    """What the best saves over each other contender.

    `saving`, its interval and `percent` are of the score. The keys that end in `kg` are always of hydrogen.
    """
    hydrogen = differences[differences["metric"] == HYDROGEN].to_dict("records")
    scored = differences[differences["metric"] == score].to_dict("records")
    return {
        row["against"]: {
            "kg": 0.0 - fuel["mean"],
            "low_kg": 0.0 - fuel["high"],
            "high_kg": 0.0 - fuel["low"],
            "saving": 0.0 - row["mean"],
            "low": 0.0 - row["high"],
            "high": 0.0 - row["low"],
            "percent": 0.0 - row["percent"],
            "significant": row["significant"],
            "comparable": row["comparable"],
        }
        for fuel, row in zip(hydrogen, scored, strict=True)
    }


def verdict(
    gain: Mapping[str, Any], failures: pd.DataFrame, *, is_default: bool, is_random: bool, score: str = HYDROGEN
) -> str:
    """The best against the defaults, in a sentence. A saving that costs reliability or time is not reported alone."""
    counts = failures[failures["requirement"] == "any"].set_index("controller")
    draws = counts["runs"]["best"]
    ours = counts["failed"]["best"]
    theirs = counts["failed"]["default"]
    if is_default:
        missed = f", which miss a requirement on {theirs} of {draws} fresh draws" if theirs else ""
        return f"No trial beat the defaults{missed}, so there is no significant gain."
    missed = f"; they miss a requirement on {ours} of {draws}, and the defaults on {theirs}" if ours or theirs else ""
    if pd.isna(gain["saving"]):
        return f"The best settings and the defaults never both finished a fresh draw{missed}."
    unit = "" if score == COST else " kg"
    amount = (
        f"{abs(gain['saving']):.4f}{unit} ({abs(gain['percent']):.2f}%) {'less' if gain['saving'] >= 0 else 'more'}"
    )
    found = f"The best settings {f'cost {amount}' if score == COST else f'use {amount} hydrogen'} than the defaults"
    if not gain["comparable"]:
        later = "they were" if gain["saving"] >= 0 else "the defaults were"
        return f"{found}, but {later} later on some fresh draws, so the two are not comparable{missed}."
    if not is_random:
        return (
            f"{found} on the one journey that they were tuned for, which shows no significant gain on others{missed}."
        )
    if pd.isna(gain["low"]):
        return f"{found}, which on one fresh draw is not significant{missed}."
    interval = f"95% interval of the saving: {gain['low']:.4f} to {gain['high']:.4f}{unit}"
    return f"{found} on fresh draws, which is {'' if gain['significant'] else 'not '}significant ({interval}){missed}."
