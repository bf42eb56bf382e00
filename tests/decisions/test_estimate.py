import json

import numpy as np
import pytest
from scipy import stats

from bayes_srgm import Estimate, InputError
from bayes_srgm.decisions import counts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

U = (np.arange(10_000) + 0.5) / 10_000


def test_intervals_of_an_exponential():
    estimate = Estimate(np.random.default_rng(0).permutation(-np.log1p(-U)))
    assert (estimate.lower, estimate.median, estimate.upper) == pytest.approx(-np.log([0.95, 0.5, 0.05]), abs=2e-3)
    assert estimate.mean == pytest.approx(1, abs=1e-3)
    assert estimate.interval() == (estimate.lower, estimate.upper)
    assert estimate.interval(0.5) == pytest.approx(-np.log([0.75, 0.25]), abs=1e-3)
    assert estimate.interval(0.8, kind="hdi") == pytest.approx((0, -np.log(0.2)), abs=1e-3)


def test_each_column_has_its_own_interval():
    estimate = Estimate(np.column_stack([stats.norm.ppf(U), np.log(U)]))
    np.testing.assert_allclose(estimate.interval(0.9, "hdi"), [[-1.645, np.log(0.1)], [1.645, 0]], atol=2e-3)
    assert repr(estimate).count("90%") == 2
    assert repr(Estimate(np.array([[1, 2]]), at=[2.5, np.inf])).split()[1:] == ["2.5", "1", "inf", "2"]


def test_unbounded_draws_give_strict_json_and_never_nan():
    estimate = Estimate(np.append(np.arange(1, 81), [np.inf] * 20))
    wanted = {"median": 50, "lower": 5, "upper": None, "mean": None, "unbounded_probability": 0.2}
    assert json.loads(json.dumps(estimate.to_dict(), allow_nan=False)) == wanted
    assert estimate.interval(0.9, "hdi") == (1, np.inf)
    assert estimate.interval(0.8, "hdi") == (1, 80)
    assert "with probability 20%" in repr(estimate)


def test_one_draw_is_its_own_interval_and_draws_are_frozen():
    estimate = Estimate(np.array([3.5]))
    assert estimate.interval(0.5, "hdi") == estimate.interval(0.99) == (3.5, 3.5)
    with pytest.raises(ValueError, match="read-only"):
        estimate.draws[0] = 0


@pytest.mark.parametrize(
    ("arguments", "message"), [((90,), "give 0.9"), ((1,), "strictly"), ((0.9, "hpd"), "eti, hdi")]
)
def test_a_bad_interval_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Estimate(U).interval(*arguments)


PAIRS = np.random.default_rng(0).uniform([[1e-6, 0]], [[1 - 1e-6, 1]], (500, 2))


def test_poisson_quantiles_equal_scipys():
    means = np.array([0, 1e-300, 1e-9, 0.01, 0.7, 3, 25, 1e3, 1e6])
    np.testing.assert_array_equal(counts.clumped(means, 0.0, PAIRS), stats.poisson.ppf(PAIRS[:, :1], means))
    assert (counts.clumped(np.array([1e12, np.inf]), 0.0, PAIRS) == [1e12, np.inf]).all()


@pytest.mark.parametrize("trials", [0, 1, 7, 400, 10**6])
def test_binomial_quantiles_equal_scipys(trials):
    chances = np.array([1e-9, 0.01, 0.5, 0.97, 1 - 1e-9, 1])
    wanted = stats.binom.ppf(PAIRS[:, :1], trials, chances)
    np.testing.assert_array_equal(counts.binomial(trials, chances, PAIRS), wanted)
