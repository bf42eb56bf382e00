"""What a single fit and an ensemble of fits have in common: weighted draws, and the checks on them."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from bayes_srgm.data.covariates import Plan
from bayes_srgm.decisions.criteria import Scope
from bayes_srgm.decisions.findings import Finding, texts, warned
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.release import Decision
from bayes_srgm.inference.noise import Path
from bayes_srgm.inference.type_shares import TypeShares
from bayes_srgm.results import diagnostics, evidence, support, warnings
from bayes_srgm.results.base import Fitted, forecast_of
from bayes_srgm.results.state import Member
from bayes_srgm.state import state_of


class Posterior(Fitted):
    noise: str
    seed: int
    # These depend on the plan, so a copy with another plan starts without them.
    _cached_release: Decision | None = None
    _cached_warnings: list[str] | None = None

    @abstractmethod
    def _members(self) -> Sequence[Member]:
        """The fits, each with the indices of its draws that go into the pool."""

    @abstractmethod
    def _notes(self) -> list[Finding]:
        """Warnings about how the draws were made."""

    def _forecasts(self) -> Sequence[Forecast]:
        return [
            forecast_of(item.fit.problem.model, item.chosen(item.fit.draws), item.fit.problem, seed=item.fit.seed)
            for item in self._members()
        ]

    @cached_property
    def _type_shares(self) -> Sequence[Path] | None:
        if len(self.data.types) < 2:
            return None
        shares = TypeShares(self.data)
        saved_as_constant = any(fit.constant_shares for fit, _ in self._members())
        return None if saved_as_constant and not shares.changing else shares.draw(self._pool.size)

    @cached_property
    def predictive_p_value(self) -> float:
        """The posterior predictive check: the probability that data from the model scatter as much as the real data."""
        pairs = zip(self._members(), self._pool.forecasts, strict=True)
        return float(
            np.concatenate([diagnostics.more_scattered(fit.problem, forecast) for (fit, _), forecast in pairs]).mean()
        )

    def _under(self, plan: Plan | None) -> Self:
        planned = super()._under(plan)
        if plan is not None:
            planned._cached_release = planned._cached_warnings = None
        return planned

    @property
    def _default_release(self) -> Decision:
        if self._cached_release is None:
            self._cached_release = self.release()
        return self._cached_release

    def prior_sensitivity(self, decision: Decision | None = None) -> pd.DataFrame:
        """The headline answers under narrower and wider priors. The draws are reweighted, and nothing is refitted.

        Parameters
        ----------
        decision : Decision, optional
            One that this result's `release` gave; by default, that for the default target.

        Returns
        -------
        pandas.DataFrame
            One row an answer: faults left (median and upper limit), reliability today, and further testing. Where the
            columns differ much, that answer comes from the priors and not from the data.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=400, seed=1)
        >>> fit.prior_sensitivity().columns.tolist()
        ['narrower', 'as given', 'wider']
        """
        decision = decision or self._default_release
        pool, mission = state_of(decision).pool, state_of(decision).goal.mission or self.data.typical_period
        left = pool.residual_faults("").draws
        answers = {
            "the median of faults left": (left, 0.5),
            "the upper limit of faults left": (left, 0.95),
            "reliability today": (pool.reliability(state_of(decision).goal.usage * mission, pool.now)[:, 0], None),
            "the median further testing": (decision.optimal_time.draws - pool.now, 0.5),
        }
        return diagnostics.sensitivity_table(answers, self._prior_shifts)

    @cached_property
    def _prior_shifts(self) -> dict[str, np.ndarray]:
        return {
            label: np.concatenate([fit.prior_shifts[label].ravel()[rows] for fit, rows in self._members()])
            for label in diagnostics.PRIOR_POWERS
        }

    def _about_types(self, types: Sequence[str], scope: Scope) -> Iterator[Finding]:
        about_prior = partial(diagnostics.about_prior, scope.left, self._prior_shifts)
        yield from support.about_total(self.data, types, scope.pool, about_prior)
        yield from warned({"late_surge": evidence.late_surge(self.data, types, scope.pool)})

    def _findings(self, decision: Decision, *, judged: bool = False) -> list[Finding]:
        state = state_of(decision)
        unidentified = dict.fromkeys(name for fit, _ in self._members() for name in fit.problem.unidentified)
        passing = state.criteria() if judged and decision.ready else []
        about_models = {
            "endless": warnings.about_endless(self._pool),
            "verdict_rests_on_prior": diagnostics.about_verdict(passing, self._prior_shifts),
            "unidentified": warnings.about_identity(list(unidentified)),
            "poor_fit": diagnostics.about_fit(self.predictive_p_value, self.noise),
        }
        return [
            *warnings.about_data(self.data, self.plan),
            *(item for types, scope in state.scopes.items() for item in self._about_types(types, scope)),
            *warned(about_models),
            *self._notes(),
        ]

    @property
    def warnings(self) -> list[str]:
        """What limits the trust that these answers deserve, in plain words."""
        if self._cached_warnings is None:
            self._cached_warnings = texts(self._findings(self._default_release))
        return self._cached_warnings


def findings_for(posterior: Posterior, decision: Decision, *, judged: bool) -> list[Finding]:
    """The posterior's warnings for this decision's fault types and, if it is `judged`, for its verdict."""
    return posterior._findings(decision, judged=judged)
