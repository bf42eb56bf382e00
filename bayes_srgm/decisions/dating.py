"""The searches behind a decision's times: for the verdict to come or, without a prospect, for the criteria."""

from functools import cached_property

import numpy as np

from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.criteria import Criterion
from bayes_srgm.decisions.goal import BESIDE_CURVE
from bayes_srgm.decisions.passing import Foresight, Passing
from bayes_srgm.decisions.search import Search


class Searches:
    """For any of the goal's `criteria`. `plain` takes them all by today's forecast."""

    def __init__(self, state: DecisionState) -> None:
        self._state, self.criteria = state, state.criteria()
        self.plain = self._by_forecast(self.criteria, priced=True)
        self.unmet = [item for item in self.criteria if not item.is_met()]

    def _by_forecast(self, criteria: list[Criterion], *, priced: bool) -> Search:
        conditions, goal = [part for item in criteria for part in item.conditions], self._state.goal
        return Search(self._state.pool, conditions, goal.costs if priced else None, goal.usage)

    @cached_property
    def _foresight(self) -> Foresight:
        assert self._state.prospect is not None
        return Foresight(self._state.prospect, self._state.goal, self.criteria)

    def pass_today(self, criteria: list[Criterion]) -> bool:
        """Whether they are met, with no doubt about them that might be dated."""
        on_curve = any(item.name not in BESIDE_CURVE for item in criteria)
        doubted = on_curve and self._state.prospect and self._state.doubts
        return not (doubted or set(criteria) & set(self.unmet))

    def passing(self, criteria: list[Criterion]) -> Passing | None:
        pool = self._state.pool
        if not self._state.prospect or all(item.name == "max_open" for item in criteria):  # these show as they are
            return None
        if self.pass_today(criteria):
            return Passing(np.full(pool.size, pool.now), pool.now, 0.5)
        return self._foresight.passing(criteria)

    def of(self, criteria: list[Criterion], *, priced: bool = True) -> Search:
        goal = self._state.goal
        if passing := self.passing(criteria):
            return Search(self._state.pool, [passing], goal.costs if priced else None, goal.usage)
        if criteria == self.criteria and (priced or not goal.costs):
            return self.plain
        return self._by_forecast(criteria, priced=priced)
