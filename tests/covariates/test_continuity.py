"""As a covariate tends to a constant, the answer tends to that without it."""

import numpy as np
import pytest
from scipy import integrate

import bayes_srgm as srgm
from bayes_srgm.data import trend
from bayes_srgm.evaluation.weights import LEARNED_SHARES, prior_shares
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.driven import for_record

FALLING = [14, 11, 12, 9, 10, 6, 8, 5, 6, 3, 4, 3]
LEVEL = "no-decline-yet"


def with_idle_covariate(data):
    return data.replace(covariates={"hours": 40.0 + (np.arange(data.times.size) == 3)})


def assert_same_answers(data):
    plain, driven = (srgm.analyze(item, draws=3000, seed=1) for item in (data, with_idle_covariate(data)))
    assert driven.weights[LEVEL] < 0.005
    assert driven.residual_faults().median == pytest.approx(plain.residual_faults().median, rel=0.12)
    assert driven.future_failures(6).mean == pytest.approx(plain.future_failures(6).mean, rel=0.05)
    return plain, driven


def test_a_covariate_that_says_nothing_changes_nothing():
    assert_same_answers(srgm.FailureCounts(FALLING))


def test_nor_with_overlapping_releases():
    counts = [25, 22, 20, 15, 14, 12, 9, 9, 7, 6, 6, 5, 5, 4, 5, 3, 4, 3, 3, 2, 3, 2]
    earlier = srgm.FailureCounts(counts, unit="week", start="2024-01-01")
    data = srgm.FailureCounts(FALLING, unit="week", start="2024-03-11", earlier_releases={"1.0": earlier})
    plain, driven = assert_same_answers(data)
    assert driven.history.weight == pytest.approx(plain.history.weight, rel=0.01)


def test_nor_whether_a_record_is_steady():
    data = srgm.FailureCounts([5, 4, 6] * 10, unit="week")
    assert trend.is_steady(data)
    assert trend.is_steady(with_idle_covariate(data))


def test_a_creeping_constant_is_no_running_total():
    data = srgm.FailureCounts([9, 7, 5, 3, 1, 0, 0], covariates={"hours": [40, 40.1, 40.2, 40.3, 40.4, 40.4, 40.4]})
    assert not any("running total" in text for text in srgm.estimate(data, "goel-okumoto").warnings)


def test_the_share_of_no_decline_grows_with_the_variation():
    def share(swing):
        data = srgm.FailureCounts(FALLING, covariates={"hours": 40 * (1 + swing * (-1) ** np.arange(12))})
        shares = prior_shares(for_record(resolve(name), data) for name in (*LEARNED_SHARES, LEVEL))
        assert sum(shares.values()) == pytest.approx(1)
        return shares[LEVEL]

    assert [share(swing) for swing in (0.001, 0.2, 0.8)] == pytest.approx([0, (1 - 1 / np.e) / 2, 0.5], abs=1e-4)


def test_failures_that_only_follow_the_hours_are_no_decline():
    hours = np.array([60, 55, 62, 48, 50, 35, 38, 24, 20, 14, 12, 8])
    data = srgm.FailureCounts(np.random.default_rng(3).poisson(0.4 * hours), covariates={"hours": hours})
    analysis = srgm.analyze(data, draws=1000, seed=1)
    assert max(analysis.weights, key=analysis.weights.get) == LEVEL
    assert analysis.future_failures(3, plan={"hours": 50}).median == pytest.approx(0.4 * 150, rel=0.3)


def test_the_plateau_is_its_formula():
    curve, times = srgm.from_parameters(LEVEL, a=100, b=0.1), np.array([0, 1e-6, 3, 10, 80])
    assert curve.mean_value(times).mean == pytest.approx(10 * times / (1 + (times / 10) ** 4) ** 0.25, rel=1e-9)
    assert integrate.quad(lambda t: curve.intensity(t).mean, 0, 25)[0] == pytest.approx(curve.mean_value(25).mean)
