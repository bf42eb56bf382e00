"""The residual faults of all components together, summed as they arrive."""

import hashlib
import math

import numpy as np

from bayes_srgm.decisions.estimate import Estimate

_LARGEST = 1e300


class Total:
    """Takes the components as independent. The sums are exact, so the order of arrival cannot change a digit."""

    def __init__(self, draws: int, seed: int) -> None:
        self._seed = seed
        self._sums = np.zeros(draws, dtype=object)  # Python's integers, which never round
        self._unbounded = np.zeros(draws, dtype=bool)
        self._means: list[float] = []

    def add(self, name: str, draws: np.ndarray, mean: float) -> None:
        # All analyses make their counts from the same uniform numbers, and list their models in the same order. Summed
        # as they stand, the components would rise and fall together.
        entropy = hashlib.sha256(f"{self._seed} {name}".encode(errors="surrogatepass")).digest()
        shuffled = np.random.RandomState(np.frombuffer(entropy, "<u4")).permutation(draws)
        bounded = shuffled < _LARGEST
        self._sums += np.array([int(count) for count in np.where(bounded, shuffled, 0)], dtype=object)
        self._unbounded |= ~bounded
        self._means.append(mean)

    def estimate(self, label: str) -> Estimate:
        return Estimate(np.where(self._unbounded, np.inf, self._sums.astype(float)), label, mean=math.fsum(self._means))
