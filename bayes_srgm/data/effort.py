"""What a record's covariates say of its testing: its idle periods, its usual and recent levels, and the plan."""

from collections.abc import Container
from functools import cached_property

import numpy as np

from bayes_srgm.data.base import worked
from bayes_srgm.data.calendar import days_in
from bayes_srgm.data.covariates import Plan, checked_plan, is_running_total
from bayes_srgm.data.records import FailureCounts
from bayes_srgm.display import number

RECENT_PERIODS = 4
LIGHT_LEVEL = 0.1  # of the usual: below it, a period without failures counts for less and less
UNLOGGED_LEVEL = 0.1  # of the average: what a period is taken to have had if failures came and no effort was logged


def on_working_periods(values: np.ndarray, off: np.ndarray) -> np.ndarray:
    """With what fell in a period off moved to the next one that is not, or at the end to the last."""
    working = np.flatnonzero(~off)
    if working.size in (0, off.size):
        return values
    hosts = working[np.minimum(np.searchsorted(working, np.arange(off.size)), working.size - 1)]
    return np.bincount(hosts, values, off.size)


class Effort:
    """Tables are [covariate, period]. A level is a column: the amounts in one period of the typical length.

    Lengths are in working time, and a level is for a period that has no more days off than a usual one.
    """

    def __init__(self, data: FailureCounts) -> None:
        self.data, self.names, self.period = data, tuple(data.covariates), data.typical_period
        self.amounts, self.lengths = data.covariates.table(), np.diff(worked(data)(data.edges))
        self.running = np.array([is_running_total(values) for values in self.amounts])
        self._off, self._usual_length = worked(data).is_still(data.edges), self.period
        if self._off.any() and not self._off.all():
            gathered = [on_working_periods(values, self._off) for values in self.amounts]
            self.amounts = np.where(self.running[:, None], self.amounts * ~self._off, gathered)
        if data.days_off and self.period * (days_in(data.unit) or 1.0) <= 1:
            self._usual_length *= data.days_off.pace
        self.levels = self.amounts * self._usual_length / self.lengths
        self.counts = on_working_periods(data.counts, self._off)

    def is_none(self, amounts: np.ndarray, before: np.ndarray | float) -> np.ndarray:
        """For each period, whether it has no testing: nothing was done, and no running total rose from `before`."""
        ignored = self.running[:, None] & (amounts <= before) & (not self.running.all())
        return np.all((amounts == 0) | ignored, axis=0)

    @cached_property
    def unlogged(self) -> np.ndarray:
        """The periods in which the covariates show no testing, whether or not failures came."""
        return self.is_none(self.amounts, np.pad(self.amounts, ((0, 0), (1, 0)))[:, :-1])

    @cached_property
    def idle(self) -> np.ndarray:
        """The periods with neither testing nor failures. They say nothing about the software."""
        return self.unlogged & (self.counts == 0)

    @cached_property
    def _tested(self) -> np.ndarray:
        return np.flatnonzero(~self.unlogged) if not self.unlogged.all() else np.arange(self.lengths.size)

    def _average(self, periods: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        return np.average(self.levels[:, periods], axis=1, weights=self.lengths[periods] * weights, keepdims=True)

    @cached_property
    def average(self) -> np.ndarray:
        """The mean level of the periods with testing."""
        return self._average(self._tested)

    @cached_property
    def range(self) -> tuple[np.ndarray, np.ndarray]:
        """Each covariate's lowest and highest level in the record."""
        return self.levels.min(axis=1), self.levels.max(axis=1)

    def relative(self, levels: np.ndarray) -> np.ndarray:
        """Levels as multiples of the average, and so free of their units."""
        return levels / np.where(self.average > 0, self.average, 1.0)

    @cached_property
    def variation(self) -> float:
        """The coefficient of variation among the periods with testing, of the covariate that varies most."""
        levels, lengths = self.levels[:, self._tested], self.lengths[self._tested]
        return float(np.average(self.relative(levels - self.average) ** 2, axis=1, weights=lengths).max() ** 0.5)

    @cached_property
    def usual(self) -> np.ndarray:
        """The level at which most of the testing was done: a mean that weighs each period by its effort.

        However long a spell of light testing lasts, it hardly lowers this.
        """
        return self._average(self._tested, self.relative(self.levels[:, self._tested]).sum(axis=0) + 1e-12)

    @cached_property
    def recorded(self) -> np.ndarray:
        """The record's levels as multiples of the average, with a little where failures show that there was some."""
        return np.where(self.unlogged, np.where(self.idle, 0.0, UNLOGGED_LEVEL), self.relative(self.levels))

    @cached_property
    def credit(self) -> np.ndarray:
        """From 0 to 1, how far each period counts: a quiet one with next to no testing counts for next to nothing."""
        of_usual = (self.levels / np.where(self.usual > 0, self.usual, 1.0)).max(axis=0)
        return np.where(self.counts == 0, np.minimum(of_usual / LIGHT_LEVEL, 1.0), 1.0)

    @cached_property
    def recent(self) -> np.ndarray:
        """The mean level of the last few periods with testing. A running total stays where it is."""
        return np.where(self.running[:, None], self.amounts[:, -1:], self._average(self._tested[-RECENT_PERIODS:]))

    def planned(self, plan: Plan | None) -> np.ndarray:
        """The levels in the coming periods, of which the last repeats. What the plan leaves out stays as it is."""
        given = checked_plan(plan, self.names) or {}
        rows = [given.get(name, level) for name, level in zip(self.names, self.recent, strict=True)]
        periods = max(map(len, rows)) + 1  # in the one that repeats, no running total rises
        return np.array([np.pad(row, (0, periods - len(row)), mode="edge") for row in rows])

    def coming(self, plan: Plan | None, periods: int) -> np.ndarray:
        """The amounts in so many more periods of the plan, less what their days off take away."""
        levels = np.pad(self.planned(plan), ((0, 0), (0, periods)), mode="edge")[:, :periods]
        if self.data.days_off is None:
            return levels
        lengths = np.diff(worked(self.data)(self.data.end + self.period * np.arange(periods + 1)))
        return np.where(self.running[:, None], levels, levels * (lengths / self._usual_length).round(6))

    def words(self, level: np.ndarray, only: Container[str] | None = None) -> str:
        """For example "hours 32, tests run 300 per week"."""
        pairs = zip(self.names, np.ravel(level), strict=True)
        amounts = [f"{name} {number(amount)}" for name, amount in pairs if only is None or name in only]
        return f"{', '.join(amounts)} per {self.data.span(self.period).removeprefix('1 ')}"

    def after(self, t: float) -> dict[str, list[float]]:
        """What was really done after time t, as the plan of the record that ends there."""
        step = self.data.until(t).typical_period
        edges = np.append(np.arange(t, self.data.end - 1e-9 * step, step), self.data.end)
        totals = [np.interp(edges, self.data.edges, np.append(0.0, values.cumsum())) for values in self.amounts]
        lengths = np.diff(worked(self.data)(edges)) * self.period / self._usual_length
        levels = np.maximum(np.diff(totals) * step / lengths, 0.0) * ~worked(self.data).is_still(edges)
        return dict(zip(self.names, levels.tolist(), strict=True))
