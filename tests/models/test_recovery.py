"""Simulated records give back what made them."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm


def simulated_counts(faults, shares, seed):
    """Each period finds its share of the faults that are left."""
    rng, counts = np.random.default_rng(seed), []
    for share in shares:
        counts.append(rng.binomial(faults - sum(counts), share))
    return srgm.FailureCounts(counts)


@pytest.mark.parametrize(
    ("name", "shares", "changes"),
    [
        ("change-point", [0.02] * 9 + [0.15] * 15, {"tau": 9}),
        ("change-point:delta=0", [0.1] * 7 + [0.03] * 17, {"tau": 7}),
        ("change-point:changes=2", [0.02] * 5 + [0.15] * 6 + [0.04] * 7, {"tau1": 5, "tau2": 11}),
    ],
)
def test_change_points_are_recovered(name, shares, changes):
    data = simulated_counts(2000, shares, seed=1)
    point = srgm.estimate(data, name, method="mle", fixed={"beta": 0})
    assert {key: point.params[key] for key in changes} == changes
    summary = srgm.fit(data, name, fixed={"beta": 0}, sampler="importance", draws=500, seed=1).summary()
    assert summary.loc[list(changes), "median"].to_dict() == changes
    assert summary.loc["a", "lower"] < 2000 < summary.loc["a", "upper"]


def test_five_observed_fault_types_are_recovered():
    rng, sizes = np.random.default_rng(2), [900, 500, 700, 300, 400]
    by_type = {
        f"type {order}": np.histogram(rng.gamma(order, 1 / 0.25, size), np.arange(26))[0]
        for order, size in enumerate(sizes, 1)
    }
    data = srgm.FailureCounts(sum(by_type.values()), by_type=by_type)
    fit = srgm.fit(data, "erlang:types=5", sampler="importance", draws=500, seed=1)
    summary = fit.summary()
    assert (abs(summary["mean"] - [*sizes, 0.25]) < 3 * summary["sd"]).all()
    assert (summary["sd"] < 0.08 * summary["mean"]).all()
    for size, (label, left) in zip(sizes, fit.residual_faults_by_type().items(), strict=True):
        low, high = left.interval(0.99)
        assert low <= size - by_type[label].sum() <= high


def test_jelinski_moranda_evidence_pays_for_the_counts_that_the_record_rules_out():
    """With phi known, the evidence is one integral over N, under a prior that knows nothing of the record."""
    gaps = np.random.default_rng(3).exponential(1 / (0.01 * np.arange(900, 100, -1)))
    fit = srgm.fit(srgm.FailureTimes(gaps.cumsum()), "jelinski-moranda", fixed={"phi": 0.01}, draws=1000, seed=1)
    prior, faults = fit.model.parameter("N").prior, np.linspace(800, 1200, 401)
    rates = 0.01 * (faults[:, None] - np.arange(800))
    height = stats.expon.logpdf(gaps, scale=1 / rates).sum(axis=1)
    height += stats.lognorm.logpdf(faults, prior.second, scale=np.exp(prior.first))
    assert fit.log_evidence == pytest.approx(special.logsumexp(height), abs=0.05)
    assert fit.summary().loc["N", "mean"] == pytest.approx(special.softmax(height) @ faults, rel=0.005)
