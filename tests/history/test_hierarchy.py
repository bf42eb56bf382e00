"""The derived prior against the hierarchical model worked out by other means."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.history.hierarchy import SPREAD_DOUBT, Alone, default_scales, next_release
from bayes_srgm.history.prior import InformedProblem, LearnedPrior, prior_values
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.pymc_model import generative_model
from bayes_srgm.inference.samplers import importance
from bayes_srgm.inference.samplers.sequential import rough_fit
from bayes_srgm.results.fit import fitted

DATA = srgm.FailureCounts([9, 7, 8, 4])
PLAIN = Problem(DATA, "goel-okumoto")
CENTRE, SPREAD, TYPICAL = default_scales(PLAIN.space)
LEARNED = LearnedPrior(
    20.0, ("expected_in_record", "b_scaled"), (5.0, 1.0), ((0.25, -0.12), (-0.12, 0.16)), (9.0, 30.0)
)


def hyperprior(count, rng):
    """Draws of the family mean and of the spread between releases, on the whole line."""
    logit = special.logit(TYPICAL) + SPREAD_DOUBT * (rng.normal(size=(count, 1)) + rng.normal(size=(count, 2)))
    rho = special.expit(logit)
    return CENTRE + SPREAD * np.sqrt(1 - rho**2) * rng.normal(size=(count, 2)), SPREAD * rho


def test_releases_measured_with_correlated_normal_errors():
    rng = np.random.default_rng(0)
    measured, log_sizes = np.array([[5.0, 0.9], [5.9, 0.4], [4.1, 1.3]]), [0.0, 0.7, -0.5]
    error = np.array([[0.36, -0.33], [-0.33, 0.36]])
    interim = stats.multivariate_normal(CENTRE, np.diag(SPREAD**2))
    covariance = np.linalg.inv(np.linalg.inv(error) + np.diag(SPREAD**-2))
    alone = []
    for y, log_size in zip(measured, log_sizes, strict=True):
        z = rng.multivariate_normal(covariance @ (np.linalg.solve(error, y) + CENTRE / SPREAD**2), covariance, 4000)
        alone.append(Alone(z, interim.logpdf(z), log_size))
    learned = next_release(PLAIN.space, 4.0, alone, rng)

    # Given the hyperparameters, each measurement is normal: weigh draws from the hyperprior by that.
    family, between = hyperprior(400_000, rng)
    total = error + between[:, :, None] ** 2 * np.eye(2)
    gaps = measured[:, None] - np.outer(log_sizes, [1, 0])[:, None] - family
    squares = np.einsum("jna,nab,jnb->n", gaps, np.linalg.inv(total), gaps)
    weights = special.softmax(-0.5 * (squares + 3 * np.log(np.linalg.det(total))))
    exact = np.cov(family.T, aweights=weights) + np.diag(weights @ between**2)
    assert learned.mean == pytest.approx(weights @ family, abs=0.04)
    assert np.array(learned.covariance) == pytest.approx(exact, abs=0.03)
    assert exact[0, 1] < -0.06


def test_posterior_matches_the_whole_hierarchy_on_a_grid():
    """Every release is integrated over a grid, with no draws of it and no approximation of the predictive."""
    earlier = [[22, 14, 12, 6, 4, 4], [30, 25, 12, 13, 6, 3], [11, 9, 7, 6, 2, 3]]
    current, sizes, size = [24, 19], [1.0, 1.5, 0.7], 1.2
    options = {"history_sizes": sizes, "size": size, "noise": "poisson", "draws": 8000, "seed": 1}
    history = [srgm.FailureCounts(counts) for counts in earlier]
    analysis = srgm.analyze(srgm.FailureCounts(current), models=["goel-okumoto"], history=history, **options)

    log_m, log_pace = np.linspace(1.5, 7.5, 121), np.linspace(-3.0, 3.0, 101)
    b = np.exp(log_pace) / 6
    a = np.exp(log_m)[:, None] / -np.expm1(-6 * b)

    def likelihood(counts):
        shares = -np.diff(np.exp(-b[:, None] * np.arange(len(counts) + 1)))
        return np.exp(stats.poisson.logpmf(counts, a[..., None] * shares).sum(axis=-1))

    def densities(i, grid, step, offset=0.0):
        """Of the family mean, and [family mean, release's value]."""
        rho = special.expit(special.logit(TYPICAL[i]) + step)
        family = stats.norm.pdf(grid, CENTRE[i], SPREAD[i] * np.sqrt(1 - rho**2))
        return family, stats.norm.pdf(grid - offset, grid[:, None], SPREAD[i] * rho)

    steps, prior = np.linspace(-2, 2, 11), 0.0
    step_prior = stats.multivariate_normal(cov=SPREAD_DOUBT**2 * np.array([[2, 1], [1, 2]]))
    releases = [(likelihood(counts), np.log(own / size)) for counts, own in zip(earlier, sizes, strict=True)]
    for first in steps:
        of_amount, amounts = densities(0, log_m, first)
        summed = [densities(0, log_m, first, offset)[1] @ table for table, offset in releases]
        for second in steps:
            of_pace, paces = densities(1, log_pace, second)
            family = np.outer(of_amount, of_pace) * np.prod([table @ paces.T for table in summed], axis=0)
            prior = prior + step_prior.pdf([first, second]) * amounts.T @ family @ paces
    posterior = prior * likelihood(current)
    left = a * np.exp(-2 * b)
    exact = np.quantile(left.ravel(), [0.05, 0.5, 0.95], weights=posterior.ravel(), method="inverted_cdf")
    fit = analysis.fits["goel-okumoto"]
    ours = np.quantile(fit.mean_value(np.inf).draws - fit.mean_value(2).draws, [0.05, 0.5, 0.95])
    assert ours == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize("model", ["goel-okumoto", "log-logistic", "hyperexponential"])
def test_a_rough_fit_agrees_with_the_full_sampler(model):
    problem = Problem(srgm.load_dataset("tandem"), model, noise="drift")
    z, log_evidence = rough_fit(problem, 500, np.random.default_rng(1))
    full = importance.sample(problem, 2000, np.random.default_rng(1))
    exact = full.z.reshape(-1, z.shape[1])
    assert (z.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0) == pytest.approx(0, abs=0.25)
    assert z.std(axis=0) == pytest.approx(exact.std(axis=0), rel=0.2)
    assert log_evidence == pytest.approx(full.log_evidence, abs=0.2)


def test_releases_that_say_nothing_give_the_default_prior_back():
    rng = np.random.default_rng(2)
    draws = [PLAIN.space.draw(4000, rng) for _ in range(3)]
    learned = next_release(PLAIN.space, 4.0, [Alone(z, PLAIN.space.log_prior(z), 0.0) for z in draws], rng)
    assert (learned.mean - CENTRE) / SPREAD == pytest.approx([0, 0], abs=0.15)
    assert np.sqrt(np.diag(learned.covariance)) == pytest.approx(SPREAD, rel=0.1)


@pytest.mark.parametrize("cut", [1, 4])
def test_the_prior_has_the_learned_moments_whatever_the_record(cut):
    values = prior_values(InformedProblem(Problem(DATA.until(cut), "goel-okumoto"), LEARNED).space, 40_000)
    z = np.log(np.hstack([values["a"] * -np.expm1(-20 * values["b"]), 20 * values["b"]]))
    assert z.mean(axis=0) == pytest.approx(LEARNED.mean, abs=0.01)
    assert np.cov(z.T) == pytest.approx(np.array(LEARNED.covariance), abs=0.01)
    assert LearnedPrior.from_dict(asdict(LEARNED)) == LEARNED


def test_evidence_under_the_learned_prior_is_the_mean_likelihood():
    problem = InformedProblem(PLAIN, LEARNED)
    values = prior_values(problem.space, 100_000)
    means = -values["a"] * np.diff(np.exp(-values["b"] * DATA.edges))
    exact = special.logsumexp(stats.poisson.logpmf(DATA.counts, means).sum(axis=1)) - np.log(100_000)
    assert fitted(problem, "importance", 2000, 1, False).log_evidence == pytest.approx(exact, abs=0.06)


def test_pymc_sees_the_same_density():
    problem = InformedProblem(PLAIN, LEARNED)
    logp = generative_model(problem).compile_logp(mode="FAST_COMPILE")
    point = {"expected_in_record_deviation": -1.3, "b_scaled_deviation": 0.8}
    assert logp(point) == pytest.approx(problem.log_density(np.array([list(point.values())]))[0])
