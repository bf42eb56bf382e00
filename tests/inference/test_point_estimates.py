import math

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as srgm

TANDEM, HOURLY, T1 = map(srgm.load_dataset, ("tandem", "musa-t1-hourly", "musa-t1"))
RISING = srgm.FailureCounts([1, 2, 4, 8, 16])


@pytest.mark.parametrize("options", [{"method": "mle"}, {"method": "map", "priors": "flat"}])
def test_the_published_mle(options):
    point = srgm.estimate(HOURLY, "goel-okumoto", **options)
    assert point.params == {"a": pytest.approx(142.32, abs=0.005), "b": pytest.approx(0.1246, abs=5e-5)}
    assert point.criteria["log_likelihood"] == pytest.approx(-57.219, abs=5e-4)
    assert point.finite
    assert not point.warnings


def test_a_flat_posteriors_map_is_the_mle():
    fit = srgm.fit(HOURLY, "goel-okumoto", priors="flat", seed=1)
    assert fit.map.params["a"] == pytest.approx(142.32, abs=0.005)
    assert math.isnan(fit.log_evidence)
    assert any("flat prior" in text for text in fit.warnings)


def test_mle_on_failure_times_solves_the_score_equation():
    n, end = T1.total, T1.end
    b = optimize.brentq(lambda b: n / b - T1.times.sum() - n * end / np.expm1(b * end), 1e-6, 1e-3, xtol=1e-16)
    params = srgm.estimate(T1, "goel-okumoto", method="mle").params
    assert params == pytest.approx({"a": n / -np.expm1(-b * end), "b": b}, rel=1e-6)


