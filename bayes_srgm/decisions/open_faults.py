"""The bugs that will be open: today's, less those resolved by then, plus new ones that are not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm.data.resolutions import Resolutions
from bayes_srgm.decisions import counts
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.errors import InputError
from bayes_srgm.inference.time_to_resolve import open_by_age
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.time_to_resolve import PACE_SPREAD, log_still_open

# The ages that new bugs will have, as shares of the horizon. The steps are finest where most bugs are resolved.
_AGES = np.linspace(1, 0, 13) ** 2
# The waits at which the future is simulated, in record lengths. The last few are far beyond any date that is given.
_WAITS = np.concatenate([[0.0], np.geomspace(0.01, 10, 17), np.geomspace(10, 1000, 3)[1:]])
_ENDLESS = 1e300  # stands for an infinite count, through which no line can be drawn


@dataclass(frozen=True)
class OpenForecast:
    """`pool` forecasts the reports, and `draws` are of the time to resolve. Rows are those of the pool's answers."""

    pool: Pool
    bugs: Resolutions
    draws: Values
    pace_spread: float = PACE_SPREAD

    @property
    def today(self) -> int:
        return self.bugs.still_open

    @cached_property
    def _uniforms(self) -> np.ndarray:
        """Evenly spread numbers, independent of the pool's: for the pace, two for each count, and for rounding."""
        size, shuffle = len(self.pool.uniforms), np.random.RandomState(1).permutation
        return (np.column_stack([shuffle(size) for _ in range(6)]) + 0.5) / size

    @cached_property
    def _values(self) -> Values:
        return {name: np.resize(column, (len(self._uniforms), 1)) for name, column in self.draws.items()}

    @cached_property
    def _pace(self) -> np.ndarray:
        return np.exp(self.pace_spread * special.ndtri(self._uniforms[:, :1]))

    @cached_property
    def _open_today(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Ages, the open bugs of each, and the log of the chance that a bug stays open so long."""
        ages, sizes = open_by_age(self.bugs, self.pool.now, self._values)
        return ages, sizes, log_still_open(ages, self._values)

    def counts(self, times: np.ndarray) -> np.ndarray:
        """[draw, time]. Up to now, the counts are those recorded."""
        times = np.atleast_1d(np.asarray(times, dtype=float))
        ahead, past = times > self.pool.now * (1 + 1e-9), times < self.pool.now * (1 - 1e-9)
        found = np.full((len(self._uniforms), times.size), float(self.today))
        if past.any():
            if (recorded := self.bugs.open_at(times[past])) is None:
                raise InputError("The resolutions have no dates, so the bugs that were open earlier are not known.")
            found[:, past] = recorded
        for column in np.flatnonzero(ahead):
            horizon = times[column] - self.pool.now
            found[:, [column]] = self._old(horizon) + self._new(horizon)
        return found

    @cached_property
    def _known(self) -> np.ndarray:
        """[draw, _WAITS]: the counts. A column is NaN until it is first read."""
        return np.full((len(self._uniforms), _WAITS.size), np.nan, order="F")

    def on_grid(self, t: np.ndarray) -> np.ndarray:
        """[draw, time], from now on. The times are a row, or a column with one for each draw.

        For searches and plots, which ask about hundreds of times: each draw's future is simulated once, on a grid, and
        read off the line between two of its points. Rounding at random keeps a probability's rise between them smooth.
        """
        known, now = self._known, self.pool.now
        waits = np.maximum(np.atleast_2d(t) / now - 1, 0.0)
        place = np.interp(np.log(waits + _WAITS[1]), np.log(_WAITS + _WAITS[1]), np.arange(_WAITS.size))
        before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
        needed = np.union1d(before, after)
        if (missing := needed[np.isnan(known[0, needed])]).size:
            known[:, missing] = np.minimum(self.counts(now * (1 + _WAITS[missing])), _ENDLESS)
        draw, part = np.arange(len(known))[:, None], place - before
        found = np.floor((1 - part) * known[draw, before] + part * known[draw, after] + self._uniforms[:, 5:])
        return np.where(found > _ENDLESS**0.5, np.inf, found)

    def _old(self, horizon: float) -> np.ndarray:
        """Today's bugs that are still open then: a binomial count with the mean and variance of their sum."""
        ages, sizes, so_far = self._open_today
        chances = np.exp(self._pace * (log_still_open(ages + horizon, self._values) - so_far))
        mean, squares = (np.sum(sizes * chances**power, axis=1, keepdims=True) + 1e-300 for power in (1, 2))
        trials = np.minimum(mean**2 / squares, self.today)
        return counts.binomial(trials, np.minimum(squares / mean, 1.0), self._uniforms[:, 1:3])

    def _new(self, horizon: float) -> np.ndarray:
        """Of the failures that the pool forecasts, those that are still open then."""
        edges = self.pool.now + horizon * (1 - _AGES)
        expected = self.pool.each(lambda forecast: forecast.expected(edges[:-1], edges[1:]))
        weights = np.nan_to_num(expected, posinf=1e100) + 1e-200
        chances = np.exp(self._pace * log_still_open(horizon * (_AGES[1:] + _AGES[:-1]) / 2, self._values))
        chance = np.sum(weights * chances, axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        reported = self.pool.future_failures(np.array([horizon]))[0]
        endless = np.isinf(reported)
        still_open = counts.binomial(np.where(endless, 0, reported), chance, self._uniforms[:, 3:5])
        return np.where(endless, np.inf, still_open)
