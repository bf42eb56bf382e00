"""The forecast for some of the fault types."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from bayes_srgm.decisions import counts
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.models.symbolic import Array

_COUNTABLE = 1e11  # a larger count is not dealt out: its scatter is lost in the rounding


@dataclass(frozen=True, kw_only=True)
class SumForecast(Forecast):
    """Expectations and hazards are the sums of the chosen types' own.

    Counts are the count of all failures, dealt out among the types. So in every draw, the types add up to the total.
    """

    parts: Sequence[Forecast]  # one for each type, and last the one for all failures
    chosen: tuple[int, ...]

    @property
    def _own(self) -> list[Forecast]:
        return [self.parts[i] for i in self.chosen]

    @property
    def tested(self) -> Forecast:
        """In testing time, where the parts are read off a clock."""
        return replace(self, parts=list(map(attrgetter("tested"), self.parts)))

    def mean_value(self, t: Array) -> Array:
        return sum(part.mean_value(t) for part in self._own)

    def intensity(self, t: Array) -> Array:
        return sum(part.intensity(t) for part in self._own)

    def found(self) -> Array:
        return sum(part.found() for part in self._own)

    def rate(self, t: Array) -> Array:
        return sum(part.rate(t) for part in self._own)

    def expected(self, start: Array, stop: Array) -> Array:
        return sum(part.expected(start, stop) for part in self._own)

    def _to_come(self, start: Array) -> Array:
        return sum(part.to_come(start) for part in self._own)

    def faults_left(self) -> Array:
        return sum(part.faults_left() for part in self._own)

    def hazard(self, start: Array, stop: Array) -> Array:
        return sum(part.hazard(start, stop) for part in self._own)

    def failure_count(self, expected: Array, start: Array, stop: Array, u: np.ndarray) -> np.ndarray:
        endless = np.isinf(stop)
        end = np.where(endless, start, stop)

        def mean(part: Forecast) -> Array:
            found = part.expected(start, end)
            return np.where(endless, part.to_come(start), found) if np.any(endless) else found

        return self._dealt(mean, lambda part, own: part.failure_count(own, start, stop, u), u)

    def fault_count(self, u: np.ndarray) -> np.ndarray:
        return self._dealt(lambda part: part.faults_left(), lambda part, _: part.fault_count(u), u)

    def _dealt(
        self, mean: Callable[[Forecast], Array], count: Callable[[Forecast, Array], np.ndarray], u: np.ndarray
    ) -> np.ndarray:
        """Each type in turn takes a binomial share of what is left. `count` gives a part's own, from its `mean`."""
        *types, whole = self.parts
        rest = mean(whole)
        total = count(whole, rest)
        countable = total < _COUNTABLE
        left, found = np.where(countable, total, 0.0), np.zeros(total.shape)
        for i, part in enumerate(types[: max(self.chosen) + 1]):
            taken = left
            if part is not types[-1]:
                own = mean(part)
                chance = np.nan_to_num(np.divide(own, rest)).clip(0, 1)
                # The rows of `u` are in random order, so each type gets independent numbers from other rows.
                taken, rest = counts.binomial(left, chance, np.roll(u, i + 1, axis=0)), rest - own
            left = left - taken
            if i in self.chosen:
                found += taken
        if countable.all():
            return found
        return np.where(countable, found, sum(count(part, mean(part)) for part in self._own))


def summed(whole: Pool, types: Sequence[Pool], chosen: Sequence[int]) -> Pool:
    """The pool of the chosen types together. All the pools hold the same draws, in the same order."""
    sums = []
    for parts in zip(*(pool.forecasts for pool in (*types, whole)), strict=True):
        first = parts[chosen[0]]
        shared = {name: getattr(first, name) for name in ("model", "values", "size", "now", "seen", "unbounded")}
        sums.append(SumForecast(parts=parts, chosen=tuple(chosen), **shared))
    return Pool(sums)
