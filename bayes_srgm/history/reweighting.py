"""What came next in the earlier releases that were like this one, as weights on the draws of its forecast.

Two stretches of the time to come are looked at, a near and a far one. In each, let z be a draw's log(1 + failures
expected), less the mean of all draws, and v the variance of z. The draw's weight is exp(Σ (shift·z − narrowing·z²/2) /
(v + ½)). This exponential tilt is the least change to the posterior that moves and narrows it so.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm.decisions.planned import on_own_clock
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.history.likeness import Comparison, Likeness
from bayes_srgm.inference.samplers.mixture import effective_size, resample

EDGES = np.array([1.0, 1.5, 8.0])  # of the stretches, in multiples of this release's age
_TAIL = 1.5  # what is still to come falls about as this power of the age; it completes a stretch seen in part
_LEAST_SEEN = 0.1
_CALM = 0.5  # added to the variance, so that a forecast that the data pin down is moved less
_LEAST_KEPT = 0.25  # of the effective number of draws


@dataclass(frozen=True, kw_only=True)
class Tilt:
    """How far the draws follow the earlier releases; pairs are near and far. `benchmarks/history_tuning.py` fits it.

    A saved result holds its own copy, so that it keeps its answers when these are fitted again.
    """

    likeness: Likeness = field(default_factory=Likeness)
    half_trust: float = 0.27  # the sum of the releases' weights at which they are trusted by half
    carry: float = 0.18  # the part of a difference in the recent log count that lasts
    pull: tuple[float, float] = (1.72, 2.21)  # the shift for each unit of distance from the earlier releases
    lift: tuple[float, float] = (0.57, 0.52)  # the shift at no distance
    narrowing: tuple[float, float] = (2.29, 1.2)
    patch: float = -0.28  # the shift for a patch release
    newer: float = -0.14  # and for each unit of log(1 + newer releases)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Tilt":
        """The inverse of `dataclasses.asdict`."""
        pairs = {key: tuple(value) for key, value in saved.items() if isinstance(value, list)}
        return cls(**{**saved, **pairs, "likeness": Likeness(**saved["likeness"])})


def stretch_logs(pool: Pool) -> np.ndarray:
    """[draw, stretch]: log(1 + failures expected)."""
    edges = EDGES * pool.now
    expected = pool.each(lambda forecast: on_own_clock(forecast).expected(edges[:-1], edges[1:]))
    return np.log1p(np.nan_to_num(expected))


def statistics(logs: np.ndarray) -> np.ndarray:
    """[draw, coefficient]: what each of the tilt's coefficients multiplies."""
    z = logs - logs.mean(axis=0)
    return np.hstack([z, -(z**2) / 2]) / np.tile(z.var(axis=0) + _CALM, 2)


class Reweighting:
    """What the earlier releases found in the stretches that lie ahead of this one. `newer` releases have started."""

    def __init__(self, comparison: Comparison, newer: int) -> None:
        self.comparison, self.newer = comparison, newer
        reached = np.clip(comparison.ages[:, None] / comparison.data.end, 1, EDGES)
        self._seen = np.diff(-(reached**-_TAIL)) / np.diff(-(EDGES**-_TAIL))
        found = np.diff(comparison.found_by(EDGES * comparison.data.end))
        self._logs = np.log1p(found / np.maximum(self._seen, _LEAST_SEEN))
        # A release that then found nothing says the same of one that has been busier.
        self._lasting = -comparison.differences[:, 1:2] * np.expm1(-self._logs)

    def weights(self, tilt: Tilt) -> np.ndarray:
        """[release, stretch]."""
        return self.comparison.weights(tilt.likeness)[:, None] * self._seen

    def trust(self, tilt: Tilt) -> np.ndarray:
        """For each stretch, from 0 where no earlier release was like this one to 1 where many were."""
        total = self.weights(tilt).sum(axis=0)
        return total / (total + tilt.half_trust)

    def coefficients(self, mean: np.ndarray, tilt: Tilt) -> np.ndarray:
        """The shift in each stretch and then the narrowing, for draws whose `stretch_logs` have this mean."""
        weights = self.weights(tilt)
        total = weights.sum(axis=0)
        carried = self._logs + tilt.carry * self._lasting
        # Trust times the weighted mean, written so that it needs no weight at all.
        distance = (weights * (carried - mean)).sum(axis=0) / (total + tilt.half_trust)
        trust = total / (total + tilt.half_trust)
        shift = tilt.pull * distance + tilt.lift * trust + tilt.newer * math.log1p(self.newer)
        if self.comparison.patch:
            shift += tilt.patch
        return np.concatenate([shift, tilt.narrowing * trust])

    def draw_weights(self, logs: np.ndarray, tilt: Tilt) -> np.ndarray:
        """The weights of the draws whose `stretch_logs` these are."""
        scores = statistics(logs) @ self.coefficients(logs.mean(axis=0), tilt)
        while effective_size(shares := special.softmax(scores)) < _LEAST_KEPT * len(logs):
            scores *= 0.9
        return shares

    def rows(self, pool: Pool, tilt: Tilt) -> list[np.ndarray]:
        """For each forecast of the pool, the draws that it gives once they are weighed."""
        weights = self.draw_weights(stretch_logs(pool), tilt)
        picks = resample(weights, weights.size)
        firsts = np.cumsum([0, *(forecast.size for forecast in pool.forecasts)])
        return [picks[(first <= picks) & (picks < stop)] - first for first, stop in pairwise(firsts)]
