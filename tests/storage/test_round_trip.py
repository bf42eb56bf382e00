"""A loaded result answers as the original did, to the last digit."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.inference import compat, noise, space
from bayes_srgm.models.catalogue import CATALOGUE
from bayes_srgm.process import quiet
from bayes_srgm.results.state import Extra
from bayes_srgm.state import state_of
from bayes_srgm.storage import load, reading, save, writing
from bayes_srgm.storage.reading import CHANGED_DEFAULTS
from bayes_srgm.storage.specs import OwnModels

COUNTS = srgm.FailureCounts([16, 14, 9, 10, 6, 4, 5, 2, 2, 1], unit="week", start="2024-01-01", name="α <b>\udcff")
TIMES = srgm.FailureTimes([1, 2, 4, 4, 7, 9, 13, 18, 26, 33, 47, 70], end=100)
QUICK = {"draws": 400, "seed": 1, "sampler": "importance"}


def answers(result):
    end = result.data.end
    estimates = [
        result.mean_value([end, 2 * end]),
        result.intensity(end),
        result.future_failures([end / 5, np.inf]),
        result.reliability(end / 20, at=1.5 * end),
        result.residual_faults(),
        *(result.residual_faults(type=label) for label in result.types),
    ]
    return [[item.draws for item in estimates], result.warnings, repr(result), result.data.to_dict()]


@pytest.fixture
def reloaded(tmp_path, forbid_sampling):
    def check(result, **options):
        save(result, tmp_path / "result.nc")
        forbid_sampling()
        loaded = load(tmp_path / "result.nc", **options)
        assert type(loaded) is type(result)
        np.testing.assert_equal(answers(loaded), answers(result))
        return loaded

    return check


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model(name, reloaded):
    data = TIMES if "jelinski" in name else srgm.FailureCounts(COUNTS.counts, 0.7 * COUNTS.times)
    fit = srgm.fit(data, name, **QUICK)
    loaded = reloaded(fit)
    assert (loaded.model, loaded.priors, loaded.seed) == (fit.model, fit.priors, 1)
    assert (loaded.diagnostics, loaded.log_evidence) == (fit.diagnostics, fit.log_evidence)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary(), check_exact=True)


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (TIMES, "weibull:fixes=imperfect", {"noise": "drift", "fix_record": srgm.FixRecord(40, 6, 1)}),
        (COUNTS, "erlang:types=2,rates=per-type", {"noise": "negative-binomial", "fixed": {"dispersion": 0.5}}),
        (COUNTS, "goel-okumoto", {"priors": "flat"}),
        (COUNTS, "inflection-s", {"priors": {"a": srgm.between(60, 200), "beta": srgm.between(-1, 3, prob=0.9)}}),
        (srgm.FailureTimes([], end=5), "goel-okumoto", {}),
        (srgm.FailureTimes(-np.log(np.linspace(1, 0.1, 1500)[1:])), "goel-okumoto", {}),
    ],
)
def test_options_of_a_fit(data, model, options, reloaded):
    fit = srgm.fit(data, model, **options, **QUICK)
    loaded = reloaded(fit)
    assert loaded.priors == fit.priors
    assert loaded.map.params == fit.map.params
    np.testing.assert_equal(loaded.log_evidence, fit.log_evidence)


@pytest.mark.parametrize(("counts", "method"), [(COUNTS.counts, "map"), (COUNTS.counts, "lse"), ([1, 2, 4, 8], "mle")])
def test_point_estimates(counts, method, reloaded):
    point = srgm.estimate(srgm.FailureCounts(counts), "imperfect-debugging", method=method)
    loaded = reloaded(point)
    assert (loaded.params, loaded.criteria, loaded.finite) == (point.params, point.criteria, point.finite)


def test_an_analysis_with_types_fixes_effort_and_a_model_left_out(reloaded):
    frame = pd.DataFrame(
        {"week": range(1, 9), "cpu hours": np.arange(1, 9) * 10, "failures": [12, 9, 7, 5, 3, 3, 1, 1]}
    )
    data = srgm.read_data(frame, time="cpu hours", count="failures")
    data = data.replace(by_type={"major": data.counts // 3, "minor": data.counts - data.counts // 3})
    analysis = srgm.analyze(
        data,
        models=["goel-okumoto", "erlang:types=2", "jelinski-moranda"],
        fix_record=srgm.FixRecord(40, 6, 1),
        planned_effort=np.array([5, 20]),
        **QUICK,
    )
    loaded = reloaded(analysis)
    assert list(loaded.left_out) == ["jelinski-moranda"]
    goal = {"reliability": 0.95, "type": "major"}
    assert loaded.to_dict(type="major") == analysis.to_dict(type="major")
    assert loaded.release(**goal).optimal_time.to_dict() == analysis.release(**goal).optimal_time.to_dict()
    assert loaded.release().period == analysis.release().period is not None
    np.testing.assert_equal(answers(loaded.poisson), answers(analysis.poisson))


@pytest.fixture(scope="module")
def informed():
    earlier = [srgm.FailureCounts(counts, unit="week") for counts in ([20, 12, 9, 5, 3, 1], [14, 13, 6, 6, 2, 2, 0])]
    return srgm.analyze(COUNTS, models=["goel-okumoto"], history=earlier, history_sizes=[9, 8], size=10, **QUICK)


def test_history_and_the_report(informed, reloaded):
    loaded = reloaded(informed)
    assert loaded.history.to_dict() == informed.history.to_dict()
    assert loaded.to_html() == informed.to_html()


def test_what_is_fitted_anew_is_the_same_too(informed, tmp_path):
    informed.save(tmp_path / "first.nc")
    load(tmp_path / "first.nc").save(tmp_path / "second.nc")
    loaded = load(tmp_path / "second.nc")
    del loaded.poisson
    assert loaded.to_dict(reliability=0.95) == informed.to_dict(reliability=0.95)  # with its quiet time


def test_one_fit_of_an_analysis_with_history(informed, reloaded):
    fit = informed.fits["goel-okumoto"]
    loaded = reloaded(fit)
    assert loaded.map.params == fit.map.params != informed.fits["goel-okumoto without history"].map.params


def test_pymc_priors_are_kept_as_numbers(tmp_path):
    with quiet():
        import pymc as pm
    analysis = srgm.analyze(COUNTS.until(3), models=["goel-okumoto"], priors={"b": pm.Gamma.dist(2, 10)}, **QUICK)
    analysis.save(tmp_path / "result.nc")
    loaded = load(tmp_path / "result.nc")
    del loaded.poisson  # so that it is fitted under the saved prior
    assert loaded.to_dict() == analysis.to_dict()
    assert loaded.fits["goel-okumoto"].priors["b"].startswith("Gamma")


def test_answers_survive_a_change_of_defaults(tmp_path, monkeypatch):
    fit = srgm.fit(TIMES, "goel-okumoto", noise="drift", **QUICK)
    fit.save(tmp_path / "fit.nc")
    before = answers(fit)[0]
    monkeypatch.setattr(noise, "POOLED_PERIODS", 7)
    monkeypatch.setattr(space.Space, "describe", lambda self: dict.fromkeys(fit.priors, "something else"))
    loaded = load(tmp_path / "fit.nc")
    np.testing.assert_equal(answers(loaded)[0], before)
    assert loaded.priors == fit.priors
    assert CHANGED_DEFAULTS in loaded.warnings


def test_chain_statistics_keep_their_types(tmp_path):
    fit = srgm.fit(COUNTS, "goel-okumoto", **QUICK)
    shape = state_of(fit).draws["a"].shape
    state_of(fit).stats.update({"diverging": np.eye(*shape, dtype=bool), "tree_depth": np.ones(shape, dtype=np.uint64)})
    fit.save(tmp_path / "fit.nc")
    for stats in (
        load(tmp_path / "fit.nc").idata.sample_stats,
        compat.arviz().from_netcdf(tmp_path / "fit.nc").sample_stats,
    ):
        for name, values in state_of(fit).stats.items():
            np.testing.assert_array_equal(stats[name].values, values, strict=True)


def test_arviz_opens_both_kinds(informed, tmp_path):
    fit = srgm.fit(COUNTS, "imperfect-debugging", fixed={"p": 0.9}, **QUICK)
    fit.save(tmp_path / "fit.nc")
    opened = compat.arviz().from_netcdf(tmp_path / "fit.nc")
    assert set(opened.posterior.data_vars) == {"a", "b", "expected_in_record", "b_scaled"}
    np.testing.assert_array_equal(opened.posterior["a"], fit.idata.posterior["a"])
    np.testing.assert_array_equal(opened.observed_data["failures"], COUNTS.counts)
    assert compat.loo(opened, "failures")["elpd"] == pytest.approx(compat.loo(fit.idata, "failures")["elpd"], rel=1e-5)
    informed.save(tmp_path / "analysis.nc")
    pooled = compat.arviz().from_netcdf(tmp_path / "analysis.nc").posterior["residual_faults"].values
    np.testing.assert_array_equal(np.sort(pooled, axis=None), np.sort(informed.residual_faults().draws))


def test_saving_and_loading_import_neither_pymc_nor_arviz(tmp_path):
    code = (
        "import sys, bayes_srgm as srgm\n"
        "srgm.fit(srgm.FailureCounts([9, 5, 2]), 'goel-okumoto', draws=400, seed=1).save('fit.nc')\n"
        "srgm.load('fit.nc').warnings; print([name for name in ('pymc', 'arviz', 'pytensor') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "[]"


def hyperbolic(t, a, b):
    return a * b * t / (1 + b * t)


def test_own_models_are_passed_again_and_checked(tmp_path, reloaded):
    model = srgm.define_model(hyperbolic, {"a": "faults", "b": srgm.between(0.01, 2)})
    fit = srgm.fit(COUNTS, model, **QUICK)
    path = tmp_path / "result.nc"
    rewritten = [np.sin, lambda t, a, b: a - a / (1 + b * t)]
    other_priors = srgm.define_model(hyperbolic, {"a": "faults", "b": "rate"})
    assert reloaded(fit, models=[other_priors]).priors == fit.priors
    assert load(path, models=rewritten).residual_faults().median == fit.residual_faults().median
    with pytest.raises(srgm.InputError, match=r"own model 'hyperbolic'.*models="):
        load(path)
    for wrong in (
        lambda t, a, b: a * b * t / (1 + 1.0001 * b * t),
        lambda t, a, b: hyperbolic(np.minimum(t, 20), a, b),  # the same throughout the record
        lambda t, a, c: hyperbolic(t, a, c),
    ):
        with pytest.raises(srgm.InputError, match="same curve as 'hyperbolic'"):
            load(path, models=[wrong])
    with pytest.raises(srgm.InputError, match="models takes"):
        load(path, models=[3])


def test_own_models_in_an_analysis_are_told_apart_by_their_values(reloaded):
    curves = [lambda t, a, b: hyperbolic(t, a, b), lambda t, a, b: a * np.tanh(b * t)]
    models = [srgm.define_model(f, {"a": "faults", "b": "rate"}, name=f"x/{i}\0") for i, f in enumerate(curves)]
    reloaded(
        srgm.analyze(COUNTS.until(3), models=models, fix_record=srgm.FixRecord(30, 3), **QUICK), models=curves[::-1]
    )


def test_the_further_variables_of_a_users_own_posterior(reloaded):
    fit = srgm.fit(COUNTS, "goel-okumoto", **QUICK)
    shape = state_of(fit).draws["a"].shape
    extras = {
        "team/size": Extra(np.arange(1200).reshape(*shape, 3), ("team",), {"team": ["api", "ui", 3]}),
        "late": Extra(np.ones(shape, dtype=bool), (), {}),
    }
    fit._state = replace(state_of(fit), extras=extras)
    np.testing.assert_equal(state_of(reloaded(fit)).extras, extras)


@pytest.mark.parametrize("version", [2, 3])
def test_a_model_lost_to_its_sampler_still_withholds_ready(version):
    analysis = srgm.analyze(srgm.FailureCounts([90, 40, 15, 6, 2, 1, 0, 0]), models=["goel-okumoto"], **QUICK)
    assert analysis.release(reliability=0.5).ready
    saved = writing.contents(analysis, for_report=False)
    saved.record["left_out"] = {"weibull": "Its sampler failed its checks (R-hat 1.3).", "gamma": "It needs more."}
    saved.record["lost"] = ["weibull"]
    if version == 2:
        del saved.record["lost"]
    loaded = reading.result(saved, OwnModels())
    assert loaded.release(reliability=0.5).status == "cannot tell"
    assert writing.contents(loaded, for_report=False).record["lost"] == ["weibull"]
