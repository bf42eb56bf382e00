"""The stretch of times that cost nearly the least, and the time within it."""

import numpy as np
import pytest
from scipy import optimize

import bayes_srgm as srgm
from bayes_srgm.decisions.forecast import CurveForecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.search import Search
from bayes_srgm.state import state_of

GIVEN = srgm.from_parameters("goel-okumoto", a=100, b=0.1)


def stretch_of(decision):
    state = state_of(decision)
    return Search(state.pool, state.criteria(), state.goal.costs).stretch(decision.time)


def test_the_stretch_is_that_of_the_closed_form(costs):
    def cost(t):
        return 200 * 100 + 1300 * 100 * np.exp(-0.1 * t) + 100 * t

    best = 10 * np.log(130)
    first, last = (optimize.brentq(lambda t: cost(t) - 1.01 * cost(best), best, end) for end in (0, 500))
    decision = GIVEN.release(costs=costs)
    assert (*stretch_of(decision), decision.time) == pytest.approx((first, last, best), rel=1e-9)


def test_a_criterion_and_the_life_cycle_cut_the_stretch():
    costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100, life_cycle=52)
    stretch = stretch_of(GIVEN.release(costs=costs, max_rate=0.1))
    assert stretch == pytest.approx((10 * np.log(100), 52), rel=1e-9)


def test_an_unbounded_cost_has_no_stretch(costs):
    assert stretch_of(srgm.from_parameters("power-law", a=20, b=0.5).release(costs=costs)) is None


def test_a_few_draws_do_not_move_the_time(costs):
    def search(hard):
        """Four of 4,000 draws have so many faults, which are found slowly."""
        a, b = np.full((4000, 1), 1000.0), np.full((4000, 1), 0.01)
        a[:4], b[:4] = hard, 0.001
        model = srgm.models.GoelOkumoto()
        return Search(
            Pool([CurveForecast(model=model, values={"a": a, "b": b}, size=4000, now=0.0, seen=0)]), [], costs
        )

    times, least, t = [], [], np.arange(300.0, 900)
    for item in map(search, (30_000, 80_000)):
        times.append(item.best(pooled=True)[0])
        least.append(t[item.cost(t).mean(axis=0).argmin()])
    assert least[1] > 1.1 * least[0]
    assert times[1] == pytest.approx(times[0], rel=0.02)
