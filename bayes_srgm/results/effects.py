"""Each covariate's effect, in terms that all models share."""

from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.data import FailureCounts
from bayes_srgm.data.effort import Effort
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.planned import PlannedForecast
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.display import number
from bayes_srgm.results.base import Result, pool_of


class CovariateEffect(NamedTuple):
    """Raising the covariate from its `average` by `step`, one standard deviation, multiplies the failure rate by
    `factor`, with the others at their averages. The other fields are its levels in a typical period.
    """

    average: float
    step: float
    factor: Spread
    usual: float
    recent: float
    planned: list[float]

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"factor": self.factor.to_dict()}

    def __str__(self) -> str:
        low, high = change_text(self.factor.lower), change_text(self.factor.upper)
        spread = "" if low == high else f" (90%: {low} to {high})"
        return f"{change_text(self.factor.median)}{spread} for {number(self.step, 2)} more"


def change_text(factor: float) -> str:
    return f"{factor - 1:+.0%}".replace("-0%", "+0%")


def effects(result: Result) -> dict[str, CovariateEffect]:
    """By covariate; nothing if the data have none."""
    if not (isinstance(result.data, FailureCounts) and result.data.covariates):
        return {}
    effort = Effort(result.data)
    steps = effort.levels[:, ~effort.idle].std(axis=1)
    levels = np.hstack([effort.average, effort.average + np.diag(steps)])

    def paces(forecast: PlannedForecast) -> np.ndarray:
        return forecast.model.paces(levels, forecast.values)

    found, planned = pool_of(result).each(paces), effort.planned(result.plan)[:, :-1]
    return {
        name: CovariateEffect(
            float(effort.average[i, 0]),
            float(steps[i]),
            Spread.of(Estimate(found[:, i + 1] / found[:, 0])),
            float(effort.usual[i, 0]),
            float(effort.recent[i, 0]),
            planned[i].tolist(),
        )
        for i, name in enumerate(effort.names)
    }


def level_text(result: Result) -> str:
    """The level of testing that reliability and rates are for. The data must have covariates."""
    assert isinstance(result.data, FailureCounts)
    effort = Effort(result.data)
    usual, recent = effort.usual, effort.recent
    if np.all(recent >= usual):
        return f"reliability and rates are for the recent {effort.words(recent)}"
    higher = "" if np.all(recent <= usual) else ", or the recent level if that finds more"
    return f"reliability and rates are for the usual {effort.words(usual)}{higher}"
