"""The cost model of Kapur, Gupta, Gupta and Jha."""

from dataclasses import dataclass, fields

import numpy as np

from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.errors import InputError, positive
from bayes_srgm.models.symbolic import Array


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What fixes and testing cost, in any one currency.

    A failed fix costs as much as one that works, unless given. `testing_rate` is per unit of the data's time.
    `quality_premium` divides it by 1 − p(1 − α): better fixing makes testing dearer. `life_cycle` is the time, from
    the start of testing, after which failures no longer cost anything; by default they always do.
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


def prices(outlook: Outlook, costs: Costs) -> tuple[Array, Array, Array]:
    """What a failure in test, a failure in the field and a unit of testing time cost, for each draw."""
    p = outlook.model.fix_success(outlook.values)

    def per_failure(works: float, fails: float | None) -> Array:
        return works if fails is None else p * works + (1 - p) * fails

    waste = 1 - outlook.model.net_removal(outlook.values) if costs.quality_premium else 1.0
    if np.any(waste <= 0):
        raise InputError(
            f"quality_premium divides the testing rate by 1 − p(1 − α), which is 0 here: every fix works in "
            f"{outlook.model.name}. Use a model with p < 1, such as error-generation, give a fix record, or leave "
            "quality_premium out."
        )
    in_test = per_failure(costs.fix_in_test, costs.failed_fix_in_test)
    return in_test, per_failure(costs.fix_in_field, costs.failed_fix_in_field), costs.testing_rate / waste


def expected_cost(outlook: Outlook, t: Array, costs: Costs) -> Array:
    """The whole cost, from the start of testing, of releasing at t."""
    in_test, in_field, testing = prices(outlook, costs)
    life = costs.life_cycle
    field = outlook.to_come(t) if life is None else outlook.expected(np.minimum(t, life), life)
    fixing = in_test * (outlook.found() + outlook.expected(outlook.now, t))
    return fixing + np.where(in_field > 0, in_field * field, 0.0) + testing * t


def extra_cost(outlook: Outlook, t: Array, costs: Costs) -> Array:
    """How much more releasing at t costs than releasing now. Finite even if the field failures are not."""
    in_test, in_field, testing = prices(outlook, costs)
    return (in_test - in_field) * outlook.expected(outlook.now, t) + testing * (t - outlook.now)


def marginal_cost(outlook: Outlook, t: Array, costs: Costs) -> Array:
    in_test, in_field, testing = prices(outlook, costs)
    return (in_test - in_field) * outlook.rate(t) + testing
