"""What must hold for every model with every option, and how names turn into models."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import bayes_srgm as srgm
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models.base import Curve
from bayes_srgm.models.catalogue import BUILT_IN, CATALOGUE, options_of, resolve


def every_name():
    for name, family in CATALOGUE.items():
        choices = {
            "types": (1, 2, 5),
            "rates": getattr(family, "rate_choices", ()),
            "delta": (0, 0.5),
            "changes": (1, 3),
            "phases": (1, 2, 5),
        }
        options = [[f"{option}={value}" for value in choices[option]] for option in options_of(family)]
        yield from (f"{name}:{','.join(chosen)}".rstrip(":") for chosen in itertools.product(*options))
    yield from ("weibull:fixes=imperfect", "erlang:types=2,fixes=imperfect", "imperfect-inflection-s:fixes=imperfect")


NAMES = list(every_name())
RECORD = srgm.FailureTimes([1.0, 4.0], end=20)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", NAMES)
def test_curve_starts_at_zero_rises_and_has_its_intensity_as_slope(name):
    problem = Problem(RECORD, name)
    model, space = problem.model, problem.space

    @settings(max_examples=10)
    @given(arrays(float, (8, space.size), elements=st.floats(1e-3, 1 - 1e-3), fill=st.nothing()), st.floats(1e-3, 200))
    def check(u, t):
        """`u` holds quantiles of the priors."""
        free = {item.name: item.prior.quantile(u[:, [i]]) for i, item in enumerate(space.variables)}
        v = space.values(free | space.grid.values(space.grid.pick(u[:, len(free) :])))
        curve = model.mean_value(np.append(0.0, t * np.geomspace(1e-6, 1e3, 30)), v)
        assert (curve[:, 0] == 0).all()
        assert (np.diff(curve) >= -1e-12 * curve[:, 1:]).all()
        assert (curve[:, -1:] <= model.limit(v) * (1 + 1e-12)).all()

        t, step = t * 1.0001234, t * 1e-6  # off the change points, where the slope jumps
        rise = model.between(t - step, t + step, v) if isinstance(model, Curve) else None
        rise = np.diff(model.mean_value(np.array([t - step, t + step]), v)) if rise is None else rise
        rounding = 1e-200 if isinstance(model, Curve) else 1e-14 * model.limit(v).max() / step
        np.testing.assert_allclose(np.exp(model.log_intensity(t, v)), rise / (2 * step), rtol=1e-3, atol=rounding)

    check()


@pytest.mark.parametrize("name", NAMES)
def test_a_model_survives_its_name_and_a_pickle(name):
    model = resolve(name)
    assert resolve(model.name) == model == pickle.loads(pickle.dumps(model))
    assert resolve(model.name).names == model.names
    assert repr(model).startswith(f"{model.name}: m(t) = ")
    assert model.name.startswith(model.family)


def test_names_are_forgiving_and_objects_are_the_same_models():
    wanted = srgm.models.FaultClassification(types=4, rates="per-type")
    assert resolve(" Fault-Classification : rates = per-type, types=4.0 ") == wanted
    assert wanted.name == "fault-classification:types=4,rates=per-type"
    assert resolve("erlang").name == "erlang:types=3"
    assert resolve(srgm.models.Weibull) == resolve("weibull") != resolve("gamma")
    assert {family.__name__ for family in BUILT_IN.values()} == set(srgm.models.__all__) - {"Model"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("goel-okamoto", "Did you mean 'goel-okumoto'"),
        ("", "Unknown model"),
        (None, "A model is a name"),
        (np.exp, "define_model"),
        ("erlang:type=2", "Did you mean 'types'"),
        ("erlang:types=0", "from 1 to 12"),
        ("erlang:types=2.5", "whole number"),
        ("erlang:types", "whole number"),
        ("erlang:types=2,types=3", "twice"),
        ("erlang:rates=per-type-beta", "shared, per-type"),
        ("weibull:c=2", "is a parameter"),
        ("jelinski-moranda:N=200", "is a parameter"),
        ("jelinski-moranda:found=2", "Unknown option"),
        ("change-point:changes=0", "changes"),
        ("discrete-exponential:delta=-1", "zero or more"),
        ("discrete-exponential:delta=nan", "finite"),
        ("weibull:fixes=bad", "perfect, imperfect"),
        ("error-generation:fixes=imperfect", "its own account"),
        ("jelinski-moranda:fixes=imperfect", "its own account"),
    ],
)
def test_a_bad_name_says_what_is_wrong(name, message):
    with pytest.raises(srgm.InputError, match=message):
        resolve(name)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("goel-okumoto", {"a": 10}, "also needs b"),
        ("goel-okumoto", {"a": 10, "b": 0}, "above 0"),
        ("goel-okumoto", {"a": "10", "b": 1}, "finite number"),
        ("goel-okumoto", {"a": 10, "b": 1, "c": 1}, "Choose from: a, b"),
        ("imperfect-debugging", {"a": 10, "b": 1, "p": 1.1}, "at most 1"),
        ("discrete-exponential:delta=7", {"a": 10, "b": 0.2}, "more than all the faults"),
        ("imperfect-jelinski-moranda", {"N": 10, "phi": 1, "p": 0.9, "r": 0.08}, "at least r"),
        (
            "change-point:changes=2",
            {"a": 9, "beta": 0, "tau1": 5, "tau2": 3} | dict.fromkeys(("b1", "b2", "b3", "p1", "p2", "p3"), 0.5),
            "in order",
        ),
    ],
)
def test_impossible_values_are_refused(name, values, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.from_parameters(name, **values)


@pytest.mark.parametrize("name", [name for name in NAMES if resolve(name).likelihood_twin() != resolve(name)])
def test_twins_reach_the_same_likelihood(name):
    model, data = resolve(name), srgm.load_dataset("tandem")
    fixed = {key: 4.0 * i for i, key in enumerate((key for key in model.names if key.startswith("tau")), 1)}
    if not isinstance(model, Curve):
        data = srgm.load_dataset("musa-t1")
    first, second = (srgm.estimate(data, each, method="mle", fixed=fixed) for each in (model, model.likelihood_twin()))
    assert first.criteria["aic"] == pytest.approx(second.criteria["aic"], abs=1e-4)


def test_a_fix_is_not_both_reopened_and_a_regression():
    with pytest.raises(srgm.InputError, match="more than its 100 fixes"):
        srgm.analyze(srgm.load_dataset("tandem"), fix_record=srgm.FixRecord(100, reopened=80, regressions=50))
