"""What the fresh draws say of the best trial, and which settings they recommend."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
from scipy import stats

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT
from hydrail.studies.results.judging import SCORE, score_unit
from hydrail.studies.robustness.design import is_random
from hydrail.studies.robustness.intervals import CONFIDENCE

_ADVICE = {"best": "Use them: they are in best.toml.", "default": "Keep the defaults: they are in best.toml."}


class Recommendation(NamedTuple):
    """The name of the settings to use, "best" or "default", and why."""

    recommended: str
    sentence: str


def gains(differences: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """What the best trial saves of the score, over each other contender."""
    return {
        row["against"]: {
            "saving": 0.0 - row["mean"],
            "low": 0.0 - row["high"],
            "high": 0.0 - row["low"],
            "percent": 0.0 - row["percent"],
            "significant": row["significant"],
            "comparable": row["comparable"],
        }
        for row in differences[differences["metric"] == SCORE].to_dict("records")
    }


def verdict(gain: Mapping[str, Any], failures: pd.DataFrame, scenario: Scenario, *, is_default: bool) -> Recommendation:
    """The settings that fail on fewer fresh draws win. Where both fail as often, the defaults yield to a sure gain."""
    counts = failures[failures["requirement"] == "any"].set_index("controller")
    draws = counts["runs"]["best"]
    ours = counts["failed"]["best"]
    theirs = counts["failed"]["default"]
    if is_default:
        missed = f", which miss a requirement on {theirs} of {draws} fresh draws" if theirs else ""
        found = f"No trial beat the defaults{missed}, so there is no significant gain"
        return Recommendation("default", f"{found}. {_ADVICE['default']}")
    is_sure = gain["significant"] or not is_random(scenario)
    is_better = ours < theirs or (ours == theirs and is_sure and gain["saving"] > 0)
    recommended = "best" if is_better else "default"
    missed = f"; they miss a requirement on {ours} of {draws}, and the defaults on {theirs}" if ours or theirs else ""
    return Recommendation(recommended, f"{_saving(gain, scenario)}{missed}. {_ADVICE[recommended]}")


def risk_test(failures: pd.DataFrame, share: float) -> dict[str, dict[str, Any]]:
    """For each contender, whether its fresh draws `met` the risk, and whether its one-sided bound `high` does too."""
    tested = {}
    for row in failures[failures["requirement"] == "any"].to_dict("records"):
        runs, failed = row["runs"], row["failed"]
        high = float(stats.beta.ppf(CONFIDENCE, failed + 1, runs - failed)) if failed < runs else 1.0
        counts = {"runs": runs, "failed": failed, "rate": failed / runs, "high": high}
        tested[row["controller"]] = counts | {"met": failed / runs <= share, "shown": high <= share}
    return tested


def risk_verdict(
    tested: Mapping[str, Mapping[str, Any]],
    share: float,
    gain: Mapping[str, Any],
    scenario: Scenario,
    *,
    is_default: bool,
) -> Recommendation:
    """Settings that meet the risk win, the more surely the better. Of two that miss it, those that fail less."""
    ours, theirs = tested["best"], tested["default"]
    if (ours["met"], ours["shown"]) != (theirs["met"], theirs["shown"]) or not ours["met"]:
        is_better = ours["failed"] < theirs["failed"]
    else:
        is_better = gain["significant"] and gain["saving"] > 0
    recommended = "best" if is_better else "default"
    chosen, other = (ours, theirs) if is_better else (theirs, ours)
    subject, rival = ("The tuned settings", "The defaults") if is_better else ("The defaults", "The best trial's")
    risk = f"the risk of {share / PERCENT:g}%"
    answer = f"meet {risk}" if chosen["shown"] else f"may meet {risk}" if chosen["met"] else f"miss {risk}"
    sentences = [
        f"{subject} {answer}: they fail on {chosen['failed']} of {chosen['runs']} fresh draws, "
        f"so on at most {chosen['high']:.1%} of days, with 95% confidence."
    ]
    if chosen["met"] and not chosen["shown"]:
        sentences.append("More --fresh-runs would tell.")
    if is_default:
        sentences.append("No trial beat them.")
    else:
        sentences += [f"{rival} fail on {other['failed']}.", f"{_saving(gain, scenario)}."]
    if is_better and gain["saving"] < 0 and chosen["rate"] < share / 2:
        sentences.append("They have room to spare, so more --runs may find cheaper ones.")
    sentences.append(_ADVICE[recommended] if chosen["met"] else "They are the nearest found, and are in best.toml.")
    return Recommendation(recommended, " ".join(sentences))


def _saving(gain: Mapping[str, Any], scenario: Scenario) -> str:
    """How much, and how surely."""
    if pd.isna(gain["saving"]):
        return "The best trial's settings and the defaults never both finished a fresh draw"
    unit = " kg" if score_unit(scenario) == "kg" else ""
    share = "" if pd.isna(gain["percent"]) else f" ({abs(gain['percent']):.2f}%)"
    amount = f"{abs(gain['saving']):.4f}{unit}{share} {'less' if gain['saving'] >= 0 else 'more'}"
    found = f"The best trial's settings score {amount} than the defaults"
    if not is_random(scenario):
        return f"{found} on the one journey that they were tuned for, which shows no significant gain on others"
    if pd.isna(gain["low"]):
        return f"{found}, which on one fresh draw is not significant"
    interval = f"95% interval of the saving: {gain['low']:.4f} to {gain['high']:.4f}{unit}"
    return f"{found} on fresh draws, which is {'' if gain['significant'] else 'not '}significant ({interval})"
