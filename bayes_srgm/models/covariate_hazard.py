"""The discrete hazard regression of Shibata, Rinsaka and Dohi, as C-SFRAT, Rsrat and pysrat have it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.models.base import Curve
from bayes_srgm.models.basic import GoelOkumoto
from bayes_srgm.models.driven import Driven
from bayes_srgm.models.parameters import Parameter, Values, amount
from bayes_srgm.models.priors import REAL, Normal
from bayes_srgm.models.symbolic import Array

_SURE = 700.0  # a hazard beyond this leaves no fault, to the last digit


class _Link(NamedTuple):
    hazard: Callable[[Array], Array]  # −ln(1 − h), from the linear predictor
    predictor: Callable[[float], float]  # the linear predictor, from h
    scale: float  # about how far the predictor moves while ln h moves by one


LINKS = {
    "cloglog": _Link(lambda x: np.exp(np.minimum(x, math.log(_SURE))), lambda h: math.log(-math.log1p(-h)), 1.0),
    "logit": _Link(lambda x: np.logaddexp(0.0, x), special.logit, 1.0),
    "probit": _Link(lambda x: -special.log_ndtr(-x), special.ndtri, 0.5),
}


@dataclass(frozen=True, kw_only=True, repr=False)
class CovariateHazard(Driven):
    """A fault that is left is found in period i with probability h_i = link⁻¹(β₀ + β·x_i).

    That is Goel-Okumoto on a clock that advances by −ln(1 − h_i) in period i.
    """

    family = "covariate-hazard"
    formula = "a(1 − Π(1 − h_i)) over the periods up to t, h_i = link⁻¹(β₀ + β·x_i)"

    link: str = "cloglog"

    def __post_init__(self) -> None:
        if self.link not in LINKS:
            raise unknown(f"link of {self.family}", self.link, LINKS)

    def bound_to(self, data: FailureData) -> Self:
        if not (isinstance(data, FailureCounts) and data.covariates):
            raise InputError(f"{self.family} needs counts with covariates. Name them with covariates= (--covariates).")
        if data.days_off:
            raise InputError(f"{self.family} takes no days off. Leave them out, or choose another model.")
        return replace(self, record=data)

    @cached_property
    def _effects(self) -> list[str]:
        return [f"beta_{label}" for label in self.labels]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return amount(), self._intercept(), *map(self._effect, range(len(self._effects)))

    def _intercept(self) -> Parameter:
        """The prior is on the hazard at the covariates' means, and expects what it does of any curve's progress."""
        link, periods = LINKS[self.link], 1 if self.record is None else self.record.times.size

        def convert(x: Array, v: Values, window: float) -> Array:
            means = self.effort.amounts.mean(axis=1).tolist()
            return x - sum(v[name] * mean for name, mean in zip(self._effects, means, strict=True))

        prior = Normal(float(link.predictor(-math.expm1(-1.5 / periods))), 1.5 * link.scale)
        return Parameter("beta0", "intercept", prior, REAL, scaled="beta0 + β·mean(x)", convert=convert)

    def _effect(self, i: int) -> Parameter:
        """The prior is on the effect of one standard deviation. As a horseshoe does, it has a spike and long tails:
        half of it lies within ±0.05, and a tenth beyond ±0.6.
        """
        name, small = self._effects[i], 0.02 * LINKS[self.link].scale
        unit = small / (float(self.effort.amounts[i].std()) or float(self.effort.amounts[i, 0]) or 1.0)

        def convert(x: Array, v: Values, window: float) -> Array:
            return unit * np.sinh(np.clip(x, -30.0, 30.0))

        meaning, scaled = f"effect of {self.effort.names[i]}", f"asinh({name}·sd(x)/{small:g})"
        return Parameter(name, meaning, Normal(0.0, 2.5), REAL, scaled=scaled, convert=convert)

    def _hazards(self, amounts: np.ndarray, v: Values) -> Array:
        predictor = v["beta0"] + sum(v[name] * x for name, x in zip(self._effects, amounts, strict=True))
        return np.clip(LINKS[self.link].hazard(predictor), 1e-250, _SURE)

    def _recorded_rates(self, v: Values) -> Array:
        return self._hazards(self.effort.amounts, v) / self.effort.lengths

    def _rates(self, levels: np.ndarray, v: Values) -> Array:
        return self._hazards(levels, v) / self.effort.period

    def on_clock(self, v: Values) -> tuple[Curve, Values]:
        return GoelOkumoto(), {**v, "b": self._mean_rate(self._recorded_rates(v))}
