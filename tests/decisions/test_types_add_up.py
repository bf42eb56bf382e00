"""The counts by fault type are a split of the total."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm

BY_TYPE = {"a": [2, 3, 3, 4, 3, 4], "b": [30, 18, 9, 5, 2, 1], "c": [12, 9, 8, 4, 4, 2]}
DATA = srgm.FailureCounts(by_type=BY_TYPE)
DRIVEN = srgm.FailureCounts(by_type=BY_TYPE, covariates={"hours": [40, 35, 40, 30, 20, 25]})
RESULTS = {
    "ensemble": lambda: srgm.analyze(DATA, draws=400, seed=1),
    "covariates": lambda: srgm.fit(DRIVEN, "goel-okumoto", draws=400, seed=1),
    "point": lambda: srgm.estimate(DATA, "goel-okumoto"),
    "own types": lambda: srgm.estimate(DATA, "fault-classification:types=3"),
    "unbounded": lambda: srgm.estimate(DATA, "musa-okumoto"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_the_types_add_up_to_the_total_in_every_draw(kind):
    result = RESULTS[kind]()
    for ask in (result.residual_faults, lambda type: result.future_failures([0.5, 3, np.inf], type=type)):
        a, b, c, pair, total = (ask(type=type).draws for type in ("a", "b", "c", "a,c", None))
        assert np.array_equal(a + b + c, total)
        assert np.array_equal(a + c, pair)


def test_each_type_of_a_poisson_total_is_poisson_and_independent():
    point = RESULTS["point"]()
    counts = {label: point.future_failures(3, type=label) for label in BY_TYPE}
    for label, count in counts.items():
        mean = point.future_failures(3).mean * sum(BY_TYPE[label]) / DATA.total
        exact = stats.poisson.cdf(np.arange(12), mean)
        assert (count.draws[:, None] <= np.arange(12)).mean(axis=0) == pytest.approx(exact, abs=0.02)
    assert abs(np.corrcoef(counts["a"].draws, counts["b"].draws)[0, 1]) < 0.05


def test_effort_is_allocated_for_several_types():
    fit = RESULTS["covariates"]()
    a, c, pair = (srgm.allocate_effort(fit, budget=30, type=type).faults.mean for type in ("a", "c", "a,c"))
    assert a + c == pytest.approx(pair)
