"""Estimates with their confidence intervals. Where the sample is too small for a figure, it is NaN."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from hydrail.scenarios.journey.curves import Array

CONFIDENCE = 0.95
COVERED = 0.95
"""The share of days that a guarantee holds on."""
_TAIL = (1 - CONFIDENCE) / 2


class ConfidenceInterval(NamedTuple):
    """A figure and the ends of its interval."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


def mean(sample: Array) -> ConfidenceInterval:
    """With Student's t interval."""
    if len(sample) < 2:
        return ConfidenceInterval(*sample.tolist())
    centre, half = float(sample.mean()), float(stats.t.isf(_TAIL, len(sample) - 1) * sample.std(ddof=1))
    return ConfidenceInterval(centre, centre - half / len(sample) ** 0.5, centre + half / len(sample) ** 0.5)


def quantile(sample: Array, share: float) -> ConfidenceInterval:
    """With an interval between two order statistics, which holds for any distribution."""
    if not len(sample):
        return ConfidenceInterval()
    ranked = np.r_[np.nan, np.sort(sample), np.nan]
    below, above = (int(stats.binom.ppf(tail, len(sample), share)) for tail in (_TAIL, 1 - _TAIL))
    return ConfidenceInterval(float(np.quantile(sample, share)), float(ranked[below]), float(ranked[above + 1]))


def guarantee(sample: Array) -> float:
    """What the `COVERED` share of all days stay within, with one-sided `CONFIDENCE`, whatever their distribution.

    It is Wilks's tolerance limit, an order statistic. A NaN is a day that was not finished, which is worse than any.
    """
    rank = _guaranteeing_rank(len(sample))
    return float(np.sort(sample)[rank - 1]) if rank <= len(sample) else np.nan  # NaN sorts last


def draws_for_guarantee(unfinished: int = 0) -> int:
    """The fewest draws that give one, if so many of them are not finished."""
    return int(stats.nbinom.ppf(CONFIDENCE, unfinished + 1, 1 - COVERED)) + unfinished + 1


def _guaranteeing_rank(draws: int) -> int:
    """Counted from 1 for the least value. It is past the last if there are too few."""
    return int(stats.binom.ppf(CONFIDENCE, draws, COVERED)) + 1


def rate_difference(alone: int, other_alone: int, pairs: int) -> ConfidenceInterval:
    """Of two rates on the same draws, from those on which only one failed, with Bonett and Price's interval."""
    ours, theirs = ((count + 1) / (pairs + 2) for count in (alone, other_alone))
    half = float(stats.norm.isf(_TAIL) * np.sqrt((ours + theirs - (ours - theirs) ** 2) / (pairs + 2)))
    return ConfidenceInterval(
        (alone - other_alone) / pairs, max(ours - theirs - half, -1), min(ours - theirs + half, 1)
    )


def chance_of_split(alone: int, other_alone: int) -> float:
    """McNemar's exact test: how often two equal contenders would split such draws as unevenly, or more so."""
    return min(2 * float(stats.binom.cdf(min(alone, other_alone), alone + other_alone, 0.5)), 1.0)


def rate(failed: int, runs: int) -> ConfidenceInterval:
    """With the exact interval of Clopper and Pearson. When none failed, `high` still bounds the rate."""
    low = stats.beta.ppf(_TAIL, failed, runs - failed + 1) if failed else 0.0
    high = stats.beta.isf(_TAIL, failed + 1, runs - failed) if failed < runs else 1.0
    return ConfidenceInterval(failed / runs, float(low), float(high))
