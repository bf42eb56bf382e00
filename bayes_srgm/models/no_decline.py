"""The account that failures have fallen off only as far as the testing has."""

import math
from collections.abc import Mapping
from dataclasses import replace

from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.driven import WithEffort
from bayes_srgm.models.parameters import Values, amount, rate
from bayes_srgm.models.priors import LogNormal
from bayes_srgm.models.shapes import Erlang, Shape

MOST_SHARE = 0.5
TELLING_VARIATION = 0.2  # of the effort; with much less, the covariates add nothing to the calendar
_LEAST_SHARE = 1e-9


class NoDeclineYet(Curve):
    """A rate that has been as good as constant in testing time, because most faults are still to be found."""

    family = "no-decline-yet"
    formula = "a(1 − e^−bt), with bT ≪ 1"
    parameters = (amount(), replace(rate(), prior=LogNormal(math.log(0.1), 0.7)))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": Erlang(1, v["b"])}


def prior_share(model: Model) -> float:
    """The prior probability of this account beside the default curves, given as it is fitted to a record.

    Their priors expect the decline that is usual on the calendar, much of which is testing that tails off. The more
    the effort varies, the more of that decline the clock takes away. Constant effort leaves the calendar as it is.
    """
    if not (isinstance(model, WithEffort) and model.labels):
        return _LEAST_SHARE
    return max(-MOST_SHARE * math.expm1(-((model.effort.variation / TELLING_VARIATION) ** 2)), _LEAST_SHARE)
