"""What a decision is made from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.decisions.costs import draw_weights, expected_cost
from bayes_srgm.decisions.criteria import Criterion, Scope, criteria_of
from bayes_srgm.decisions.findings import Finding
from bayes_srgm.decisions.goal import Goal
from bayes_srgm.decisions.passing import Prospect
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.timeline import Timeline
from bayes_srgm.models.symbolic import Array


@dataclass(frozen=True)
class DecisionState:
    """`pool` is that of the goal's own fault types, and `scopes` has what each of its criteria needs, by their types.

    `doubts` are the findings that withhold "ready". `ready_on` says whether the same goal would be ready on another
    record, fitted in the same way. With a `prospect`, dates are those of the verdict to come; without one, the curve is
    taken at its word.
    """

    pool: Pool
    goal: Goal
    timeline: Timeline
    doubts: Sequence[Finding] = ()
    scopes: Mapping[tuple[str, ...], Scope] = field(default_factory=dict)
    ready_on: Callable[[FailureData], bool] | None = None
    prospect: Prospect | None = None

    @property
    def data(self) -> FailureData | None:
        return self.timeline.data

    def criteria(self) -> list[Criterion]:
        return criteria_of(self.goal, {self.goal.type: Scope(self.pool), **self.scopes})

    def with_pools(self, change: Callable[[Pool], Pool]) -> "DecisionState":
        scopes = {types: replace(scope, pool=change(scope.pool)) for types, scope in self.scopes.items()}
        prospect = self.prospect and replace(self.prospect, whole=change(self.prospect.whole))
        return replace(self, pool=change(self.pool), scopes=scopes, ready_on=None, prospect=prospect)

    def cost_draws(self, t: Array) -> np.ndarray:
        """[draw, time], weighted so that their mean is the expected cost."""
        costs, usage = self.goal.costs, self.goal.usage
        assert costs is not None
        return draw_weights(self.pool, costs, usage) * self.pool.each(expected_cost, t, costs, usage)

    def cost(self, t: float) -> float | None:
        if self.goal.costs is None:
            return None
        return float(self.cost_draws(t).mean()) if math.isfinite(t) else math.inf
