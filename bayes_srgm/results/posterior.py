"""What a single fit and an ensemble of fits have in common: weighted draws, and the checks on them."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.decisions.release import Decision
from bayes_srgm.results import cautions, checks
from bayes_srgm.results.base import Fitted, outlook_of

if TYPE_CHECKING:
    from bayes_srgm.results.fit import Fit


class Posterior(Fitted):
    noise: str
    seed: int

    @abstractmethod
    def _members(self) -> Sequence[tuple["Fit", np.ndarray]]:
        """The fits, each with the indices of its draws that go into the pool."""

    @abstractmethod
    def _notes(self) -> Iterator[str]:
        """Warnings about how the draws were made."""

    def _outlooks(self) -> Sequence[Outlook]:
        return [
            outlook_of(fit.model, {k: v.ravel()[rows] for k, v in fit._draws.items()}, fit._problem, seed=fit.seed)
            for fit, rows in self._members()
        ]

    @cached_property
    def predictive_p_value(self) -> float:
        """The posterior predictive check: the probability that data from the model scatter as much as the real data."""
        pairs = zip(self._members(), self._pool.outlooks, strict=True)
        return float(
            np.concatenate([checks.more_scattered(fit._problem, outlook) for (fit, _), outlook in pairs]).mean()
        )

    @cached_property
    def _default_release(self) -> Decision:
        return self.release()

    def prior_sensitivity(self, decision: Decision | None = None) -> pd.DataFrame:
        """The headline answers under narrower and wider priors, for a decision of this result or the default one."""
        decision = decision or self._default_release
        pool, mission = decision._pool, decision._goal.mission or self.data.typical_period
        left = pool.residual_faults("").draws
        answers = {
            "the median of faults left": (left, 0.5),
            "the upper limit of faults left": (left, 0.95),
            "reliability today": (pool.reliability(mission, pool.now)[:, 0], None),
            "the median further testing": (decision.optimal_time.draws - pool.now, 0.5),
        }
        shifts = {
            label: np.concatenate([fit._prior_shifts[label].ravel()[rows] for fit, rows in self._members()])
            for label in checks.PRIOR_POWERS
        }
        return checks.sensitivity_table(answers, shifts)

    def _warnings(self, decision: Decision) -> list[str]:
        floors = {"the median of faults left": 3.0, "the median further testing": 0.25 * self.data.end}
        unidentified = dict.fromkeys(name for fit, _ in self._members() for name in fit._problem.unidentified)
        found = [
            *cautions.about_data(self.data),
            *cautions.about_total(self.data, self._pool),
            *checks.about_priors(self.prior_sensitivity(decision), floors),
            *cautions.about_identity(list(unidentified)),
            *checks.about_fit(self.predictive_p_value, self.noise),
            *self._notes(),
        ]
        return list(dict.fromkeys(found))

    @cached_property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """What limits the trust that these answers deserve, in plain words."""
        return self._warnings(self._default_release)
