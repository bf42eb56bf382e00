"""The posterior against quadrature written from the formulas, and against data simulated from the prior."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.inference.samplers import adaptive, importance
from bayes_srgm.inference.samplers.diagnostics import pareto_k
from bayes_srgm.state import state_of

TANDEM = srgm.load_dataset("tandem")
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def goel_okumoto_grid(data, log_prior=None):
    """a, b and the log mass of each cell, for the documented default priors or for a density of (a, b)."""
    log_x, step_x = np.linspace(-8, 6, 901, retstep=True)
    log_mu, step_mu = np.linspace(-1, 1, 501) * (9 / np.sqrt(data.total + 1)), 18 / np.sqrt(data.total + 1) / 500
    x, mu = np.meshgrid(np.exp(log_x), (data.total + 0.5) * np.exp(log_mu))
    a, b = mu / -np.expm1(-x), x / data.end
    if log_prior is None:
        mass = stats.norm.logpdf(np.log(mu), np.log(50), 3) + stats.norm.logpdf(np.log(x), np.log(1.5), 1.5)
    else:
        mass = log_prior(a, b) + np.log(a * b)
    if isinstance(data, srgm.FailureTimes):
        mass += data.total * np.log(a * b) - b * data.times.sum() - mu
    else:
        for start, stop, count in zip(data.edges, data.times, data.counts, strict=False):
            mean = a * (np.exp(-b * start) - np.exp(-b * stop))
            mass += special.xlogy(count, mean) - mean - special.gammaln(count + 1)
    return a, b, mass + np.log(step_x * step_mu)


def assert_matches(fit, grid, *, evidence=True):
    a, b, mass = grid
    weights = special.softmax(mass)
    for name, values in (("a", a), ("b", b)):
        below = [weights[values <= q].sum() for q in np.quantile(state_of(fit).draws[name], LEVELS)]
        assert np.all(np.abs(below - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / fit.diagnostics["ess"])), name
    if evidence:
        assert fit.log_evidence == pytest.approx(special.logsumexp(mass), abs=0.04)


@pytest.mark.parametrize(
    "data",
    [
        TANDEM,
        srgm.load_dataset("musa-t1"),
        srgm.FailureTimes([3, 3, 33, 146], end=400),
        srgm.FailureCounts([9, 12, 1, 4], times=[1, 3.5, 4, 9]),
        srgm.FailureCounts([1, 2, 4, 8, 16]),
        srgm.FailureCounts([0, 1, 0, 0]),
        srgm.FailureCounts([0, 0, 0]),
    ],
    ids=["tandem", "times", "ties and a quiet tail", "uneven", "rising", "one failure", "none"],
)
def test_goel_okumoto_against_quadrature(data):
    fit = srgm.fit(data, "goel-okumoto", seed=1)
    assert fit.sampler == "importance"
    assert fit.diagnostics["ess"] >= 2000
    assert_matches(fit, goel_okumoto_grid(data))


def test_priors_in_the_users_units_against_quadrature():
    import pymc as pm

    fit = srgm.fit(TANDEM, "goel-okumoto", priors={"a": srgm.between(80, 200), "b": pm.Gamma.dist(2, 10)}, seed=1)
    grid = goel_okumoto_grid(TANDEM, lambda a, b: stats.uniform.logpdf(a, 80, 120) + stats.gamma.logpdf(b, 2, 0, 0.1))
    assert_matches(fit, grid)


@pytest.mark.parametrize("kind", ["times", "counts"])
def test_grouping_a_long_record_does_not_move_the_answer(kind):
    times = np.random.default_rng(1).exponential(300, 5000)
    exact = srgm.FailureTimes(np.sort(times[times < 1000]), end=1000)
    fit = srgm.fit(exact if kind == "times" else exact.grouped(np.arange(1, 1001)), "goel-okumoto", seed=1)
    assert any("grouped into" in text for text in fit.warnings)
    log_b = np.linspace(np.log(1 / 330), np.log(1 / 270), 2001)
    b = np.exp(log_b)
    mass = exact.total * np.log(b / -np.expm1(-1000 * b)) - b * exact.times.sum()
    weights = special.softmax(mass + stats.norm.logpdf(np.log(1000 * b), np.log(1.5), 1.5))
    below = [weights[b <= q].sum() for q in np.quantile(state_of(fit).draws["b"], LEVELS)]
    assert below == pytest.approx(LEVELS, abs=0.03)


def test_nuts_is_the_fallback_and_agrees_with_quadrature(monkeypatch):
    monkeypatch.setattr(adaptive, "pareto_k", lambda weights: 0.9)
    monkeypatch.setattr(importance, "EFFORTS", ())
    fit = srgm.fit(TANDEM, "goel-okumoto", seed=1)
    assert fit.sampler == "nuts"
    assert fit.warnings == ["Importance sampling failed its checks (Pareto k 0.90), so NUTS was used instead."]
    assert set(fit.diagnostics) == {"r_hat", "ess", "divergences"}
    assert not fit.idata.sample_stats["diverging"].any()
    assert fit.summary()["r_hat"].max() < 1.01
    assert_matches(fit, goel_okumoto_grid(TANDEM))
    again = srgm.fit(TANDEM, "goel-okumoto", seed=1)
    assert np.array_equal(state_of(again).draws["a"], state_of(fit).draws["a"])


def test_a_failed_check_without_a_fallback_is_a_warning(monkeypatch):
    monkeypatch.setattr(importance, "_gap", lambda *runs: 9.0)
    fit = srgm.fit(TANDEM, "goel-okumoto", seed=1, sampler="importance", draws=400)
    assert any("failed its checks (two independent runs 9.0" in text for text in fit.warnings)


def test_intervals_cover_on_data_simulated_from_the_prior():
    rng, edges, hits = np.random.default_rng(5), np.arange(13), []
    for seed in range(200):
        expected, x = rng.lognormal(np.log(50), 3), rng.lognormal(np.log(1.5), 1.5)
        a, b = expected / -np.expm1(-x), x / 12
        data = srgm.FailureCounts(rng.poisson(-a * np.diff(np.exp(-b * edges))))
        fit = srgm.fit(data, "goel-okumoto", seed=seed, draws=400, sampler="importance")
        left, draws = rng.poisson(a * np.exp(-x)), fit.residual_faults().draws
        count_rank = np.mean(draws < left) + rng.random() * np.mean(draws == left)
        hits.append([np.mean(state_of(fit).draws["a"] < a), np.mean(state_of(fit).draws["b"] < b), count_rank])
    for level in (0.5, 0.9):
        coverage = np.mean(np.abs(np.array(hits) - 0.5) < level / 2, axis=0)
        assert coverage == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / 200))


@pytest.mark.parametrize("noise", ["poisson", "drift"])
@pytest.mark.parametrize("model", ["goel-okumoto", "error-generation", "discrete-inflection-s", "log-normal"])
def test_weeks_or_seconds_give_the_same_answer(model, noise):
    week = 604_800
    seconds = srgm.FailureCounts(TANDEM.counts, TANDEM.times * week)
    one, other = (srgm.fit(data, model, noise=noise, seed=3, draws=600) for data in (TANDEM, seconds))
    assert other.log_evidence == pytest.approx(one.log_evidence, abs=1e-6)
    assert other.residual_faults().mean == pytest.approx(one.residual_faults().mean, rel=1e-5)
    assert other.release().time == pytest.approx(one.release().time * week, rel=1e-5)


def test_the_seed_decides_the_draws():
    first, other = (srgm.fit(TANDEM, "delayed-s", draws=200) for _ in range(2))
    assert not np.array_equal(state_of(first).draws["a"], state_of(other).draws["a"])
    assert np.array_equal(
        state_of(first).draws["a"], state_of(srgm.fit(TANDEM, "delayed-s", draws=200, seed=first.seed)).draws["a"]
    )


def test_change_point_posterior_equals_the_evidence_of_each_time():
    data = srgm.FailureCounts([9, 7, 6, 14, 8, 4, 3, 1])
    each = [srgm.fit(data, "change-point", fixed={"tau": tau}, seed=1).log_evidence for tau in range(1, 8)]
    fit = srgm.fit(data, "change-point", seed=1)
    shares = np.bincount(state_of(fit).draws["tau"].ravel().astype(int), minlength=8)[1:] / 4000
    assert shares == pytest.approx(special.softmax(each), abs=0.03)
    assert fit.log_evidence == pytest.approx(special.logsumexp(each) - np.log(7), abs=0.05)


def test_a_narrow_mode_that_tempering_misses_is_found(shared_data):
    data = srgm.read_data(shared_data / "tohma.csv")
    best = srgm.estimate(data, "change-point").params["tau"]
    there = srgm.fit(data, "change-point", fixed={"tau": best}, seed=1).log_evidence - np.log(110)
    fit = srgm.fit(data, "change-point", seed=1)
    assert fit.log_evidence + np.log(np.mean(state_of(fit).draws["tau"] == best)) == pytest.approx(there, abs=0.1)


@pytest.mark.parametrize("model", ["change-point", "fault-classification:types=5", "imperfect-classification"])
@pytest.mark.parametrize("name", ["tandem", "musa-t1", "musa-t1-hourly", "brooks-motley-c3", "brooks-motley-radar"])
def test_weakly_identified_models_pass_their_checks_on_the_bundled_sets(model, name):
    fit = srgm.fit(srgm.load_dataset(name), model, seed=1, sampler="importance")
    assert fit.diagnostics["ess"] >= 2000
    assert fit.diagnostics["pareto_k"] <= 0.7
    assert not state_of(fit).notes


@pytest.mark.parametrize("shape", [-0.3, 0.3, 0.9])
def test_pareto_k_recovers_a_known_tail(shape):
    weights = stats.genpareto.ppf((np.arange(200_000) + 0.5) / 200_000, shape)
    assert pareto_k(weights) == pytest.approx(shape, abs=0.02)


def test_a_long_flat_tail_does_not_set_off_the_fallback():
    data = srgm.FailureCounts([11, 9, 7, 6, 2, 3])
    fits = [srgm.fit(data, "goel-okumoto", sampler="importance", seed=seed) for seed in range(20)]
    assert max(fit.diagnostics["pareto_k"] for fit in fits) < 0.5
