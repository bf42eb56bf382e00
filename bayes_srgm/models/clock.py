"""Testing time: a clock that runs fast in periods of heavy testing, and stands still in those without any."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm.data.days_off import EVERY_DAY, WorkingTime
from bayes_srgm.models.shapes import Shape, log
from bayes_srgm.models.symbolic import Array, untraced


@dataclass(frozen=True)
class Clock:
    """From `starts[k]` to the next start, if there is one, it runs at `paces[draw, k]` times the pace of `worked`.

    That stands still on days off. So a pace, and with it any rate, is that of a usual week, whatever the day.
    """

    starts: np.ndarray
    paces: Array
    worked: WorkingTime = EVERY_DAY

    @cached_property
    def _readings(self) -> Array:
        """At each start."""
        passed = np.cumsum(self.paces[..., :-1] * np.diff(self.worked(self.starts)), axis=-1)
        return np.concatenate([np.zeros_like(self.paces[..., :1]), passed], axis=-1)

    def _step(self, t: Array) -> np.ndarray:
        return np.maximum(np.searchsorted(self.starts, t, side="right") - 1, 0)

    def pace(self, t: Array) -> Array:
        return _at(self.paces, self._step(t))

    def __call__(self, t: Array) -> Array:
        """The testing time at calendar time t."""
        step = self._step(t)
        since = self.worked(np.minimum(t, 1e200)) - self.worked(self.starts)[step]
        return _at(self._readings, step) + _at(self.paces, step) * since


def _at(table: Array, step: np.ndarray) -> Array:
    """The columns for these steps: one step, a row that all draws share, or a row for each draw."""
    if untraced(table).ndim == 1:
        return table[step]
    return np.take_along_axis(table, step, axis=-1) if np.ndim(step) == 2 else table[..., np.atleast_1d(step)]


@dataclass
class Clocked(Shape):
    """Another shape, in testing time."""

    base: Shape
    clock: Clock

    def level(self, t: Array) -> Array:
        return self.base.level(self.clock(t))

    def log_slope(self, t: Array) -> Array:
        return self.base.log_slope(self.clock(t)) + log(self.clock.pace(t))

    def rise(self, before: Array, after: Array) -> Array:
        return self.base.rise(before, after)

    def to_come(self, t: Array) -> Array:
        return self.base.to_come(self.clock(t))
