"""The posterior of the time to resolve a bug. Open bugs are censored, and every kind of record is a life table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.resolutions import ResolutionCounts, Resolutions, ResolutionTimes
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.inference.likelihood import Term
from bayes_srgm.inference.samplers.adaptive import Run
from bayes_srgm.inference.samplers.mixture import Mixture, resample
from bayes_srgm.models import time_to_resolve
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.priors import Prior
from bayes_srgm.models.symbolic import Array, Traced, untraced
from bayes_srgm.models.time_to_resolve import log_still_open
from bayes_srgm.process import quiet
from bayes_srgm.state import state_of

DRAWS = 1000
_POINTS, _PARTS = 1000, 3
_AGE_RATIO = 1.15  # from one age of a life table to the next
_MOST_PERIODS = 100
_MOMENTS = (np.arange(4) + 0.5) / 4  # when in its period a bug may have been reported


@dataclass(frozen=True)
class LifeTable:
    """In each row, `resolved` of `at_risk` bugs were resolved.

    `before` and `after` are [age, row]. They weigh the chance of being open at each of `ages`, so as to give that at
    the row's start and at its end.
    """

    ages: np.ndarray
    before: np.ndarray
    after: np.ndarray
    at_risk: np.ndarray
    resolved: np.ndarray

    def term(self, v: Values) -> Term:
        still_open = np.exp(log_still_open(self.ages, v))
        chance = 1 - np.matmul(still_open, self.after) / np.matmul(still_open, self.before)
        return Term("resolved", "Binomial", self.resolved, {"n": self.at_risk, "p": np.clip(chance, 1e-12, 1 - 1e-12)})


def _age_grid(youngest: float, oldest: float) -> np.ndarray:
    steps = int(np.ceil(np.log(max(oldest / youngest, 1.0)) / np.log(_AGE_RATIO))) + 2
    return youngest * _AGE_RATIO ** np.arange(steps)


def _table_of_times(bugs: ResolutionTimes) -> LifeTable:
    """A row for each stretch of age, with the bugs that could be followed to its end.

    Where most resolutions have no date, a row for each age instead: those bugs were resolved at some time before it.
    """
    followed = np.round((bugs.as_of - bugs.reported) / bugs.step)
    ends = np.unique(np.floor(_age_grid(1.0, followed.max(initial=0) + 1))) - 1  # in whole steps
    ages = np.append(0.0, ends + 0.5) * bugs.step
    last_row = np.searchsorted(ends, followed, side="right") - 1
    before, after = np.eye(ages.size, ends.size), np.eye(ages.size, ends.size, -1)
    if bugs.mostly_undated:
        before = np.outer(ages == 0, np.ones(ends.size))
        at_risk = np.bincount(last_row, minlength=ends.size)
        resolved = np.bincount(last_row[~np.isinf(bugs.resolved)], minlength=ends.size)
    else:
        dated = ~np.isnan(bugs.resolved)
        row = np.searchsorted(ends, np.round((bugs.resolved - bugs.reported) / bugs.step))[dated]
        at_risk = np.bincount(np.minimum(row, last_row[dated]), minlength=ends.size)[::-1].cumsum()[::-1]
        resolved = np.bincount(row[row <= last_row[dated]], minlength=ends.size)
    used = at_risk > 0
    return LifeTable(ages, before[:, used], after[:, used], at_risk[used], resolved[used])


def _pooled(bugs: ResolutionCounts) -> ResolutionCounts:
    last = np.unique(np.linspace(0, bugs.times.size, _MOST_PERIODS + 1)[1:].clip(1).astype(int)) - 1
    reported, resolved = (np.diff(counts.cumsum()[last], prepend=0) for counts in (bugs.reported, bugs.resolved))
    return ResolutionCounts(bugs.times[last], reported, resolved)


def _cohorts(bugs: ResolutionCounts) -> tuple[np.ndarray, np.ndarray]:
    """The moments of report, and the bugs reported at each: every period's count is spread over it."""
    lengths = np.diff(bugs.times, prepend=0.0)
    moments = bugs.times[:, None] - lengths[:, None] * _MOMENTS
    return moments.ravel(), np.repeat(bugs.reported / _MOMENTS.size, _MOMENTS.size)


