"""Curves that grow for ever. They answer every question but one: their residual faults are unbounded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.models.base import Curve
from bayes_srgm.models.parameters import Values, amount, inflection, rate, shape
from bayes_srgm.models.priors import LogNormal
from bayes_srgm.models.shapes import ErlangStages, Inflected, Shape, log
from bayes_srgm.models.symbolic import Array


@dataclass
class _Logarithm(Shape):
    rate: Array

    def level(self, t: Array) -> Array:
        return np.log1p(self.rate * t)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.rate) - self.level(t)


class MusaOkumoto(Curve):
    """The logarithmic Poisson model: each failure lowers the intensity by the same factor."""

    family = "musa-okumoto"
    formula = "a·ln(1 + bt)"
    parameters = (
        amount(meaning="failures that lower the intensity by a factor of e"),
        replace(rate(meaning="initial intensity divided by a"), prior=LogNormal(math.log(3), 2.0)),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _Logarithm(v["b"])}


@dataclass
class _Power(Shape):
    exponent: Array

    def level(self, t: Array) -> Array:
        return np.exp(self.exponent * log(t)) * (t > 0)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.exponent) + (self.exponent - 1) * log(t)


class PowerLaw(Curve):
    """The Duane or Crow-AMSAA model: reliability grows if b < 1."""

    family = "power-law"
    formula = "a·t^b"
    parameters = (amount(meaning="failures expected by t = 1"), shape("b", "growth exponent", median=0.8, spread=0.7))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _Power(v["b"])}


@dataclass
class _Replenished(Shape):
    """The inflection shape, plus (α/b)(x − G_1(x)) / (1 + βe^−x) for the faults that are added, with x = bt."""

    original: Inflected
    alpha: Array

    def _added(self, t: Array) -> tuple[Array, Array, Array]:
        """The added part; and its numerator's slope and its denominator's relative fall, per unit of x."""
        x = self.original.rate * t
        first, (second, decay, _) = -np.expm1(-x), ErlangStages(2, 1.0).parts(x)
        damping, scale = 1 + self.original.beta * decay, self.alpha / self.original.rate
        return scale * (x * first - second) / damping, scale * first / damping, self.original.beta * decay / damping

    def level(self, t: Array) -> Array:
        return self.original.rise(0.0, self.original.level(t)) + self._added(t)[0]

    def log_slope(self, t: Array) -> Array:
        added, growth, fall = self._added(t)
        return np.logaddexp(self.original.log_slope(t), log(self.original.rate * (growth + added * fall)))

    def to_come(self, t: Array) -> Array:
        return np.where(self.alpha > 0, np.inf, self.original.to_come(t))


class PhamNordmannZhang(Curve):
    """The inflection curve with a fault content that grows as a(1 + αt)."""

    family = "pham-nordmann-zhang"
    formula = "a((1 − e^−bt)(1 − α/b) + αt) / (1 + βe^−bt)"
    parameters = (
        amount(),
        rate(),
        replace(rate("alpha", "rate at which faults are added"), prior=LogNormal(math.log(0.1), 1.5), ends=(0.0,)),
        inflection(),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _Replenished(Inflected(1, v["b"], v["beta"]), v["alpha"])}
