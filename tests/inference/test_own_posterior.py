"""A user's own draws as a fit, and any result's answers as ArviZ data."""

import numpy as np
import pymc as pm
import pytest
import xarray
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.inference import compat
from bayes_srgm.results.own_posterior import from_posterior

pytestmark = pytest.mark.filterwarnings("ignore")
az = compat.arviz()
DATA = srgm.load_dataset("tandem")
ANSWERS = ["residual_faults", "failure_rate", "reliability", "release_time"]
RATE = 0.11
SHAPE, SCALE = 2 + DATA.total, 1 / (0.02 - np.expm1(-RATE * DATA.end))  # of a, under Gamma(2, 0.02) with b = RATE


def arviz_data(sample_stats=None, **variables):
    def dataset(arrays):
        dims = ("chain", "draw", "team")
        found = xarray.Dataset({name: (dims[: item.ndim], item) for name, item in arrays.items()})
        return found.assign_coords(team=["web", "core"]) if "team" in found.dims else found

    groups = {"posterior": variables} | ({"sample_stats": sample_stats} if sample_stats else {})
    return compat.inference_data({name: dataset(arrays) for name, arrays in groups.items()}, {})


def conjugate(shape=(4, 1000)):
    return np.random.default_rng(1).gamma(SHAPE, SCALE, shape)


def exact_fit(**changes):
    idata = arviz_data({"diverging": np.zeros((4, 1000), bool)}, **{"a": conjugate()} | changes)
    return from_posterior(idata, DATA, "goel-okumoto", fixed={"b": RATE})


@pytest.fixture(scope="module")
def seeded():
    """30 faults were seeded, and 28 of them found."""
    with srgm.build_model(DATA, "goel-okumoto") as model:
        share = pm.Deterministic("share", 1 - pm.math.exp(-model["b"] * DATA.end))
        pm.Binomial("seeded_found", n=30, p=share, observed=28)
        idata = pm.sample(1500, chains=2, cores=1, nuts_sampler="nutpie", random_seed=1, progressbar=False)
    return idata, from_posterior(idata, DATA, "goel-okumoto")


def test_an_extended_model_gives_the_answers_of_quadrature(seeded):
    expected, x = np.meshgrid(np.geomspace(55, 170, 200), np.geomspace(0.5, 6, 200))
    means = (expected / -np.expm1(-x))[..., None] * -np.diff(np.exp(-x[..., None] * DATA.edges / DATA.end))
    density = stats.poisson.logpmf(DATA.counts, means).sum(axis=-1) + stats.binom.logpmf(28, 30, -np.expm1(-x))
    density += stats.norm.logpdf(np.log(expected), np.log(50), 3) + stats.norm.logpdf(np.log(x), np.log(1.5), 1.5)
    _, fit = seeded
    assert fit.residual_faults().mean == pytest.approx(np.sum(special.softmax(density) * expected / np.expm1(x)), 0.04)
    assert (fit.sampler, set(fit.diagnostics), fit.warnings) == ("own", {"r_hat", "ess", "divergences"}, [])
    assert fit.priors == srgm.fit(DATA, "goel-okumoto", draws=100, seed=1).priors


def test_answers_are_added_beside_the_users_own_draws(seeded):
    idata, fit = seeded
    added = fit.add_answers(idata, decision=fit.release(max_rate=0.5), mission="2w")
    a, b, rate, reliability, time = (added.posterior[name].values for name in ("a", "b", *ANSWERS[1:]))
    assert rate == pytest.approx(a * b * np.exp(-20 * b))
    assert reliability == pytest.approx(np.exp(a * (np.exp(-22 * b) - np.exp(-20 * b))))
    assert time == pytest.approx(np.maximum(np.log(a * b / 0.5) / b, 20), rel=1e-3)
    assert "seeded_found" in added.observed_data
    assert "failure_rate" not in idata.posterior
    with pytest.raises(srgm.InputError, match="other draws"):
        srgm.fit(DATA, "goel-okumoto", draws=3000, seed=1).add_answers(idata)


def test_the_wrong_model_or_record_is_refused(seeded):
    with pytest.raises(srgm.InputError, match=r"do not follow .* as they do for delayed-s"):
        from_posterior(seeded[0], DATA, "delayed-s")
    with pytest.raises(srgm.InputError, match="another record"):
        from_posterior(seeded[0], DATA.until(10), "goel-okumoto")


def test_quiet_time_follows_the_users_posterior():
    """Quiet weeks keep a's posterior a gamma distribution."""
    times = DATA.end + np.arange(40)
    rates = stats.gamma.ppf(0.8, SHAPE, scale=1 / (0.02 - np.expm1(-RATE * times))) * RATE * np.exp(-RATE * times)
    target = np.sqrt(rates[3] * rates[4])
    assert exact_fit().release(max_rate=target).quiet_time == 4


