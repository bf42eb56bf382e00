"""The shape of a user's curve, which is known only by its values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm.models.shapes import Shape, log
from bayes_srgm.models.symbolic import Array, Traced

_FOR_EVER = 1e60


@dataclass
class Plain(Shape):
    """The slope comes from differences, and the limit from the values at very late times."""

    function: Callable[[Array], Array]

    def level(self, t: Array) -> Array:
        value = self.function(np.maximum(t, 1e-200))
        if isinstance(value, Traced) or np.isfinite(value).all():
            return value
        last, limit = self._end
        return np.where(t > last, limit, value)

    @cached_property
    def _end(self) -> tuple[Array, Array]:
        """The last time that the formula can be trusted at, and the curve's limit, which may be infinite.

        A bounded formula such as e^bt / (1 + e^bt) overflows long before the end of time.
        """
        with np.errstate(all="ignore"):
            endless = np.isfinite(self.function(np.float64(_FOR_EVER)))
            low, high = np.full(np.shape(endless), -60.0), np.log(_FOR_EVER)
            for _ in range(0 if endless.all() else 16):
                middle = (low + high) / 2
                finite = np.isfinite(self.function(np.exp(middle)))
                low, high = np.where(finite, middle, low), np.where(finite, high, middle)
            last, step = np.where(endless, _FOR_EVER, 0.95 * np.exp(low)), np.where(endless, 1e20, 1.2)
            first, second, third = (self.function(last / step**k) for k in (2, 1, 0))
            # A bounded curve has stopped rising, or its rises shrink geometrically and can be summed.
            rise, ratio = third - second, (third - second) / (second - first)
            limit = np.where((ratio > 0) & (ratio < 0.5), third + rise * ratio / (1 - ratio), np.inf)
            return last, np.where(rise <= 1e-12 * np.abs(third), third, limit)

    def log_slope(self, t: Array) -> Array:
        inside = np.where(t > 0, t, 1.0)
        slope = (self.level(inside * (1 + 1e-4)) - self.level(inside * (1 - 1e-4))) / (2e-4 * inside)
        if isinstance(slope, Traced) or np.all(t > 0):
            return log(slope)
        return log(np.where(t > 0, slope, self._first_slope()))

    def _first_slope(self) -> Array:
        """The slope at zero, over the shortest step that rounding does not spoil, whatever the unit of time."""
        start, slope = self.level(0.0), np.zeros(())
        for step in np.logspace(12, -16, 29):
            rise = self.level(step) - start
            slope = np.where(rise > 1e-8 * np.maximum(np.abs(start), 1.0), rise / step, slope)
        return slope

    def to_come(self, t: Array) -> Array:
        limit = self._end[1]
        return np.where(np.isinf(limit), np.inf, self.rise(self.level(t), limit))