def test_map_is_the_mode_without_a_jacobian():
    prior = srgm.between(0.02, 0.08, prob=0.9)

    def loss(x):
        means = -x[0] * np.diff(np.exp(-x[1] * TANDEM.edges))
        return -stats.poisson.logpmf(TANDEM.counts, means).sum() - stats.lognorm.logpdf(x[1], prior.second, 0, 0.04)

    expected = optimize.minimize(loss, [120, 0.08], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    point = srgm.estimate(TANDEM, "goel-okumoto", priors={"a": srgm.between(50, 500), "b": prior})
    assert list(point.params.values()) == pytest.approx(expected, rel=1e-5)


def test_map_under_very_vague_priors_is_near_the_mle():
    import pymc as pm

    point = srgm.estimate(HOURLY, "goel-okumoto", priors=dict.fromkeys("ab", pm.Gamma.dist(0.001, 0.001)))
    assert point.params == pytest.approx({"a": 142.32, "b": 0.1246}, rel=0.02)


def test_criteria_by_their_definitions():
    point = srgm.estimate(TANDEM, "delayed-s", method="lse")
    x = point.params["b"] * TANDEM.edges
    curve = point.params["a"] * (1 - (1 + x) * np.exp(-x))
    errors, ll = TANDEM.cumulative - curve[1:], stats.poisson.logpmf(TANDEM.counts, np.diff(curve)).sum()
    assert point.criteria == pytest.approx(
        {
            "sse": sum(errors**2),
            "mse": sum(errors**2) / 20,
            "r2": 1 - sum(errors**2) / sum((TANDEM.cumulative - TANDEM.cumulative.mean()) ** 2),
            "bias": sum(errors) / 20,
            "variation": math.sqrt(sum((errors - errors.mean()) ** 2) / 19),
            "rmspe": math.sqrt(errors.mean() ** 2 + errors.var(ddof=1)),
            "log_likelihood": ll,
            "aic": 4 - 2 * ll,
            "bic": 2 * math.log(20) - 2 * ll,
        }
    )


def test_boundaries_are_reached_exactly():
    point = srgm.estimate(HOURLY, "imperfect-inflection-s", method="mle")
    assert (point.params["beta"], point.params["p"]) == (0, 1)
    assert point.params["a"] == pytest.approx(142.32, abs=0.005)
    assert any("cannot identify p" in text for text in point.warnings)
    assert srgm.estimate(TANDEM, "imperfect-classification", method="lse").params["p"] == 1


def test_a_fixed_parameter_rescales_the_others():
    point = srgm.estimate(HOURLY, "imperfect-debugging", method="mle", fixed={"p": 0.8})
    assert point.params == pytest.approx({"a": 0.8 * 142.32, "b": 0.1246 / 0.8, "p": 0.8}, rel=1e-4)
    assert not point.warnings


@pytest.mark.parametrize(
    ("data", "model", "fixed", "sse"),
    [
        (TANDEM, "change-point", {}, 31.75),
        (TANDEM, "change-point", {"tau": 11}, 145.74),
        (TANDEM, "fault-classification:types=5", {}, 30.33),
        (srgm.load_dataset("brooks-motley-c3"), "fault-classification:types=5", {}, 6240.18),
    ],
)
def test_the_global_optimum_is_found(data, model, fixed, sse):
    assert srgm.estimate(data, model, method="lse", fixed=fixed).criteria["sse"] == pytest.approx(sse, abs=0.006)


def test_only_the_change_point_is_free():
    fixed = {"a": 105, "b1": 0.1, "p1": 1, "b2": 0.2, "p2": 1, "beta": 0}
    each = [
        srgm.from_parameters("change-point", tau=tau, **fixed).mean_value(TANDEM.times).median for tau in range(1, 20)
    ]
    best = 1 + np.argmin(((each - TANDEM.cumulative) ** 2).sum(axis=1))
    assert srgm.estimate(TANDEM, "change-point", method="lse", fixed=fixed).params["tau"] == best


def test_no_finite_mle_on_rising_counts():
    point = srgm.estimate(RISING, "goel-okumoto", method="mle")
    assert not point.finite
    assert point.params["a"] == point.residual_faults().median == math.inf
    assert "No finite MLE exists" in point.warnings[0]
    assert point.criteria["log_likelihood"] == pytest.approx(stats.poisson.logpmf(RISING.counts, 31 / 5).sum())
    assert point.future_failures(1).mean == pytest.approx(31 / 5)


def test_least_squares_that_runs_off_along_a_ridge_is_not_finite():
    """As a3 and beta grow together, the third type's curve tends to c·G₃(bt)·e^bt, which is fitted here directly."""
    data = srgm.load_dataset("brooks-motley-c3").until(7)

    def limit(t, a1, c, b):
        return a1 * stats.gamma.cdf(b * t, 1) + c * stats.gamma.cdf(b * t, 3) * np.exp(b * t)

    best = optimize.curve_fit(limit, data.times, data.cumulative, [2600, 170, 0.19])[0]
    point = srgm.estimate(data, "fault-classification:types=3", method="lse")
    assert not point.finite
    assert point.params["a3"] == point.residual_faults().median == math.inf
    assert [point.params["a1"], point.params["b"]] == pytest.approx(best[[0, 2]], rel=1e-3)
    assert point.mean_value(12).mean == pytest.approx(limit(12, *best), rel=1e-3)


def test_a_slow_group_that_becomes_a_straight_line_is_not_finite():
    data = srgm.load_dataset("musa-t1-hourly").until(15)
    best = optimize.curve_fit(lambda t, a, b, c: c * t - a * np.expm1(-b * t), data.times, data.cumulative, [60, 1, 3])
    point = srgm.estimate(data, "hyperexponential", method="lse")
    assert (point.finite, point.params["a2"]) == (False, math.inf)
    assert [point.params["a1"], point.params["b1"]] == pytest.approx(best[0][:2], rel=1e-3)


def test_a_walk_along_a_ridge_gains_nothing_from_rounding():
    """As mu falls and sigma grows, the truncated normal curve tends to Goel and Okumoto's, and no further."""
    data = srgm.load_dataset("musa-t1")
    curve, limit = (srgm.estimate(data, model, method="mle") for model in ("truncated-normal", "goel-okumoto"))
    assert not curve.finite
    assert curve.criteria["log_likelihood"] == pytest.approx(limit.criteria["log_likelihood"], abs=1e-3)


def test_a_large_total_that_is_a_true_optimum_is_finite():
    data = srgm.FailureCounts(np.round(-1e8 * np.diff(np.exp(-0.001 * np.arange(11)))).astype(int))
    point = srgm.estimate(data, "goel-okumoto", method="lse")
    assert point.finite
    assert point.params["a"] == pytest.approx(1e8, rel=0.01)


@pytest.mark.parametrize("counts", [[7, 0, 0, 0], [0, 0, 0]])
def test_no_finite_mle_at_the_other_extremes(counts):
    point = srgm.estimate(srgm.FailureCounts(counts), "goel-okumoto", method="mle")
    assert not point.finite
    assert any("No finite MLE exists" in text for text in point.warnings)
    assert point.residual_faults().upper == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "map, mle, lse"),
        ({"method": "mle", "priors": {"a": srgm.between(1, 2)}}, "uses no priors"),
        ({"priors": {"A": srgm.between(1, 2)}}, "Choose from: a, b"),
        ({"fixed": {"b": -1}}, "above 0"),
        ({"fixed": {"b": 1}, "priors": {"b": srgm.between(1, 2)}}, "Keep one"),
        ({"priors": "weak"}, "must be a dict"),
        ({"fix_record": srgm.FixRecord(4, 1)}, "fixes=imperfect"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.estimate(TANDEM, "goel-okumoto", **options)
