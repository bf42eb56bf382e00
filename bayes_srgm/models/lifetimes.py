"""Curves that are a number of faults times the distribution function of the time to find one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayes_srgm.models import priors
from bayes_srgm.models.base import Curve
from bayes_srgm.models.parameters import Parameter, Values, amount, rate, shape
from bayes_srgm.models.priors import REAL, Beta, Normal
from bayes_srgm.models.shapes import ErlangStages, Lifetime, Shape, log, log_complement, softplus
from bayes_srgm.models.symbolic import Array

_PROGRESS = priors.LogNormal(math.log(1.5), 1.0)  # −ln(share left): 90% between 25% of the faults found and all
ODDS_FOUND = priors.LogNormal(math.log(2.5), 1.5)  # for long tails: 90% between 17% and 97% of the faults found
# The default curves' priors are learned from real releases: see docs/calibration.md.
_LOGISTIC_ODDS = priors.LogNormal(math.log(1.2), 1.0)  # 90% between 19% and 86% of the faults found
_GOMPERTZ_PROGRESS = priors.LogNormal(math.log(4), 1.0)  # 90% between 54% of the faults found and all
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass
class Shaped(Lifetime):
    """A distribution with a rate b and a shape c."""

    b: Array
    c: Array

    def power(self, t: Array) -> Array:
        """c·ln(bt)."""
        return self.c * log(self.b * t)


class RateAndShape(Curve):
    distribution: type[Shaped]

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": self.distribution(v["b"], v["c"])}


def rate_by_progress(scaled: str, solve: Callable[[Array, Array], Array], prior: priors.Prior = _PROGRESS) -> Parameter:
    """A rate b whose prior is on how far testing has got, whatever the shape c; `solve` turns that into bT.

    A prior on bT itself would, with a steep shape, allow millions of faults for each one found. Such draws are rare,
    but they rule every posterior mean, and so the expected cost.
    """
    return Parameter("b", "rate", prior, scaled=scaled, convert=lambda x, v, window: solve(x, v["c"]) / window)


class _Weibull(Shaped):
    def level(self, t: Array) -> Array:
        return -np.exp(np.minimum(self.power(t), 600.0)) * np.greater(t, 0)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.c * self.b) + (self.c - 1) * log(self.b * t) + self.level(t)


class Weibull(RateAndShape):
    """Goel's generalised curve: concave for c ≤ 1, S-shaped above."""

    family = "weibull"
    formula = "a(1 − exp(−(bt)^c))"
    parameters = (amount(), rate_by_progress("(bT)^c", lambda h, c: h ** (1 / c)), shape())
    distribution = _Weibull


class _Gamma(Shaped):
    def level(self, t: Array) -> Array:
        x = np.maximum(self.b * t, 1e-100)
        left = special.gammaincc(self.c, x)
        # Where that underflows, the tail is the density over its hazard.
        hazard = np.maximum(1 - (self.c - 1) / np.maximum(x, 1.0), 1e-3)
        tail = np.where(left > 1e-290, log(left), self.log_slope(t) - np.log(self.b * hazard))
        return log_complement(special.gammainc(self.c, x), tail) * np.greater(t, 0)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.b) + (self.c - 1) * log(self.b * t) - self.b * t - special.gammaln(self.c)


class Gamma(RateAndShape):
    """Goel-Okumoto at c = 1, the delayed S at c = 2, and everything between and beyond."""

    family = "gamma"
    formula = "a·P(c, bt), P the regularised incomplete gamma function"
    parameters = (amount(), rate(times=lambda v: 1 / v["c"], factor="/c"), shape(spread=0.7))
    distribution = _Gamma


class _LogLogistic(Shaped):
    def level(self, t: Array) -> Array:
        return -softplus(self.power(t)) * np.greater(t, 0)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.c * self.b) + (self.c - 1) * log(self.b * t) + 2 * self.level(t)


class LogLogistic(RateAndShape):
    """A detection rate that may rise at first and then falls slowly, leaving a long tail."""

    family = "log-logistic"
    formula = "a(bt)^c / (1 + (bt)^c)"
    parameters = (
        amount(),
        rate_by_progress("(bT)^c", lambda odds, c: odds ** (1 / c), _LOGISTIC_ODDS),
        shape(median=1.5, spread=0.4),
    )
    distribution = _LogLogistic


class _Pareto(Shaped):
    def level(self, t: Array) -> Array:
        return -self.c * np.log1p(self.b * t)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.c * self.b) - (self.c + 1) * np.log1p(self.b * t)


class Pareto(RateAndShape):
    """Littlewood's curve: faults differ in how easily they show, and the easy ones go first."""

    family = "pareto"
    formula = "a(1 − (1 + bt)^−c)"
    parameters = (amount(), rate(times=lambda v: v["c"], factor="·c"), shape(median=1.5, spread=1.0))
    distribution = _Pareto


