"""Whether failures decline as fast as a fitted curve says.

Without drift, a curve is ruled by the many early failures. It then forecasts a decline that a slow fault type, or a
level tail, does not have. The check tilts the curve by exp(slope × time), and compares the likelihoods of when the
failures came, given their number.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.data.derived import of_types, until_last_testing
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.results.evidence import SURPRISING, failure_noun

LEAST_FAILURES = 3  # in a stretch; fewer show no trend
LEAST_FACTOR = 1.5  # by which the tilt must raise the latest rate, for it to matter
_STRETCHES = {"the record": 1.0, "the later half of the record": 0.5}
_BINS = 24
_SLOPES = np.geomspace(0.1, 100, 60)[:, None]  # per stretch


def slower_than_curve(data: FailureData, types: Sequence[str], pool: Pool) -> Iterator[str]:
    """A doubt, if the failures of these types (none: all) come clearly later than their forecast `pool` has them."""
    data = until_last_testing(data)
    own = of_types(data, types)
    for name, share in _STRETCHES.items():
        edges = np.linspace((1 - share) * data.end, data.end, _BINS + 1)
        if isinstance(data, FailureCounts):
            edges = np.unique(data.edges[np.searchsorted(data.edges, edges, side="right") - 1])
        seen = np.diff(np.append(0, own.cumulative)[np.searchsorted(own.times, edges, side="right")])
        if seen.sum() >= LEAST_FAILURES and _come_later(seen, _expected(pool, edges), edges):
            yield (
                f"Over {name}, {failure_noun(data, types)}s decline more slowly than the fitted curve, so it promises "
                "too much. Use analyze with its default models and noise, which follow such a tail, or keep testing."
            )
            return


def _expected(pool: Pool, edges: np.ndarray) -> np.ndarray:
    return np.diff(pool.each(lambda forecast: forecast.mean_value(edges)).mean(axis=0))


def _come_later(seen: np.ndarray, expected: np.ndarray, edges: np.ndarray) -> bool:
    """A one-sided likelihood-ratio test of the slope."""
    log_expected = np.log(np.fmax(expected, 1e-300))
    middles = (edges[1:] + edges[:-1]) / 2 / (edges[-1] - edges[0])
    tilted = special.log_softmax(log_expected + _SLOPES * middles, axis=1)
    gains = (tilted - special.log_softmax(log_expected)) @ seen
    best = int(gains.argmax())
    log_factor = tilted[best, -1] + np.log(seen.sum()) - log_expected[-1]
    return bool(2 * gains[best] > special.ndtri(SURPRISING) ** 2 and log_factor > np.log(LEAST_FACTOR))
