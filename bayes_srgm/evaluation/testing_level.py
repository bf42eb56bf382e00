"""The joint choice of release time and testing level, after Kapur, Gupta, Gupta and Jha."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from bayes_srgm.decisions.costs import Costs, expected_cost
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision, DecisionState
from bayes_srgm.decisions.timeline import Timeline
from bayes_srgm.display import Displayed, Rows, number
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.models.imperfect import ImperfectDebugging
from bayes_srgm.results.base import Result, pool_of
from bayes_srgm.state import state_of

_LOG_ODDS = np.linspace(-5, 11, 17)  # of the levels that are tried first


@dataclass(frozen=True, repr=False)
class LevelChoice(Displayed):
    """The cheapest quality of fixing, as `best_testing_level` returns it.

    Attributes
    ----------
    p : float
        The best probability that a fix works.
    time : float
        The release time that goes with it.
    expected_cost : float
        The cost from now on.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=5, quality_premium=True)
    >>> choice = srgm.best_testing_level(srgm.from_parameters("imperfect-debugging", a=140, b=0.12, p=1), costs=costs)
    >>> 0.8 < choice.p < 1
    True
    """

    p: float
    time: float
    expected_cost: float

    def _display(self) -> tuple[str, Rows]:
        rows = [("testing level p", number(self.p, 4)), ("release at", number(self.time, 4))]
        return "Best testing level", [*rows, ("expected cost from now on", number(self.expected_cost, 6))]


def _at_level(forecast: Forecast, p: float) -> Forecast:
    """With fixes that work with probability p from now on. `a` moves so that the faults left today stay the same."""
    model, old = forecast.model, forecast.values
    new = {**old, "p": p}
    speed_up = old["b"] * (model.net_removal(new) - model.net_removal(old))
    return replace(forecast, values=new | {"a": old["a"] * np.exp(speed_up * forecast.now)})


def _spent(forecast: Forecast, costs: Costs) -> np.ndarray:
    """The part of the expected cost that lies in the past."""
    return expected_cost(forecast, forecast.now, replace(costs, fix_in_field=0, failed_fix_in_field=0))


@documented
def best_testing_level(
    result: Result,
    *,
    costs: Costs,
    reliability: float | None = None,
    mission: float | None = None,
    confidence: float | None = None,
) -> LevelChoice:
    """The probability p that a fix works, and the release time, that together cost least.

    The level applies from now on.

    Parameters
    ----------
    result : Analysis, Fit, PointEstimate or GivenModel
        Of the model "imperfect-debugging" or "error-generation".
    costs : Costs
        With `quality_premium=True`, so that better fixing has a price.
    {targets}

    Returns
    -------
    LevelChoice
        The level `p`, the release `time`, and the `expected_cost` from now on.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> costs = srgm.Costs(
    ...     fix_in_test=200, failed_fix_in_test=110, fix_in_field=1500, testing_rate=5, quality_premium=True
    ... )
    >>> model = srgm.from_parameters("imperfect-debugging", a=142.32, b=0.1246, p=1)
    >>> best = srgm.best_testing_level(model, costs=costs)
    >>> round(best.p, 4), round(best.time, 2)
    (0.8897, 56.28)
    """
    if not (isinstance(costs, Costs) and costs.quality_premium):
        raise InputError("Give costs with quality_premium=True. Without it, better fixing is free and p = 1 is best.")
    forecasts = pool_of(result).forecasts if isinstance(result, Result) else []
    if not (forecasts and all(isinstance(forecast.model, ImperfectDebugging) for forecast in forecasts)):
        raise InputError("The testing level is the p of imperfect-debugging or error-generation. Use one of the two.")
    if any(forecast.unbounded for forecast in forecasts):
        raise FitError("This estimate has no finite number of faults, so no level has a finite cost. Use a posterior.")
    plain = replace(costs, quality_premium=False)  # the present p may be 1, which has no premium
    usual = result.release(reliability=reliability, mission=mission, confidence=confidence, costs=plain)
    goal = replace(state_of(usual).goal, costs=costs)

    @cache
    def choice(log_odds: float) -> LevelChoice:
        p = float(scipy.special.expit(log_odds))
        pool = Pool([_at_level(forecast, p) for forecast in forecasts])
        decision = Decision(DecisionState(pool, goal, Timeline(None)))
        assert decision.expected_cost is not None
        return LevelChoice(p, decision.time, decision.expected_cost - float(pool.each(_spent, costs).mean()))

    def cost(log_odds: float) -> float:
        return float(np.nan_to_num(choice(log_odds).expected_cost, nan=1e300, posinf=1e300))

    rough = min(_LOG_ODDS, key=cost)
    exact = scipy.optimize.minimize_scalar(cost, bounds=(rough - 1, rough + 1), options={"xatol": 1e-6}).x
    best = choice(min(rough, exact, key=cost))
    if not math.isfinite(best.expected_cost):
        raise FitError("No testing level gives a release at a finite cost. Lower the target, or give a life cycle.")
    return best
