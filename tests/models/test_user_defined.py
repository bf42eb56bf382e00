"""A user's function gets the answers of the catalogue curve that it spells out."""

import math

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.models.catalogue import resolve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TANDEM, MUSA = srgm.load_dataset("tandem"), srgm.load_dataset("musa-t1")
A_B = {"a": "faults", "b": "rate"}
COSTS = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100)
STYLES = {
    "numpy": lambda t, a, b: a * (1 - np.exp(-b * t)),
    "scipy": lambda t, a, b: a * special.gammainc(1, b * t),
    "pymc": lambda t, a, b: a * (1 - pm.math.exp(-b * t)),
    "overflowing": lambda t, a, b: a * (np.exp(b * t) - 1) / np.exp(b * t),
    "masked": lambda t, a, b: a * (1 - np.exp(-b * t)) * bool(np.all(t >= 0)),
    "offset": lambda t, a, b: -a * np.exp(-b * t),
}


def answers(result):
    end = result.data.end if result.data else 10.0
    estimates = [
        result.mean_value([0, end / 2, 3 * end, np.inf]),
        result.intensity([0, end]),
        result.residual_faults(),
        result.future_failures([end / 5, np.inf]),
        result.reliability(end / 20, [end, 2 * end]),
    ]
    decision = result.release(reliability=0.9, mission=end / 20, costs=COSTS)
    wait = result.time_to_next_failure()
    return np.hstack([*(item.mean for item in estimates), wait.median, decision.time, decision.expected_cost])


@pytest.mark.parametrize("style", STYLES)
def test_goel_okumoto_in_any_style_gets_its_posterior_and_answers(style):
    model = srgm.define_model(STYLES[style], A_B, name="mine")
    mine, theirs = (srgm.fit(TANDEM, each, draws=200, seed=1) for each in (model, "goel-okumoto"))
    assert mine.log_evidence == pytest.approx(theirs.log_evidence, abs=1e-6)
    np.testing.assert_allclose(answers(mine), answers(theirs), rtol=1e-4)
    assert model.likelihood_twin() == resolve("goel-okumoto")


@pytest.mark.parametrize("method", ["map", "mle", "lse"])
@pytest.mark.parametrize("data", [TANDEM, MUSA], ids=["counts", "times"])
def test_every_point_estimate(data, method):
    model = srgm.define_model(STYLES["numpy"], A_B)
    mine, theirs = (srgm.estimate(data, each, method=method) for each in (model, "goel-okumoto"))
    assert mine.params == pytest.approx(theirs.params, rel=1e-4)
    np.testing.assert_allclose(answers(mine), answers(theirs), rtol=1e-3)


@pytest.mark.parametrize("noise", ["negative-binomial", "drift"])
def test_every_noise(noise):
    model = srgm.define_model(STYLES["numpy"], A_B)
    mine, theirs = (srgm.fit(TANDEM, each, noise=noise, draws=200, seed=1) for each in (model, "goel-okumoto"))
    np.testing.assert_allclose(answers(mine), answers(theirs), rtol=1e-3)


@pytest.mark.parametrize("style", ["numpy", "scipy", "pymc", "masked"])
@pytest.mark.parametrize("data", [TANDEM, MUSA], ids=["counts", "times"])
def test_the_pymc_model_has_the_same_density(data, style):
    mine, theirs = (srgm.build_model(data, each) for each in (srgm.define_model(STYLES[style], A_B), "goel-okumoto"))
    point = {variable.name: 1.5 for variable in theirs.value_vars}
    first, second = (model.compile_logp(mode="FAST_COMPILE")(point) for model in (mine, theirs))
    assert first == pytest.approx(second, rel=1e-7)


def test_a_curve_that_pymc_cannot_follow_still_has_a_posterior():
    model = srgm.define_model(lambda t, a, b: a * stats.expon.cdf(b * t), A_B)
    mine, theirs = (srgm.fit(TANDEM, each, draws=200, seed=1) for each in (model, "goel-okumoto"))
    assert mine.log_evidence == pytest.approx(theirs.log_evidence)
    with pytest.raises(srgm.InputError, match="PyMC cannot follow"):
        srgm.build_model(TANDEM, model)


@pytest.mark.parametrize(
    ("curve", "limit"),
    [
        (lambda t, a, b: a * (1 - (1 + b * t) ** -0.05), 50),
        (lambda t, a, b: a * np.expm1(b * t) / (np.exp(b * t) + 3), 50),
        (lambda t, a, b: a * (b * t) ** 8 / (1 + (b * t) ** 8), 50),
        (lambda t, a, b: a * np.log1p(b * t), np.inf),
        (lambda t, a, b: a * np.log1p(np.log1p(b * t)), np.inf),
        (lambda t, a, b: a * np.sqrt(b * t), np.inf),
        (lambda t, a, b: a * np.expm1(b * t), np.inf),
    ],
)
def test_bounded_and_unbounded_curves_are_told_apart(curve, limit):
    given = srgm.from_parameters(srgm.define_model(curve, A_B), a=50, b=0.1)
    assert given.residual_faults().mean == pytest.approx(limit)
    assert any("grows for ever" in text for text in given.warnings) == math.isinf(limit)
    assert given.future_failures(7).mean == pytest.approx(curve(7, 50, 0.1))


