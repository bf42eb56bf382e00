"""The account that failures have fallen off only as far as the testing has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.driven import WithEffort
from bayes_srgm.models.parameters import Values, amount, rate
from bayes_srgm.models.priors import LogNormal
from bayes_srgm.models.shapes import Lifetime, Shape, log, log_complement, softplus
from bayes_srgm.models.symbolic import Array

MOST_SHARE = 0.5
TELLING_VARIATION = 0.2  # of the effort; with much less, the covariates add nothing to the calendar
_LEAST_SHARE = 1e-9


@dataclass
class _Plateau(Lifetime):
    """x / (1 + x⁴)^¼ with x = bt. Its slope has lost 3% once 40% of the faults are found, and half at 80%."""

    rate: Array

    def level(self, t: Array) -> Array:
        log_found = -softplus(-4 * log(self.rate * t)) / 4
        return log_complement(np.exp(log_found), log(-np.expm1(log_found))) * np.greater(t, 0)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.rate) - 1.25 * softplus(4 * log(self.rate * t))


class NoDeclineYet(Curve):
    """A constant rate so far, which is expected to last about as long again before it falls."""

    family = "no-decline-yet"
    formula = "abt / (1 + (bt)⁴)^¼"
    parameters = (amount(), replace(rate(), prior=LogNormal(math.log(0.35), 0.5)))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _Plateau(v["b"])}


def prior_share(model: Model) -> float:
    """The prior probability of this account beside the default curves, given as it is fitted to a record.

    Their priors expect the decline that is usual on the calendar, much of which is testing that tails off. The more
    the effort varies, the more of that decline the clock takes away. Constant effort leaves the calendar as it is.
    """
    if not (isinstance(model, WithEffort) and model.labels):
        return _LEAST_SHARE
    return max(-MOST_SHARE * math.expm1(-((model.effort.variation / TELLING_VARIATION) ** 2)), _LEAST_SHARE)
