"""A record with hardly a failure may be a release whose testing has hardly begun."""

import math
from typing import NamedTuple

import numpy as np

from bayes_srgm.history.likeness import Comparison
from bayes_srgm.history.prior import LearnedPrior
from bayes_srgm.inference.space import EXPECTED

ENOUGH = 10  # failures; from here on the record speaks for itself
_MOST = 0.9  # of a release's failures: the time that it took to find these stands for its length
_LEAST_SPREAD = 0.3  # of the log number of failures, between releases
_FREEDOM = 60.0  # light tails, or a quiet start would explain the faults away


class SlowStart(NamedTuple):
    """As many failures as the earlier releases had, at an unknown pace; and the `weight` that this account keeps."""

    prior: LearnedPrior
    weight: float


def slow_start(comparison: Comparison) -> SlowStart | None:
    """None where the record has enough failures, or the earlier releases had found theirs by this age.

    The weight is a safeguard, not a probability: evidence would drop the account, since it takes a quiet start to mean
    that there is nothing to find. It fades as failures come in, and as the age comes by which the earlier releases had
    found theirs.
    """
    data, totals = comparison.data, comparison.totals
    weights = comparison.kinship() * (totals > 0)
    if data.total >= ENOUGH or not weights.any():
        return None
    by_now = np.maximum(comparison.found_by(np.array([data.end]))[:, 0], data.total)
    weights = weights * np.clip(1 - (by_now / np.maximum(totals, 1e-9)) ** 2, 0, 1) / weights.sum()
    if (weight := float(weights.sum()) * (1 - data.total / ENOUGH)) < 0.01:
        return None
    lengths = [
        release.times[np.searchsorted(release.cumulative, _MOST * total / scale)] if total else data.end
        for release, total, scale in zip(comparison.releases, totals, comparison.scales, strict=True)
    ]
    window = math.exp(np.average(np.log(np.maximum(lengths, data.end)), weights=weights))
    logs = np.log(np.maximum(_MOST * totals, 1e-9))
    mean = float(np.average(logs, weights=weights))
    variance = float(np.average((logs - mean) ** 2, weights=weights)) + _LEAST_SPREAD**2
    return SlowStart(LearnedPrior(window, (EXPECTED,), (mean,), ((variance,),), (_FREEDOM,)), weight)
