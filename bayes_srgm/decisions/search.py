"""The search for the time of least expected cost at which the criteria hold."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bayes_srgm.decisions.conditions import Condition
from bayes_srgm.decisions.costs import Costs, draw_weights, expected_cost, extra_cost, marginal_cost
from bayes_srgm.decisions.criteria import time_grid
from bayes_srgm.decisions.pool import Pool, bisect
from bayes_srgm.errors import InputError

NEARLY = 0.01  # a time whose expected cost is within this share of the least is as good


class Search:
    """Finds the best time on a grid, then exactly: for the posterior as a whole (`pooled`), or for each draw alone.

    A draw whose drift meets the criteria only briefly, between two points of the grid, gets a later time.
    """

    def __init__(
        self, pool: Pool, criteria: Sequence[Condition], costs: Costs | None = None, usage: float = 1.0
    ) -> None:
        self.pool, self.criteria, self.costs, self.usage = pool, criteria, costs, usage
        life = costs.life_cycle if costs else None
        if life is not None and life <= pool.now:
            raise InputError(f"life_cycle counts from the start of testing, so it must exceed {pool.now:g}.")
        self.today = self.margins(np.array([pool.now]))
        # Counts have many draws even where the parameters have one.
        self.single = pool.size == 1 and all(len(margin) == 1 for margin in self.today)
        points = 3000 if self.single else 70 if pool.now else 300
        self.grid, self.open_ended = time_grid(pool.now, points, life), life is None

    def margins(self, t: np.ndarray) -> list[np.ndarray]:
        return [criterion.margin(t) for criterion in self.criteria]

    def _all_hold(self, margins: Sequence[np.ndarray], times: int, pooled: bool) -> np.ndarray:
        met = np.ones((1 if pooled else self.pool.size, times), dtype=bool)
        for criterion, margin in zip(self.criteria, margins, strict=True):
            met = met & (criterion.holds(margin) if pooled else margin >= 0)
        return met

    def holds(self, t: np.ndarray, *, pooled: bool) -> np.ndarray:
        """[draw, time], with one row if pooled."""
        return self._all_hold(self.margins(t), t.shape[-1], pooled)

    def holds_today(self, *, pooled: bool) -> np.ndarray:
        return self._all_hold(self.today, 1, pooled)[:, 0]

    def holds_on_grid(self, *, pooled: bool) -> np.ndarray:
        return self._all_hold(self._margins_on_grid, self.grid.size, pooled)

    @cached_property
    def _margins_on_grid(self) -> list[np.ndarray]:
        return self.margins(self.grid)

    @cached_property
    def _cost_on_grid(self) -> np.ndarray:
        return self.cost(self.grid)

    def cost(self, t: np.ndarray) -> np.ndarray:
        """[draw, time]: the cost beyond that of releasing now; without costs, the time."""
        return self.pool.each(extra_cost, t, self.costs, self.usage) if self.costs else np.atleast_2d(t)

    @cached_property
    def _weights(self) -> np.ndarray | float:
        return draw_weights(self.pool, self.costs, self.usage) if self.costs else 1.0

    def _mean(self, cost: np.ndarray) -> np.ndarray:
        """[1, time]: a cost for the posterior as a whole."""
        return np.mean(self._weights * cost, axis=0, keepdims=True)

    def _where_allowed(self, holds: np.ndarray, cost: np.ndarray, pooled: bool) -> np.ndarray:
        """The cost where the criteria hold, and infinity elsewhere."""
        return np.where(holds, self._mean(cost) if pooled else cost, np.inf)

    def _rising(self, t: np.ndarray, pooled: bool) -> np.ndarray | bool:
        """Whether waiting longer than t would cost more."""
        if self.costs is None:
            return True
        slope = self.pool.each(marginal_cost, t, self.costs, self.usage)
        return (self._mean(slope) if pooled else slope) >= 0

    def _refined(self, index: np.ndarray, pooled: bool) -> np.ndarray:
        """The best time between the neighbours of each of these points of the grid."""
        guess = self.grid[index]

        def past(t: np.ndarray) -> np.ndarray:
            met, rising = self.holds(t, pooled=pooled), self._rising(t, pooled)
            return np.where(t <= guess, met & rising, ~met | rising)

        bracket = self.grid[np.maximum(index - 1, 0)], self.grid[np.minimum(index + 1, self.grid.size - 1)]
        low, high = bisect(past, *bracket, 45 if self.single else 16)
        time = np.where(self.holds(high, pooled=pooled), high, low)
        return np.where((index == 0) & past(guess), self.pool.now, time)

    def best(self, *, pooled: bool) -> np.ndarray:
        cost = self._where_allowed(self.holds_on_grid(pooled=pooled), self._cost_on_grid, pooled)
        index = cost.argmin(axis=1)[:, None]
        if self.costs is None:
            time = self._refined(index, pooled)
        else:
            # The cost can have several dips, and the grid may rank them wrongly: the recommendation tries the best few.
            time = np.hstack([self._refined(_dips(cost[0]) if pooled else index, pooled), self.grid[index]])
            exact = self._where_allowed(self.holds(time, pooled=pooled), self.cost(time), pooled)
            time = np.take_along_axis(time, exact.argmin(axis=1)[:, None], axis=1)
        ending = self._cost_on_grid[:, -2:]
        before, last = self._mean(ending)[0] if pooled else ending.T
        still_falling = (index[:, 0] == self.grid.size - 1) & (last < before) & self.open_ended
        return np.where(still_falling | ~np.isfinite(cost.min(axis=1)), np.inf, time[:, 0])

    def stretch(self, best: float) -> tuple[float, float] | None:
        """The first and last time, around the best, at which the criteria hold and the cost is `NEARLY` the least.

        None without costs, without a best time, or if the expected cost is unbounded.
        """
        if self.costs is None or np.isinf(best):
            return None
        least = self._mean(self.pool.each(expected_cost, best, self.costs, self.usage))
        if not np.isfinite(least):
            return None
        most = self._mean(self.cost(np.array([best]))) + NEARLY * least

        def is_outside(t: np.ndarray) -> np.ndarray:
            return ~(self.holds(t, pooled=True) & (self._mean(self.cost(t)) <= most))[0]

        outside = self.grid[~(self.holds_on_grid(pooled=True) & (self._mean(self._cost_on_grid) <= most))[0]]
        before, after = outside[outside < best], outside[outside > best]
        beyond = np.array([before.max(initial=self.grid[0]), after.min(initial=self.grid[-1])])
        inside = bisect(is_outside, np.full(2, best), beyond, 45 if self.single else 12)[0]
        first, last = np.where([before.size, after.size], inside, beyond)
        return float(first), float(last)


def _dips(cost: np.ndarray) -> np.ndarray:
    """A row with the indices of the lowest local minima, at most three."""
    padded = np.pad(cost, 1, constant_values=np.inf)
    found = np.union1d(np.flatnonzero((cost < padded[:-2]) & (cost <= padded[2:])), [cost.argmin()])
    return found[np.argsort(cost[found], kind="stable")[:3]][None]