def test_extra_variables_and_answers_survive_saving(tmp_path):
    effect = np.random.default_rng(2).normal(size=(4, 1000, 2))
    fit = exact_fit(effect=effect)
    fit.save(tmp_path / "own.nc")
    for result in (fit, srgm.load(tmp_path / "own.nc")):
        assert np.array_equal(result.idata.posterior["effect"].sel(team="core"), effect[..., 1])
        assert result.residual_faults().mean == pytest.approx(SHAPE * SCALE * np.exp(-RATE * DATA.end), rel=0.01)
        assert (result.sampler, result.priors["a"], result.warnings) == ("own", "your own", fit.warnings)


@pytest.mark.parametrize("fault", ["R-hat", "divergences", "effective sample size"])
def test_draws_that_fail_a_check_are_never_ready(fault):
    assert exact_fit().release(max_rate=5).ready
    a, diverging = conjugate(), np.zeros((4, 1000), bool)
    if fault == "R-hat":
        a[0] += 10
    elif fault == "divergences":
        diverging[0, :3] = True
    else:
        a = np.repeat(a[:, :20], 50, axis=1)
    fit = from_posterior(arviz_data({"diverging": diverging}, a=a), DATA, "goel-okumoto", fixed={"b": RATE})
    assert any(fault in text for text in fit.warnings)
    assert fit.release(max_rate=5).status == "cannot tell"


def test_one_chain_without_statistics_is_taken_for_an_approximation():
    fit = from_posterior(arviz_data(a=conjugate((1, 4000)), b=np.full((1, 4000), RATE)), DATA, "goel-okumoto")
    assert fit.diagnostics["r_hat"] < 1.01
    assert fit.summary().index.tolist() == ["a"]
    assert any("variational" in text for text in fit.warnings)


def test_a_hierarchy_is_told_what_to_select():
    idata = arviz_data(a=conjugate((4, 500, 2)))
    with pytest.raises(srgm.InputError, match=r"a varies by team.* idata.sel\(team='web'\)"):
        from_posterior(idata, DATA, "goel-okumoto", fixed={"b": RATE})
    fit = from_posterior(idata.sel(team="web"), DATA, "goel-okumoto", fixed={"b": RATE})
    assert np.array_equal(fit.idata.posterior["a"], conjugate((4, 500, 2))[..., 0])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"N": conjugate()}, "has no a. .* the posterior has N"),
        ({"a": conjugate() - 120}, "of its draws do not"),
        ({"a": conjugate() * np.nan}, "such as nan"),
        ({"a": conjugate(), "b": conjugate()}, "b is fixed at 0.11"),
        ({"a": conjugate(), "dispersion": conjugate()}, 'noise="negative-binomial"'),
        ({"a": conjugate((2, 3))}, "only 3 draws"),
        ({"a": np.full((2, 50), 100.0)}, "never move"),
    ],
)
def test_draws_that_do_not_suit_the_model(variables, message):
    with pytest.raises(srgm.InputError, match=message):
        from_posterior(arviz_data(**variables), DATA, "goel-okumoto", fixed={"b": RATE})


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (DATA, "gompertz", {"noise": "drift"}),
        (DATA, "change-point", {"fixed": {"p1": 1, "p2": 1}}),
        (DATA, "fault-classification:types=2", {"priors": {"b": srgm.between(0.1, 1)}}),
        (srgm.load_dataset("musa-t1"), "jelinski-moranda", {}),
    ],
)
def test_our_own_draws_give_our_own_answers(data, model, options):
    ours = srgm.fit(data, model, draws=600, seed=1, **options)
    theirs = from_posterior(ours.idata, data, model, seed=1, **options)
    assert np.array_equal(theirs.future_failures(5).draws, ours.future_failures(5).draws)
    assert theirs.prior_sensitivity().to_numpy() == pytest.approx(ours.prior_sensitivity().to_numpy())
    assert theirs.idata.log_prior.equals(ours.idata.log_prior)


def test_every_kind_of_result_gives_arviz_its_answers():
    results = [
        srgm.fit(DATA, "delayed-s", draws=400, seed=1),
        srgm.analyze(DATA, models=["goel-okumoto", "delayed-s"], noise="poisson", draws=400, seed=1),
        srgm.estimate(DATA, "goel-okumoto"),
        srgm.from_parameters("goel-okumoto", a=100, b=0.1),
    ]
    for result in results:
        table = az.summary(result.add_answers(), var_names=ANSWERS, kind="stats", round_to="none")
        assert table.loc["failure_rate", "mean"] == pytest.approx(result.failure_rate().mean)
        assert table.loc["residual_faults", "mean"] == pytest.approx(result.residual_faults().draws.mean())
