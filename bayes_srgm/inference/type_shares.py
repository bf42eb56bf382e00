"""Each fault type's share of the failures, as it changes over time. See docs/methods-releases.md.

A type that is found at its own pace gains or loses share steadily, on the scale of log odds. So each type's log odds
are a level, a trend and a random walk, and the failures of a period are split multinomially. The posterior is concave,
and is approximated by a normal distribution at its mode.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm.data import FailureData
from bayes_srgm.data.derived import without_idle_periods
from bayes_srgm.inference.likelihood import type_counts
from bayes_srgm.inference.noise import Path
from bayes_srgm.inference.periods import graded

LEVEL = 2.0  # the prior standard deviations of a type's log odds: on average,
TREND = 0.35  # of their change in the mean time to a failure,
WALK = 0.5  # and of their wandering over the whole record
_WALK_STEPS = 8
_STEP_STARTS = np.concatenate([np.linspace(0, 2, 41), np.geomspace(2, 1000, 40)[1:]])  # in record lengths


@dataclass(frozen=True)
class TypeShares:
    data: FailureData

    @cached_property
    def _periods(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each period, in record lengths, and the counts [type, period]."""
        periods = graded(without_idle_periods(self.data))
        return (periods.edges[1:] + periods.edges[:-1]) / 2 / periods.end, type_counts(periods)

    def _basis(self, t: np.ndarray) -> np.ndarray:
        """[term, time], for independent standard normal coefficients. Beyond the record the trend levels off."""
        middles, counts = self._periods
        mean_time = np.average(middles, weights=counts.sum(axis=0) + 1e-9)
        eased = np.minimum(t, 1) + 1 - 1 / np.maximum(t, 1)
        steps = np.clip(t * _WALK_STEPS - np.arange(_WALK_STEPS)[:, None], 0, 1)
        return np.vstack([np.full_like(t, LEVEL), TREND * (eased / mean_time - 1), WALK / _WALK_STEPS**0.5 * steps])

    def _mode(self, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The coefficients [type, term] at the mode, the Cholesky factor of their precision, and the log evidence."""
        counts = self._periods[1]
        totals, types = counts.sum(axis=0), len(counts)

        def height(at: np.ndarray) -> float:
            return float((counts * special.log_softmax(at @ basis, axis=0)).sum() - (at**2).sum() / 2)

        mode = np.zeros((types, len(basis)))
        for _ in range(100):  # Newton's method, with its step halved until it climbs
            shares = special.softmax(mode @ basis, axis=0)
            spread = totals * shares[:, None] * (np.eye(types)[:, :, None] - shares)
            curvature = np.tensordot(spread, basis[:, None] * basis, (2, 2)).transpose(0, 2, 1, 3)
            precision = np.eye(mode.size) + curvature.reshape(mode.size, mode.size)
            slope = (counts - totals * shares) @ basis.T - mode
            step = np.linalg.solve(precision, slope.ravel()).reshape(mode.shape)
            if np.vdot(step, slope) < 1e-6:
                break
            while height(mode + step) < height(mode):
                step /= 2
            mode = mode + step
        root = np.linalg.cholesky(precision)
        return mode, root, height(mode) - np.log(np.diag(root)).sum()

    @cached_property
    def changing(self) -> bool:
        """Whether the evidence is for shares that change, rather than for constant ones."""
        basis = self._basis(self._periods[0])
        return bool(self._mode(basis)[2] > self._mode(basis[:1])[2])

    def draw(self, size: int) -> list[Path]:
        """For each type, so many draws of its share from the start of testing on. They add up to one in each."""
        mode, root, _ = self._mode(self._basis(self._periods[0]))
        # RandomState's stream is frozen by NumPy, so a saved result always gets the same shares.
        shocks = np.random.RandomState(0).standard_normal((size, mode.size)) @ np.linalg.inv(root)
        middles = (_STEP_STARTS + np.append(_STEP_STARTS[1:], 2 * _STEP_STARTS[-1])) / 2
        shares = (mode + shocks.reshape(size, *mode.shape)) @ self._basis(middles)
        shares -= shares.max(axis=1, keepdims=True)  # a softmax in place, since this is a large table
        np.exp(shares, out=shares)
        shares /= shares.sum(axis=1, keepdims=True)
        return [Path(self.data.end * _STEP_STARTS, shares[:, i]) for i in range(len(mode))]