class _Gompertz(Shaped):
    def level(self, t: Array) -> Array:
        x = self.b * t
        left, whole = self.c * np.exp(-x), -np.expm1(-self.c)
        found = -np.exp(-left) * np.expm1(self.c * np.expm1(-x)) / whole
        tail = np.where(left > 1e-10, log(-np.expm1(-left)), np.log(self.c) - x - left / 2)
        return log_complement(found, tail - np.log(whole))

    def log_slope(self, t: Array) -> Array:
        return np.log(-self.b * self.c / np.expm1(-self.c)) - self.b * t - self.c * np.exp(-self.b * t)


def _gompertz_reach(progress: Array, c: Array) -> Array:
    """The bT at which a share e^−progress of the faults is left."""
    left = -np.expm1(-c) * np.exp(-np.minimum(progress, 30.0))
    return np.log(-c / np.log1p(-left)) + np.maximum(progress - 30.0, 0.0)


class Gompertz(RateAndShape):
    """The Gompertz growth curve, shifted and scaled to run from 0 to a: the truncated extreme-value (max) model."""

    family = "gompertz"
    formula = "a(exp(−c·e^−bt) − e^−c) / (1 − e^−c)"
    parameters = (
        amount(),
        rate_by_progress("−ln(share of the faults left at T)", _gompertz_reach, _GOMPERTZ_PROGRESS),
        shape(median=1.5, spread=1.2),
    )
    distribution = _Gompertz


@dataclass
class _LogNormal(Lifetime):
    mu: Array
    sigma: Array

    def level(self, t: Array) -> Array:
        return special.log_ndtr((self.mu - log(t)) / self.sigma) * np.greater(t, 0)

    def log_slope(self, t: Array) -> Array:
        return -0.5 * ((log(t) - self.mu) / self.sigma) ** 2 - np.log(self.sigma) - log(t) - _LOG_ROOT_2PI


class LogNormal(Curve):
    """The time to find a fault is log-normal."""

    family = "log-normal"
    formula = "a·Φ((ln t − μ)/σ)"
    parameters = (
        amount(),
        Parameter(
            "mu",
            "mean of the log time",
            Normal(0.5, 0.9),
            REAL,
            scaled="(ln T − μ)/σ",
            convert=lambda x, v, T: np.log(T) - x * v["sigma"],
        ),
        shape("sigma", "spread of the log time"),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _LogNormal(v["mu"], v["sigma"])}


class _TruncatedNormal(_LogNormal):
    def _log_density(self, t: Array) -> Array:
        return -0.5 * ((t - self.mu) / self.sigma) ** 2 - np.log(self.sigma) - _LOG_ROOT_2PI

    def level(self, t: Array) -> Array:
        exact = special.log_ndtr((self.mu - t) / self.sigma) - special.log_ndtr(self.mu / self.sigma)
        # So close to zero that difference cancels, and the hazard half-way is exact to ten digits.
        half = np.minimum(t, 1e-5 * self.sigma) / 2
        early = -t * np.exp(self._log_density(half) - special.log_ndtr((self.mu - half) / self.sigma))
        return np.where(t < 1e-5 * self.sigma, early, exact)

    def log_slope(self, t: Array) -> Array:
        return self._log_density(t) - special.log_ndtr(self.mu / self.sigma)


class TruncatedNormal(Curve):
    """Failures follow a bell curve that peaks at mu."""

    family = "truncated-normal"
    formula = "a(1 − Φ((μ − t)/σ) / Φ(μ/σ))"
    parameters = (
        amount(),
        Parameter(
            "sigma",
            "width of the peak",
            priors.LogNormal(math.log(0.7), 1.2),
            scaled="σ/T",
            convert=lambda x, v, T: x * T,
        ),
        Parameter(
            "mu", "time of the peak", Normal(0.5, 1.5), REAL, scaled="μ/σ", convert=lambda x, v, T: x * v["sigma"]
        ),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _TruncatedNormal(v["mu"], v["sigma"])}


class Hyperexponential(Curve):
    """Two groups of faults, one quick to show and one slow."""

    family = "hyperexponential"
    formula = "a1(1 − e^−b1·t) + a2(1 − e^−b2·t)"
    parameters = (
        replace(amount("a1", "quick faults at the start", or_zero=True), share=Beta(7, 1.3)),
        amount("a2", "slow faults at the start", or_zero=True),
        replace(
            rate("b1", "detection rate of the quick faults", times=lambda v: 1 / 3, factor="/3"),
            prior=priors.LogNormal(math.log(1.6), 0.8),
        ),
        Parameter(
            "b2",
            "detection rate of the slow faults",
            Beta(1.5, 17),
            scaled="b2/b1",
            convert=lambda x, v, T: x * v["b1"],
        ),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a1": ErlangStages(1, v["b1"]), "a2": ErlangStages(1, v["b2"])}