def test_a_curve_that_only_gets_worse_is_never_released():
    given = srgm.from_parameters(srgm.define_model(lambda t, a, b: a * np.expm1(b * t), A_B), a=50, b=0.1)
    assert given.release(reliability=0.9, mission=1).time == given.release(costs=COSTS).time == np.inf


@pytest.mark.parametrize("rate", [1e-9, 1e4])
def test_the_first_intensity_is_right_in_any_unit(rate):
    given = srgm.from_parameters(srgm.define_model(STYLES["numpy"], A_B), a=50, b=rate)
    assert given.intensity(0).mean == pytest.approx(50 * rate, rel=1e-6)


def test_every_kind_of_parameter_and_a_prior_of_ones_own():
    def two_speeds(t, faults, p, rate, slow, power):
        return faults * (1 - p * np.exp(-rate * t) - (1 - p) * np.exp(-((t / slow) ** power)))

    kinds = {"faults": "faults", "p": "probability", "rate": "rate", "slow": "time", "power": srgm.between(1, 8)}
    model, truth = srgm.define_model(two_speeds, kinds), {"faults": 1e6, "p": 0.3, "rate": 0.5, "slow": 12, "power": 3}
    counts = np.diff(two_speeds(np.arange(21.0), **truth)).round().astype(int)
    # A parameter that happens to be called p is not the chance that a fix works.
    data = srgm.FailureCounts(counts, fix_record=srgm.FixRecord(fixes=10**7, reopened=0))
    point = srgm.estimate(data, model)
    assert point.params == pytest.approx(truth, rel=1e-3)
    dear = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100, failed_fix_in_field=1e6)
    assert point.release(costs=dear).time == point.release(costs=COSTS).time
    with pytest.raises(srgm.InputError, match="Rename"):
        srgm.analyze(data, models=[model])


def test_a_curve_that_is_not_proportional_to_its_faults():
    model = srgm.define_model(lambda t, n, start: n * -np.expm1(-start * t / n), {"n": "faults", "start": "rate"})
    mine, theirs = (srgm.estimate(TANDEM, each, method="mle") for each in (model, "goel-okumoto"))
    np.testing.assert_allclose(answers(mine), answers(theirs), rtol=1e-3)


@pytest.mark.parametrize(
    ("curve", "kinds", "twin"),
    [
        (lambda t, mean, n: n * (1 - np.exp(-t / mean)), {"mean": "time", "n": "faults"}, "goel-okumoto"),
        (lambda t, k, a, b: a * (1 - np.exp(-((b * t) ** k))), {"k": "shape"} | A_B, "weibull"),
        (lambda t, a, b: a * np.log(1 + b * t), A_B, "musa-okumoto"),
        (lambda t, a, b: a * np.tanh(b * t), A_B, None),
        (lambda t, a, b: a * (1 - np.exp(-((b * t) ** 1.0001))), A_B, None),
        (lambda t, a, b: a * (1 - np.exp(-b * (t + np.maximum(t - 5000, 0)))), A_B, None),
    ],
)
def test_only_the_same_curve_is_a_twin(curve, kinds, twin):
    model = srgm.define_model(curve, kinds)
    assert model.likelihood_twin() == (resolve(twin) if twin else model)


def test_a_twin_does_not_count_twice():
    models = ["goel-okumoto", "inflection-s"]
    alone = srgm.analyze(TANDEM, models=models, noise="poisson", draws=500, seed=1).weights
    models.append(srgm.define_model(STYLES["numpy"], A_B))
    beside = srgm.analyze(TANDEM, models=models, noise="poisson", draws=500, seed=1).weights
    assert beside["inflection-s"] == pytest.approx(alone["inflection-s"], abs=0.015)


def test_a_curve_that_decreases_is_refused_by_every_method():
    model = srgm.define_model(lambda t, a, b: a * b * t * np.exp(-b * t), A_B, name="hump")
    for attempt in (srgm.fit, srgm.estimate, srgm.build_model, lambda data, model: srgm.analyze(data, models=[model])):
        with pytest.raises(srgm.InputError, match="'hump' decreases after t = "):
            attempt(TANDEM, model)
    with pytest.raises(srgm.InputError, match="decreases"):
        srgm.from_parameters(model, a=10, b=0.1)


@pytest.mark.parametrize(
    ("curve", "kinds", "message"),
    [
        ("a * t", A_B, "takes a function"),
        (STYLES["numpy"], ["a", "b"], "takes a function"),
        (STYLES["numpy"], {"a": "faults"}, "missing a required argument: 'b'"),
        (STYLES["numpy"], {"a": "faults", "b": "rates"}, "Did you mean 'rate'"),
        (STYLES["numpy"], {"a": "faults", "b": 0.1}, "prior for 'b'"),
        (lambda t, a, b: a * (1 - math.exp(-b * t)), A_B, "np.exp rather than math.exp"),
        (lambda t, a, b: a if t > b else 0, A_B, "np.where"),
        (lambda t, a, b: None, A_B, "a number for each time"),
        (lambda t, a, b: np.sum(a * b * t), A_B, "a number for each time"),
        (lambda t, a, b: a * np.log(-b * t), A_B, "not a finite number"),
        (lambda t, a, drift: a * drift * t, {"a": "faults", "drift": "rate"}, "cannot be the name"),
    ],
)
def test_a_bad_definition_says_what_to_do(curve, kinds, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.estimate(TANDEM, srgm.define_model(curve, kinds))
