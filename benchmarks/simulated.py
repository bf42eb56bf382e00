"""Simulated records of any length, from one Goel-Okumoto curve that has found 92% of its faults by the end."""

import numpy as np

import bayes_srgm as srgm

RATE = 2.5  # b × the length of the record


def times(failures: int, seed: int = 0) -> srgm.FailureTimes:
    u = np.random.default_rng(seed).random(failures)
    return srgm.FailureTimes(np.sort(-np.log1p(u * np.expm1(-RATE)) / RATE * 1000), end=1000)


def counts(periods: int, failures: int, seed: int = 0) -> srgm.FailureCounts:
    return srgm.FailureCounts(np.histogram(times(failures, seed).times, periods, (0, 1000))[0])
