"""How an analysis weighs, pools and checks its models."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.analysis import ensemble
from bayes_srgm.evaluation.weights import comparable_evidence
from bayes_srgm.state import state_of

DATA = srgm.FailureCounts([7, 10, 8, 9, 4, 5, 2, 2])
QUICK = {"noise": "poisson", "draws": 1000, "seed": 1}
PAIR = ["goel-okumoto", "delayed-s"]
PRIORS = {"a": srgm.between(30, 150), "b": srgm.between(0.02, 0.9)}


def evidence(counts_by_stages, shares=None):
    """By quadrature over PRIORS. `shares` of the faults go to the given series, each with its number of stages."""
    a, b = np.linspace(30, 150, 121)[:, None, None], np.linspace(0.02, 0.9, 177)[:, None]
    log_likelihood = sum(
        stats.poisson.logpmf(counts, share * a * np.diff(special.gammainc(stages, b * DATA.edges))).sum(axis=-1)
        for (counts, stages), share in zip(counts_by_stages, shares or [1], strict=True)
    )
    return np.trapezoid(np.trapezoid(np.exp(log_likelihood), dx=1 / 176), dx=1 / 120)


def test_weights_follow_the_evidence_and_the_pool_follows_the_weights():
    analysis = srgm.analyze(DATA, models=PAIR, priors=PRIORS, **QUICK)
    exact = np.array([evidence([(DATA.counts, stages)]) for stages in (1, 2)])
    assert 0.05 < exact[0] / exact.sum() < 0.95
    assert [analysis.weights[name] for name in PAIR] == pytest.approx(exact / exact.sum(), abs=0.015)
    pooled = sum(analysis.weights[name] * fit.future_failures(4).mean for name, fit in analysis.fits.items())
    assert analysis.future_failures(4).mean == pytest.approx(pooled, rel=0.04)
    assert list(analysis.summary().index) == sorted(PAIR, key=analysis.weights.get, reverse=True)


def test_a_curve_without_types_is_scored_on_the_types_too():
    major = np.array([1, 3, 2, 2, 0, 2, 1, 0])
    data = srgm.FailureCounts(by_type={"minor": DATA.counts - major, "major": major})
    fit = srgm.fit(data, "goel-okumoto", priors=PRIORS, **QUICK)
    series, shares = [(DATA.counts - major, 1), (major, 1)], np.linspace(0.025, 0.975, 20)
    exact = np.mean([evidence(series, [1 - share, share]) for share in shares])
    assert comparable_evidence(state_of(fit).problem, fit.log_evidence) == pytest.approx(np.log(exact), abs=0.06)


def test_curves_that_the_data_cannot_tell_apart_do_not_count_twice():
    once = srgm.analyze(DATA, models=PAIR, **QUICK)
    twins = ["imperfect-debugging", "error-generation", "erlang:types=1", "goel-okumoto"]
    often = srgm.analyze(DATA, models=[*PAIR, *twins], **QUICK)
    assert len(often.weights) == 5
    assert often.weights["delayed-s"] == pytest.approx(once.weights["delayed-s"], abs=0.02)
    assert often.fits["delayed-s"].log_evidence == once.fits["delayed-s"].log_evidence


def test_a_model_that_does_not_apply_is_left_out_and_named():
    analysis = srgm.analyze(DATA, models=["goel-okumoto", "jelinski-moranda"], **QUICK)
    assert analysis.weights == {"goel-okumoto": 1.0}
    assert "needs failure times" in analysis.left_out["jelinski-moranda"]
    assert any(text.startswith("jelinski-moranda was left out.") for text in analysis.warnings)
    with pytest.raises(srgm.InputError, match="needs failure times"):
        srgm.analyze(DATA, models=["jelinski-moranda"], **QUICK)


def test_a_model_whose_sampler_fails_is_left_out(monkeypatch):
    verdicts = iter([["Pareto k 1.20"], [], ["Pareto k 1.20"]])
    monkeypatch.setattr(ensemble, "sampler_complaints", lambda *_: next(verdicts))
    analysis = srgm.analyze(DATA, models=PAIR, **QUICK)
    assert (list(analysis.weights), list(analysis.left_out)) == (["delayed-s"], ["goel-okumoto"])
    with pytest.raises(srgm.FitError, match=r"No model could be fitted\. goel-okumoto: .*Pareto k 1\.20"):
        srgm.analyze(DATA, models="goel-okumoto", **QUICK)


def test_priors_and_fixed_values_go_to_the_models_that_have_them():
    options = {"priors": {"a": srgm.between(60, 70)}, "fixed": {"c": 1.5, "drift": 0.2}, "draws": 400, "seed": 1}
    analysis = srgm.analyze(DATA, models=["goel-okumoto", "weibull"], **options)
    for fit in analysis.fits.values():
        assert 60 < fit.summary()["lower"]["a"] < fit.summary()["upper"]["a"] < 70
        assert fit.priors["drift"] == "fixed at 0.2"
    for result in (analysis, analysis.poisson):
        assert result.fits["weibull"].priors["c"] == "fixed at 1.5"
    assert analysis.poisson.noise == "poisson"


def test_the_seed_repeats_the_answer_and_is_named_when_made_up():
    first = srgm.analyze(DATA, models=PAIR, noise="poisson", draws=200)
    again = srgm.analyze(DATA, models=PAIR, noise="poisson", draws=200, seed=first.seed)
    assert np.array_equal(first.residual_faults().draws, again.residual_faults().draws)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": []}, "models is empty"),
        ({"models": ["goel-okumot"]}, "Did you mean 'goel-okumoto'"),
        ({"noise": "gaussian"}, "Unknown noise"),
        ({"priors": "flat"}, "evidence"),
        ({"priors": {"a": "flat"}}, "evidence"),
        ({"priors": {"alfa": srgm.between(0, 1)}}, "Unknown parameter 'alfa'"),
        ({"priors": {"c": 3}}, "prior for 'c'"),
        ({"fixed": {"c": -1}}, "must be above 0"),
        ({"fixed": {"c": 1}, "priors": {"c": srgm.between(1, 2)}}, "Keep one"),
        ({"fixed": [1]}, "dict"),
        ({"fix_record": (400, 120)}, "FixRecord"),
        ({"sampler": "gibbs"}, "Unknown sampler"),
        ({"draws": 5}, "draws"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.analyze(DATA, **options)


def test_data_must_be_a_record():
    with pytest.raises(srgm.InputError, match="read_data"):
        srgm.analyze([5, 3, 1])
