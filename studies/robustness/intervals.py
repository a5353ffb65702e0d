"""Estimates with their confidence intervals. Where the sample is too small for a figure, it is NaN."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from hydrail.scenarios.journey.curves import Array

CONFIDENCE = 0.95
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


def rate(failed: int, runs: int) -> ConfidenceInterval:
    """With the exact interval of Clopper and Pearson. When none failed, `high` still bounds the rate."""
    low = stats.beta.ppf(_TAIL, failed, runs - failed + 1) if failed else 0.0
    high = stats.beta.isf(_TAIL, failed + 1, runs - failed) if failed < runs else 1.0
    return ConfidenceInterval(failed / runs, float(low), float(high))
