"""The cost model of Kapur, Gupta, Gupta and Jha."""

from dataclasses import dataclass, fields

import numpy as np

from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.planned import in_testing, is_driven
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.errors import InputError, positive
from bayes_srgm.models.symbolic import Array

_CAPPED = 0.01  # the most of the draws that are capped,
_LARGEST = 10  # and only above this multiple of the mean


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What fixes and testing cost, in any one currency, after Kapur, Gupta, Gupta and Jha.

    A release at time T costs D₁·m(T) + D₂·(m(L) − m(T)) + C·T, where m(t) is the failures expected by time t. D₁ and D₂
    are the mean costs of a fix that works and of one that fails, weighted by p and 1 − p.

    Parameters
    ----------
    fix_in_test : float
        The cost of a fix before release, for D₁.
    fix_in_field : float
        The cost of a fix after release, for D₂.
    testing_rate : float
        C: the cost of testing for one unit of the data's time.
    failed_fix_in_test, failed_fix_in_field : float, optional
        The cost of a fix that fails; by default as much as one that works.
    quality_premium : bool, default False
        Divide C by 1 − p(1 − α): better fixing makes testing dearer. It needs a model in which fixes can fail.
    life_cycle : float, optional
        L: the time, from the start of testing, after which failures no longer cost anything. By default they always do.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100)
    >>> round(srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(costs=costs).time, 1)
    48.7
    """

    fix_in_test: float
    fix_in_field: float
    testing_rate: float
    failed_fix_in_test: float | None = None
    failed_fix_in_field: float | None = None
    quality_premium: bool = False
    life_cycle: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.quality_premium, bool | np.bool_):
            raise InputError(f"quality_premium must be True or False, not {self.quality_premium!r}.")
        for item in fields(self):
            value = getattr(self, item.name)
            if item.name != "quality_premium" and not (value is None and item.default is None):
                object.__setattr__(self, item.name, positive(item.name, value, or_zero="fix" in item.name))


def prices(forecast: Forecast, costs: Costs) -> tuple[Array, Array, Array]:
    """What a failure in test, a failure in the field and a unit of testing time cost, for each draw."""
    p = forecast.model.fix_success(forecast.values)

    def per_failure(works: float, fails: float | None) -> Array:
        return works if fails is None else p * works + (1 - p) * fails

    waste = 1 - forecast.model.net_removal(forecast.values) if costs.quality_premium else 1.0
    if np.any(waste <= 0):
        raise InputError(
            f"quality_premium divides the testing rate by 1 − p(1 − α), which is 0 here: every fix works in "
            f"{forecast.model.name}. Use a model with p < 1, such as error-generation, give a fix record, or leave "
            "quality_premium out."
        )
    in_test = per_failure(costs.fix_in_test, costs.failed_fix_in_test)
    return in_test, per_failure(costs.fix_in_field, costs.failed_fix_in_field), costs.testing_rate / waste


def _end_of_use(t: Array, life: float, usage: float) -> Array:
    """How far along the curve the field gets, from a release at t to the end of the life cycle."""
    return life + (usage - 1) * np.maximum(life - t, 0.0)


def _in_field(forecast: Forecast, t: Array, costs: Costs, usage: float) -> Array:
    """The failures in the field after a release at t."""
    life = costs.life_cycle
    return forecast.to_come(t) if life is None else forecast.expected(np.minimum(t, life), _end_of_use(t, life, usage))


def draw_weights(pool: Pool, costs: Costs, usage: float = 1.0) -> np.ndarray:
    """[draw, 1]: each draw's weight in an expected cost. Their mean is 1, and without a long tail they all are.

    A handful of draws with very many failures to come would rule the mean, and they differ with the seed. So the
    largest few count only as much as the next largest.
    """
    coming = pool.each(_in_field, pool.now, costs, usage)
    if not 0 < coming.mean() < np.inf:
        return np.ones_like(coming)
    cap = max(np.quantile(coming, 1 - _CAPPED, method="higher"), _LARGEST * coming.mean())
    weights = cap / np.maximum(coming, cap)
    return weights / weights.mean()


def expected_cost(forecast: Forecast, t: Array, costs: Costs, usage: float = 1.0) -> Array:
    """The whole cost, from the start of testing, of releasing at t."""
    in_test, in_field, testing = prices(forecast, costs)
    fixing = in_test * (forecast.found() + in_testing(forecast).expected(forecast.now, t))
    return fixing + np.where(in_field > 0, in_field * _in_field(forecast, t, costs, usage), 0.0) + testing * t


def extra_cost(forecast: Forecast, t: Array, costs: Costs, usage: float = 1.0) -> Array:
    """How much more releasing at t costs than releasing now. Finite even if the field failures are not."""
    in_test, in_field, testing = prices(forecast, costs)
    tested = in_testing(forecast)
    found, spent = tested.expected(forecast.now, t), testing * (t - forecast.now)
    field_is_like_testing = usage == 1 and not is_driven(forecast)
    if costs.life_cycle is None or field_is_like_testing:
        return (in_test - in_field) * found + spent
    spared = _in_field(forecast, forecast.now, costs, usage) - _in_field(forecast, t, costs, usage)
    return in_test * found - in_field * spared + spent


def marginal_cost(forecast: Forecast, t: Array, costs: Costs, usage: float = 1.0) -> Array:
    if costs.life_cycle is not None and is_driven(forecast):
        step = 1e-6 * t
        return (extra_cost(forecast, t + step, costs, usage) - extra_cost(forecast, t, costs, usage)) / step
    in_test, in_field, testing = prices(forecast, costs)
    slope = (in_test - in_field) * in_testing(forecast).rate(t) + testing
    if usage == 1 or (life := costs.life_cycle) is None:
        return slope
    return slope + in_field * (1 - usage) * forecast.rate(_end_of_use(t, life, usage))
