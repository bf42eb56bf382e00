"""The pieces that curves are summed from, and those of them that the five papers use.

A finite piece is held as the logarithm of its share still to come. Differences of that stay accurate both at tiny
rates and far in the tail, where differences of m(t) itself round to zero. Both branches of every `np.where` are kept
finite, because PyMC differentiates through the one that is not taken.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_srgm.models.symbolic import Array

TINY = 1e-300


def log(x: Array) -> Array:
    """A logarithm that stays finite at zero."""
    return np.log(np.maximum(x, TINY))


def softplus(x: Array) -> Array:
    """log(1 + e^x), with a gradient that stays finite however large x is."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def log_complement(found: Array, log_left: Array) -> Array:
    """log(1 − found), from whichever of the two forms is the accurate one."""
    return np.where(found < 0.5, np.log1p(-np.minimum(found, 0.5)), log_left)


def _exponential_series(x: Array, first: int, last: int) -> Array:
    """Σ x^j/j! over first ≤ j ≤ last, by Horner's rule."""
    total = x * (1 / math.factorial(last))
    for j in range(last - 1, 0, -1):
        if j >= first:
            total += 1 / math.factorial(j)
        total *= x
    return total if first else total + 1


class Shape(ABC):
    """An increasing function of time that starts at zero. By default it grows without bound."""

    @abstractmethod
    def level(self, t: Array) -> Array:
        """The quantity from which `rise` works; here the function itself."""

    @abstractmethod
    def log_slope(self, t: Array) -> Array: ...

    def rise(self, before: Array, after: Array) -> Array:
        return np.maximum(after - before, 0.0)

    def to_come(self, t: Array) -> Array:
        return np.full_like(self.level(t), np.inf)


class Lifetime(Shape):
    """A shape that rises from 0 to 1. Its `level` is log(1 − F(t))."""

    def rise(self, before: Array, after: Array) -> Array:
        return np.exp(before) * np.abs(np.expm1(np.minimum(after - before, 0.0)))

    def to_come(self, t: Array) -> Array:
        return np.exp(self.level(t))


@dataclass
class ErlangStages(Lifetime):
    """G_i(bt): a fault passes through i stages, each at rate b."""

    order: int
    rate: Array

    def parts(self, x: Array) -> tuple[Array, Array, Array]:
        """G(x), e^−x, and the polynomial Σ x^j/j! over j < i, whose product with e^−x is 1 − G(x)."""
        decay = np.exp(-x)
        if self.order == 1:
            return -np.expm1(-x), decay, 1.0
        polynomial = _exponential_series(np.minimum(x, 1e15), 0, self.order - 1)
        # Below `edge`, 1 − decay·polynomial would lose more than five digits, so the tail of the series is summed.
        edge = (1e-5 * math.factorial(self.order)) ** (1 / self.order)
        last = self.order + math.ceil(-25 / math.log(edge / (self.order + 1)))
        series = _exponential_series(np.minimum(x, edge), self.order, last)
        return np.where(x < edge, decay * series, 1 - decay * polynomial), decay, polynomial

    def level(self, t: Array) -> Array:
        x = self.rate * t
        if self.order == 1:
            return -x
        found, _, polynomial = self.parts(x)
        return log_complement(found, np.log(polynomial) - x)

    def log_slope(self, t: Array) -> Array:
        x = self.rate * t
        return np.log(self.rate) - x + ((self.order - 1) * log(x) - math.lgamma(self.order) if self.order > 1 else 0.0)


@dataclass
class Inflected(ErlangStages):
    """G_i(bt) / (1 + βe^−bt): the testers learn as they go."""

    beta: Array

    def level(self, t: Array) -> Array:
        x = self.rate * t
        if self.order == 1:  # one form is accurate throughout, and a straight line long before it would overflow
            capped = np.minimum(x, 500.0)
            return (capped - x) - np.log1p(np.expm1(capped) / (1 + self.beta))
        found, decay, polynomial = self.parts(x)
        damping = 1 + self.beta * decay
        return log_complement(found / damping, np.log((polynomial + self.beta) / damping) - x)

    def log_slope(self, t: Array) -> Array:
        x = self.rate * t
        found, decay, _ = self.parts(x)
        damping = 1 + self.beta * decay
        stage = np.minimum(x, 1e15) ** (self.order - 1) / math.factorial(self.order - 1) if self.order > 1 else 1.0
        return np.log(self.rate) - x + log(stage * damping + self.beta * found) - 2 * np.log(damping)


@dataclass
class Powered(Lifetime):
    """1 − S(t)^p: another shape's detection rate, multiplied by p."""

    base: Lifetime
    power: Array

    def level(self, t: Array) -> Array:
        return self.power * self.base.level(t)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.power) + (self.power - 1) * self.base.level(t) + self.base.log_slope(t)


@dataclass
class Spliced(Lifetime):
    """Follows the detection rate of one shape after another, switching at the given times."""

    pieces: Sequence[Lifetime]
    changes: Sequence[Array]

    def level(self, t: Array) -> Array:
        total = self.pieces[0].level(np.minimum(t, self.changes[0]))
        for piece, start, stop in zip(self.pieces[1:], self.changes, [*self.changes[1:], None], strict=True):
            inside = np.maximum(t if stop is None else np.minimum(t, stop), start)
            total = total + (piece.level(inside) - piece.level(start))
        return total

    def log_slope(self, t: Array) -> Array:
        hazard, *later = (piece.log_slope(t) - piece.level(t) for piece in self.pieces)
        for start, other in zip(self.changes, later, strict=True):
            hazard = np.where(t > start, other, hazard)
        return hazard + self.level(t)
