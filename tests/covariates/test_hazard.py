"""`covariate-hazard` against its definition, written out with SciPy."""

import numpy as np
import pytensor
import pytest
from pytensor.compile.mode import Mode
from scipy import optimize, special, stats

import bayes_srgm as srgm
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.pymc_model import generative_model, sampling_model

INVERSE = {"cloglog": lambda x: -np.expm1(-np.exp(x)), "logit": special.expit, "probit": special.ndtr}


def means(link, a, beta, x):
    h = INVERSE[link](beta[0] + beta[1:] @ x)
    return a * h * np.append(1, np.cumprod(1 - h)[:-1])


@pytest.mark.parametrize("link", INVERSE)
def test_the_mle_is_the_maximum_of_the_peers_likelihood(weeks, link):
    x = weeks.covariates.table()

    def loss(p):
        return -stats.poisson.logpmf(weeks.counts, means(link, np.exp(p[0]), p[1:] / [1, 100, 10, 100], x)).sum()

    best = optimize.minimize(loss, [6.5, -2.5, 0, 0, 0])
    point = srgm.estimate(weeks, f"covariate-hazard:link={link}", method="mle")
    assert point.criteria["log_likelihood"] == pytest.approx(-best.fun, abs=1e-5)
    assert point.params["a"] == pytest.approx(np.exp(best.x[0]), rel=1e-3)
    assert point.criteria["aic"] == pytest.approx(10 + 2 * best.fun, abs=1e-4)


def test_the_questions_follow_the_plan(weeks, hazard):
    a, *beta = hazard.params.values()
    plan = {"hours": [50, 10], "reviews": 3, "coffee": 40}
    coming = np.array([[50, 10, 10], [3, 3, 3], [40, 40, 40]])
    wanted = means("cloglog", a, np.array(beta), np.hstack([weeks.covariates.table(), coming]))
    assert hazard.future_failures([1, 2, 3], plan=plan).mean == pytest.approx(wanted[24:].cumsum())
    assert hazard.mean_value([5, 27], plan=plan).mean == pytest.approx([wanted[:5].sum(), wanted.sum()])
    assert hazard.reliability(1, at=25, plan=plan).mean == pytest.approx(np.exp(-wanted[25]))
    assert hazard.residual_faults(plan=plan).mean == pytest.approx(a - wanted[:24].sum())
    assert np.mean(hazard.time_to_next_failure(plan=plan).draws > 0.1) == pytest.approx(
        hazard.reliability(0.1, plan=plan).mean, abs=1e-3
    )


def test_the_posterior_finds_a_real_effect_and_shrinks_a_useless_one():
    rng = np.random.default_rng(5)
    x = rng.uniform(0, 10, (2, 30))
    counts = rng.poisson(means("cloglog", 150, np.array([-3.8, 0.2, 0]), x))
    data = srgm.FailureCounts(counts, covariates={"useful": x[0], "useless": x[1]})
    table = srgm.fit(data, "covariate-hazard", draws=1000, seed=1).summary()
    assert 0.1 < table.loc["beta_useful", "lower"] < 0.2 < table.loc["beta_useful", "upper"]
    flat = srgm.fit(data, "covariate-hazard", priors={"beta_useless": srgm.between(-1, 1)}, draws=1000, seed=1)
    assert table.loc["beta_useless", "sd"] < 0.75 * flat.summary().loc["beta_useless", "sd"]


@pytest.mark.parametrize("model", ["covariate-hazard:link=probit", "goel-okumoto"])
def test_priors_do_not_depend_on_a_covariates_unit(weeks, model):
    minutes = weeks.replace(covariates={**weeks.covariates, "hours": 60 * weeks.covariates["hours"]})
    z = Problem(weeks, model).space.start(20, np.random.default_rng(0))
    assert Problem(minutes, model).log_density(z) == pytest.approx(Problem(weeks, model).log_density(z))


@pytest.mark.filterwarnings("ignore")  # the interpreter also evaluates the branches that are not taken
@pytest.mark.parametrize(
    ("model", "noise", "days_off"),
    [
        ("covariate-hazard:link=probit", "poisson", None),
        ("goel-okumoto", "drift", None),
        ("no-decline-yet", "poisson", "wed"),
    ],
)
def test_pymc_has_the_same_density_and_a_true_gradient(model, noise, days_off):
    data = srgm.FailureCounts([9, 0, 4, 2, 0], covariates={"hours": [8, 0, 5, 0, 0], "tests/day": [3, 0, 9, 0, 0]})
    data = data.replace(unit="day", start="2024-10-07", days_off=days_off)
    problem, interpreted = Problem(data, model, noise=noise, exact=True), Mode(linker="py", optimizer=None)
    z = np.median(problem.space.start(21, np.random.default_rng(1)), axis=0)[None]
    full, sampled = generative_model(problem), sampling_model(problem, {})
    density = pytensor.function(full.value_vars, full.logp(), mode=interpreted)(*z[0])
    assert density == pytest.approx(problem.log_density(z)[0], abs=1e-5)
    slopes = pytensor.function(sampled.value_vars, pytensor.grad(sampled.logp(), sampled.value_vars), mode=interpreted)
    steps = 1e-5 * np.eye(z.size)
    wanted = (problem.log_density(z + steps) - problem.log_density(z - steps)) / 2e-5
    assert slopes(*z[0]) == pytest.approx(wanted, abs=1e-3, rel=1e-4)


def test_what_the_model_cannot_take_is_refused(weeks):
    with pytest.raises(srgm.InputError, match="needs counts with covariates"):
        srgm.estimate(srgm.load_dataset("tandem"), "covariate-hazard")
    with pytest.raises(srgm.InputError, match="Did you mean 'logit'"):
        srgm.estimate(weeks, "covariate-hazard:link=logt")
    with pytest.raises(srgm.InputError, match="imperfect fixes"):
        srgm.estimate(weeks, "covariate-hazard:fixes=imperfect")
    with pytest.raises(srgm.InputError, match="needs a record"):
        srgm.from_parameters("covariate-hazard", a=10, beta0=-1).residual_faults()


def test_pymc_can_set_the_number_of_faults(weeks):
    import pymc as pm

    model = srgm.build_model(weeks, "covariate-hazard")
    assert model["a"].ndim == 0
    assert pm.do(model, {"a": 600.0})["a"].eval() == 600
