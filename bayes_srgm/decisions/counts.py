"""Predictive counts as quantiles, from two columns of uniform numbers.

scipy.stats has these quantiles too, but takes longer to import than an analysis takes to run.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayes_srgm.models.symbolic import Array

LARGE = 1e9  # beyond this mean, a count's own scatter is lost in the rounding


def _quantile(below: Callable[..., Array], u: Array, mean: Array, skew: Array, *arguments: Array) -> np.ndarray:
    """The least k with `below(k, *arguments)` ≥ u, by single steps from the Cornish-Fisher guess.

    `skew` is the third cumulant over the variance: 1 for a Poisson count and 1 − 2p for a binomial one.
    """
    z, usual = special.ndtri(u), mean < LARGE
    small = np.where(usual, mean, 0.0)
    guess = small + np.sqrt(small * (1 + skew) / 2) * z + skew * (z**2 - 1) / 6
    k = np.maximum(np.round(guess), 0.0).ravel()
    level, *columns = (np.broadcast_to(item, guess.shape).ravel() for item in (u, *arguments))

    def enough(rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return ~(below(counts, *(column[rows] for column in columns)) < level[rows])

    rows = np.flatnonzero(np.broadcast_to(usual, guess.shape))
    reached = enough(rows, k[rows])
    rising, falling = rows[~reached], rows[reached]
    while rising.size:
        k[rising] += 1
        rising = rising[~enough(rising, k[rising])]
    while (falling := falling[k[falling] > 0]).size:
        falling = falling[enough(falling, k[falling] - 1)]
        k[falling] -= 1
    return np.where(usual, k.reshape(guess.shape), np.round(mean))


def clumped(mean: Array, dispersion: Array, u: np.ndarray) -> np.ndarray:
    """Poisson counts, or negative binomial ones as a Poisson with a gamma mean."""
    if np.any(dispersion):
        shape = np.clip(mean / np.maximum(dispersion, 1e-12), 1e-12, 1e12)
        mean = mean * (special.gammaincinv(shape, u[:, 1:]) / shape)
    return _quantile(special.pdtr, u[:, :1], mean, 1.0, mean)


def binomial(trials: Array, chance: Array, u: np.ndarray) -> np.ndarray:
    """Binomial counts. A fractional number of trials is rounded at random, which keeps the mean."""

    def below(k: np.ndarray, n: np.ndarray, p: np.ndarray) -> np.ndarray:
        return np.where(k < n, 1 - special.betainc(k + 1, np.maximum(n - k, 1.0), p), 1.0)

    whole = np.floor(trials + u[:, 1:])
    return _quantile(below, u[:, :1], whole * chance, 1 - 2 * chance, whole, chance)
