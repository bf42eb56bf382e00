"""The questions against closed forms, and against simulations of the process that each model describes."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.decisions.forecast import CurveForecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.inference.noise import Path
from bayes_srgm.results.base import Result

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RUNS = 20_000


def assert_same_distribution(estimate, simulated):
    """No gap between the two distribution functions that chance would give once in a thousand times."""
    ours, theirs = np.sort(estimate.draws), np.sort(simulated)
    gap = np.searchsorted(ours, theirs, "right") / ours.size - np.searchsorted(theirs, theirs, "right") / theirs.size
    assert np.abs(gap).max() < 1.95 * np.sqrt(1 / ours.size + 1 / theirs.size)


def first_of(times, owner, runs=RUNS):
    first = np.full(runs, np.inf)
    np.minimum.at(first, owner, times)
    return first


def pool_of(size=4000, now=10.0, **options):
    """Goel-Okumoto with a = 30 and b = 0.2 in every draw, and noise that is known too."""
    values = {"a": np.full((size, 1), 30.0), "b": np.full((size, 1), 0.2)}
    return Pool([CurveForecast(model=srgm.models.GoelOkumoto(), values=values, size=size, now=now, seen=26, **options)])


class Known(Result):
    data, warnings = None, ()

    def __init__(self, pool):
        self._pool = pool

    def _forecasts(self):
        return self._pool.forecasts


def test_goel_okumoto_closed_forms(tandem):
    point = srgm.estimate(tandem, "goel-okumoto", method="mle")
    a, b = point.params.values()
    left = a * np.exp(-20 * b)
    assert point.mean_value([0, 5, np.inf]).mean == pytest.approx([0, a * (1 - np.exp(-5 * b)), a])
    assert point.intensity(20).median == pytest.approx(b * left)
    assert point.reliability(2).mean == pytest.approx(np.exp(left * np.expm1(-2 * b)))
    assert point.reliability(2, at=[0, 40]).mean == pytest.approx(np.exp(a * np.exp([0, -40 * b]) * np.expm1(-2 * b)))
    for estimate, mean in [
        (point.residual_faults(), left),
        (point.future_failures(np.inf), left),
        (point.future_failures(3), -left * np.expm1(-3 * b)),
    ]:
        assert estimate.mean == pytest.approx(mean)
        assert [estimate.lower, estimate.median, estimate.upper] == stats.poisson.ppf([0.05, 0.5, 0.95], mean).tolist()
    assert point.time_to_next_failure().median == pytest.approx(-np.log1p(np.log(0.5) / left) / b, rel=1e-3)
    assert (point.reliability(0).mean, point.future_failures(0).upper) == (1, 0)


def test_an_s_shaped_curve_against_faults_that_pass_through_two_stages():
    rng, given = np.random.default_rng(1), srgm.from_parameters("delayed-s", a=3, b=0.4)
    faults = rng.poisson(3, RUNS)
    owner, times = np.repeat(np.arange(RUNS), faults), rng.exponential(1 / 0.4, (faults.sum(), 2)).sum(axis=1)
    assert_same_distribution(given.residual_faults(), faults)
    assert_same_distribution(given.future_failures(4), np.bincount(owner, times <= 4, RUNS))
    assert_same_distribution(given.time_to_next_failure(), first_of(times, owner))
    quiet = np.bincount(owner, (times > 6) & (times <= 8), RUNS) == 0
    assert given.reliability(2, at=6).mean == pytest.approx(quiet.mean(), abs=0.01)
    assert given.time_to_next_failure().unbounded_probability == pytest.approx(np.exp(-3), abs=1e-3)
    np.testing.assert_array_equal(given.future_failures(4).draws == 0, given.time_to_next_failure().draws > 4)


@pytest.mark.parametrize(("name", "extra"), [("imperfect-debugging", {}), ("error-generation", {"alpha": 0.2})])
def test_faults_left_and_failures_to_come_differ_when_fixes_fail(name, extra, tandem):
    point = srgm.estimate(tandem, name, method="mle", fixed={"p": 0.7} | extra)
    rng, v = np.random.default_rng(2), point.params
    # Each fault fails at rate b. A fix then fails, or works and may put a new fault in the old one's place.
    clock, left, later = np.zeros(rng.poisson(v["a"] * 2000)), 0, 0
    while clock.size:
        step = clock + rng.exponential(1 / v["b"], clock.size)
        left, later = left + np.sum((clock <= 20) & (step > 20)), later + np.sum(step > 20)
        clock = step[(rng.random(step.size) > v["p"]) | (rng.random(step.size) < v.get("alpha", 0))]
    assert point.residual_faults().mean == pytest.approx(left / 2000, rel=0.02)
    assert point.future_failures(np.inf).mean == pytest.approx(later / 2000, rel=0.03)
    assert point.residual_faults().draws.mean() == pytest.approx(left / 2000, rel=0.02)
    assert later > 1.3 * left


def test_the_option_for_imperfect_fixes_reads_a_curve_as_error_generation_does():
    direct = srgm.from_parameters("error-generation", a=56, b=0.25, p=0.7, alpha=0.2)
    option = srgm.from_parameters("goel-okumoto:fixes=imperfect", a=100, b=0.14, p=0.7, alpha=0.2)
    costs = srgm.Costs(fix_in_test=2, fix_in_field=15, failed_fix_in_test=1, testing_rate=1, quality_premium=True)
    assert option.residual_faults().mean == pytest.approx(direct.residual_faults().mean)
    assert option.future_failures(5).mean == pytest.approx(direct.future_failures(5).mean)
    assert option.release(costs=costs).expected_cost == pytest.approx(direct.release(costs=costs).expected_cost)


@pytest.mark.parametrize("share", [1.0, 0.3])
def test_negative_binomial_noise_against_clumps_of_failures(share):
    """Clumps arrive as a Poisson process and have logarithmic sizes. A type takes each failure with a fixed chance."""
    rng, dispersion = np.random.default_rng(3), 1.5
    result = Known(Pool([pool_of(dispersion=dispersion).forecasts[0].part(share)]))
    clumps = rng.poisson(30 * np.exp(-2) * np.log1p(dispersion) / dispersion, RUNS)
    owner, waits = np.repeat(np.arange(RUNS), clumps), rng.exponential(5, clumps.sum())
    sizes = rng.binomial(rng.logseries(dispersion / (1 + dispersion), clumps.sum()), share)
    assert_same_distribution(result.residual_faults(), np.bincount(owner, sizes, RUNS))
    assert_same_distribution(result.future_failures(3), np.bincount(owner, sizes * (waits <= 3), RUNS))
    assert_same_distribution(result.time_to_next_failure(), first_of(waits[sizes > 0], owner[sizes > 0]))
    quiet = np.bincount(owner, sizes * ((waits > 2) & (waits <= 5)), RUNS) == 0
    assert result.reliability(3, at=12).mean == pytest.approx(quiet.mean(), abs=0.01)


def test_a_drifting_intensity_against_a_thinned_process():
    rng, starts = np.random.default_rng(4), np.array([10.0, 11, 13, 18])
    factors = rng.uniform(0.05, 1, (4000, 4)) * [3, 0.5, 2, 3]
    result = Known(pool_of(path=Path(starts, factors)))
    owner = np.repeat(np.arange(RUNS), rng.poisson(3 * 30 * np.exp(-2), RUNS))
    times = 10 + rng.exponential(5, owner.size)
    kept = 3 * rng.random(owner.size) < factors[owner % 4000, np.searchsorted(starts, times) - 1]
    owner, times = owner[kept], times[kept]
    assert_same_distribution(result.residual_faults(), np.bincount(owner, minlength=RUNS))
    assert_same_distribution(result.future_failures(4), np.bincount(owner, times <= 14, RUNS))
    assert_same_distribution(result.time_to_next_failure(), first_of(times - 10, owner))
    quiet = np.bincount(owner, (times > 12) & (times <= 19), RUNS) == 0
    assert result.reliability(7, at=12).mean == pytest.approx(quiet.mean(), abs=0.01)
    assert result.future_failures(1e6).mean == pytest.approx(result.future_failures(np.inf).mean)
    # The past has no path: it follows the curve.
    assert result.reliability(0.1, at=5).mean == pytest.approx(np.exp(30 * (np.exp(-1.02) - np.exp(-1))))


@pytest.mark.parametrize(
    ("name", "values", "step"),
    [("jelinski-moranda", {"N": 6}, 1.0), ("imperfect-jelinski-moranda", {"N": 3, "p": 0.6, "r": 0.1}, 0.5)],
)
def test_jelinski_moranda_against_its_gaps(name, values, step):
    given = srgm.from_parameters(name, phi=0.3, **values)
    rates = 0.3 * (values["N"] - step * np.arange(6))
    times = np.random.default_rng(5).exponential(1 / rates, (RUNS, 6)).cumsum(axis=1)
    assert given.residual_faults().interval(0.99) == (values["N"], values["N"])
    assert given.future_failures(np.inf).interval(0.99) == (6, 6)
    assert_same_distribution(given.future_failures(4), (times <= 4).sum(axis=1))
    assert_same_distribution(given.time_to_next_failure(), times[:, 0])
    assert given.mean_value([4, np.inf]).mean == pytest.approx([(times <= 4).sum(axis=1).mean(), 6], rel=0.01)
    quiet = ~((times > 5) & (times <= 7)).any(axis=1)
    assert given.reliability(2, at=5).mean == pytest.approx(quiet.mean(), abs=0.01)
    assert np.log(given.reliability(300).mean) == pytest.approx(-300 * rates[0])


def test_jelinski_moranda_counts_from_the_failures_seen():
    data = srgm.load_dataset("musa-t1")
    point = srgm.estimate(data, "imperfect-jelinski-moranda", method="mle", fixed={"p": 0.93, "r": 0.02})
    faults, phi = point.params["N"], point.params["phi"]
    assert point.residual_faults().mean == pytest.approx(faults - 136 * 0.91)
    assert point.reliability(1000).mean == pytest.approx(np.exp(-phi * (faults - 136 * 0.91) * 1000))
    assert point.reliability(10, at=0).mean == pytest.approx(np.exp(-phi * faults * 10))
    assert point.mean_value(np.inf).mean == pytest.approx(faults / 0.91)


def test_jelinski_moranda_draws_agree_on_whether_a_failure_is_to_come(draws_of):
    fit = srgm.fit(srgm.FailureTimes([1, 2, 4, 7, 12, 20], end=45), "jelinski-moranda", draws=1000, seed=1)
    none = fit.residual_faults().draws == 0
    assert 0.1 < none.mean() < 0.9
    np.testing.assert_array_equal(np.isinf(fit.time_to_next_failure().draws), none)
    assert fit.residual_faults().mean == pytest.approx(draws_of(fit)["N"].mean() - 6, abs=0.05)


@pytest.mark.parametrize("noise", ["poisson", "negative-binomial"])
def test_a_posterior_mixes_the_closed_forms_of_its_draws(noise, tandem, draws_of):
    fit = srgm.fit(tandem, "goel-okumoto", noise=noise, seed=1)
    v = draws_of(fit)
    coming = v["a"] * (np.exp(-20 * v["b"]) - np.exp(-24 * v["b"]))
    count = (
        stats.poisson(coming)
        if noise == "poisson"
        else stats.nbinom(coming / v["dispersion"], 1 / (1 + v["dispersion"]))
    )
    np.testing.assert_allclose(fit.reliability(4).draws, count.pmf(0)[:, 0], rtol=1e-9)
    assert fit.future_failures(4).mean == pytest.approx(coming.mean())
    assert_same_distribution(fit.future_failures(4), count.rvs((4000, 10), random_state=1).ravel())
    assert np.mean(fit.time_to_next_failure().draws > 4) == pytest.approx(count.pmf(0).mean(), abs=0.01)


def test_part_of_a_period_gets_its_share_of_that_periods_failures(tandem):
    """Each failure of the week falls into its first quarter with probability 1/4, the curve being nearly flat."""
    fit = srgm.fit(tandem, "goel-okumoto", noise="negative-binomial", fixed={"b": 1e-6, "dispersion": 3.0}, seed=1)
    quarter = np.random.default_rng(1).binomial(np.tile(fit.future_failures(1).draws.astype(int), 10), 0.25)
    assert_same_distribution(fit.future_failures(0.25), quarter)
    assert fit.reliability(0.25).mean == pytest.approx(np.mean(quarter == 0), abs=0.01)


def test_an_analysis_weighs_the_answers_of_its_models(tandem):
    analysis = srgm.analyze(tandem, models=["goel-okumoto", "delayed-s", "weibull"], noise="poisson", seed=1)
    for ask in (lambda x: x.reliability(1), lambda x: x.future_failures(5), lambda x: x.mean_value(30)):
        wanted = sum(weight * ask(analysis.fits[name]).mean for name, weight in analysis.weights.items())
        assert ask(analysis).mean == pytest.approx(wanted, rel=0.02)


def test_each_type_of_a_classification_has_its_own_answers(costs):
    given = srgm.from_parameters("erlang:types=3", a1=40, a2=25, a3=0, b=0.3)
    for label, alone in (
        (1, srgm.from_parameters("goel-okumoto", a=40, b=0.3)),
        ("2", srgm.from_parameters("delayed-s", a=25, b=0.3)),
    ):
        left, exact = (np.sort(item.draws) for item in (given.residual_faults(type=label), alone.residual_faults()))
        assert np.abs(left - exact).mean() < 0.2  # a split of the total has other draws, of the same distribution
        assert given.reliability(1, at=9, type=label).mean == pytest.approx(alone.reliability(1, at=9).mean)
        assert given.release(costs=costs, type=label).time == pytest.approx(alone.release(costs=costs).time)
    assert {key: left.mean for key, left in given.residual_faults_by_type().items()} == {"1": 40, "2": 25, "3": 0}
    assert (given.intensity(2, type=3).mean, given.time_to_next_failure(type=3).lower) == (0, np.inf)


def test_an_empty_type_costs_nothing():
    values = {"a1": 40, "a2": 0, "b1": 0.3, "b2": 0.3, "p1": 0.9, "p2": 0.8, "beta2": 1}
    given = srgm.from_parameters("imperfect-classification:types=2,rates=per-type", **values)
    costs = srgm.Costs(fix_in_test=2, fix_in_field=15, failed_fix_in_test=1, testing_rate=1)
    decision = given.release(costs=costs, type=2)
    assert (decision.time, decision.expected_cost) == (0, 0)


@pytest.mark.parametrize(("name", "noise"), [("goel-okumoto", "drift"), ("erlang:types=2", "negative-binomial")])
def test_the_types_of_a_record_add_up(name, noise):
    by_type = {"minor": [30, 21, 14, 11, 6, 5, 3, 2], "major": [1, 3, 4, 4, 3, 2, 2, 1]}
    data = srgm.FailureCounts(np.add(*by_type.values()), by_type=by_type)
    fit = srgm.fit(data, name, noise=noise, draws=1000, seed=1)
    for ask in (fit.residual_faults, lambda **of: fit.future_failures(2, **of), lambda **of: fit.intensity(8, **of)):
        assert ask(type="minor").mean + ask(type="MAJOR").mean == pytest.approx(ask().mean)
    share = fit.future_failures(2, type="major").mean / fit.future_failures(2).mean
    assert share > 0.3  # as in the last periods, not the 18% of the whole record


def test_a_type_takes_its_share_of_jelinski_morandas_failures():
    data = srgm.FailureTimes([1, 2, 4, 7, 12, 20, 26, 40], by_type=["x", "y", "x", "x", "x", "y", "x", "x"])
    point = srgm.estimate(data, "jelinski-moranda", method="mle", fixed={"N": 12})
    chance = 0.25 * (1 - np.exp(-3 * point.params["phi"]))
    assert point.reliability(3, at=[0, 40], type="y").mean == pytest.approx((1 - chance) ** np.array([12, 4]))
    assert point.residual_faults(type="y").draws.mean() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda x: x.mean_value(-1), "t must be a time"),
        (lambda x: x.intensity(np.inf), "t must be a time"),
        (lambda x: x.mean_value([[1, 2]]), "list of such times"),
        (lambda x: x.future_failures("3"), "horizon"),
        (lambda x: x.future_failures(np.nan), "horizon"),
        (lambda x: x.reliability(None), "mission"),
        (lambda x: x.reliability(1, at=-2), "at must"),
        (lambda x: x.reliability([1, 2], at=[1, 2, 3]), "one of them alone"),
        (lambda x: x.residual_faults(type=1), "no fault types"),
        (lambda x: x.residual_faults_by_type(), "no fault types"),
    ],
)
def test_a_bad_question_is_refused(ask, message):
    with pytest.raises(srgm.InputError, match=message):
        ask(srgm.from_parameters("goel-okumoto", a=10, b=1))