def _table_of_counts(bugs: ResolutionCounts) -> LifeTable:
    """A row for each period, with the bugs that were open in it. Their ages are those that the model expects."""
    bugs = _pooled(bugs)
    moments, counts = _cohorts(bugs)
    ages = _age_grid(np.diff(bugs.times, prepend=0.0).min() * _MOMENTS[0], bugs.times[-1])
    after = np.zeros((ages.size + 1, bugs.times.size))
    for row, end in enumerate(bugs.times):
        known = moments < end
        place = np.interp(np.log(end - moments[known]), np.log(ages), np.arange(1.0, ages.size + 1))
        lower = np.minimum(place.astype(int), ages.size - 1)
        np.add.at(after[:, row], lower, counts[known] * (lower + 1 - place))
        np.add.at(after[:, row], lower + 1, counts[known] * (place - lower))
    before = np.pad(after[:, :-1], ((0, 0), (1, 0)))
    before[0] = bugs.reported
    at_risk = bugs.open_at(bugs.times) + bugs.resolved
    used = at_risk > 0
    return LifeTable(np.append(0.0, ages), before[:, used], after[:, used], at_risk[used], bugs.resolved[used])


def open_by_age(bugs: Resolutions, now: float, v: Values) -> tuple[np.ndarray, np.ndarray]:
    """A few ages, and the open bugs of each: as recorded, or as each draw expects where only their number is."""
    if isinstance(bugs, ResolutionTimes):
        ages = now - bugs.reported[np.isinf(bugs.resolved)] + bugs.step / 2
        counts = np.ones(ages.size)
    else:
        moments, counts = _cohorts(_pooled(bugs))
        ages, counts = now - moments[counts > 0], counts[counts > 0]
    groups = np.unique(np.floor(np.log(ages) / np.log(1.4)), return_inverse=True)[1]
    sizes = np.bincount(groups, counts)
    typical = np.bincount(groups, counts * ages) / sizes
    if isinstance(bugs, ResolutionTimes) or not sizes.size:
        return typical, sizes
    expected = sizes * np.exp(log_still_open(typical, v))
    return typical, bugs.still_open * expected / expected.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class ResolutionProblem:
    bugs: Resolutions
    priors: Mapping[str, Prior]

    @classmethod
    def of(cls, data: FailureData, types: tuple[str, ...] = ()) -> "ResolutionProblem":
        """For the bugs of these fault types, or for all."""
        bugs = state_of(data).resolutions
        if bugs is None:
            raise InputError(
                "These data do not say which bugs are still open. Read a tracker's export with dates of resolution or "
                "states, or a table with a column of fixed counts; resolved= (--resolved) names that column."
            )
        if types and (bugs := bugs.of_types(types)) is None:
            raise InputError("These data do not say of which fault type the open bugs are. Ask about all types.")
        return cls(bugs, time_to_resolve.default_priors(data.unit, data.typical_period))

    @cached_property
    def table(self) -> LifeTable:
        return _table_of_times(self.bugs) if isinstance(self.bugs, ResolutionTimes) else _table_of_counts(self.bugs)

    def pymc_model(self) -> Any:
        """The same priors and likelihood as a `pm.Model`, whose observed variable is "resolved"."""
        with quiet():
            import pymc as pm

        with quiet(), pm.Model() as model:
            values = {name: Traced(model.register_rv(prior.dist(), name)) for name, prior in self.priors.items()}
            term = self.table.term(values)
            pm.Binomial(term.name, observed=term.observed, **{key: untraced(x) for key, x in term.arguments.items()})
        return model

    def _values(self, z: np.ndarray) -> dict[str, Array]:
        return {name: prior.support.constrain(z[:, [i]]) for i, (name, prior) in enumerate(self.priors.items())}

    def log_density(self, z: np.ndarray) -> np.ndarray:
        """Of points [point, parameter] on the whole line."""
        with np.errstate(all="ignore"):
            total = sum(prior.log_density(z[:, i]) for i, prior in enumerate(self.priors.values()))
            total = total + self.table.term(self._values(z)).pointwise().sum(axis=-1)
        return np.where(np.isfinite(total), total, -np.inf)

    def sample(self) -> dict[str, np.ndarray]:
        """Draws, as columns, by importance sampling. They depend on the data alone."""
        rng = np.random.default_rng(0)
        start = [prior.support.release(prior.quantile(rng.random(_POINTS))) for prior in self.priors.values()]
        run = Run(log_density=self.log_density, rng=rng, count=_POINTS, parts=_PARTS)
        _, points = run.sample(Mixture.single(np.column_stack(start)), 1.5 * DRAWS)
        if not points.sound(DRAWS / 10):
            raise FitError(
                f"The time to resolve a bug could not be sampled (Pareto k {points.pareto_k:.2f}, effective sample "
                f"size {points.effective:.0f}). Check the dates of resolution, or leave that column out."
            )
        return self._values(points.z[rng.permutation(resample(points.weights, DRAWS, rng))])
