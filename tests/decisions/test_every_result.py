"""Every model and kind of result answers every question, in ways that agree, on ordinary and awkward records."""

import json

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.models.catalogue import CATALOGUE
from bayes_srgm.state import state_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = srgm.FailureTimes(np.sort(np.random.default_rng(0).exponential(8, 40)).round(2), end=50)
AWKWARD = {
    "no failures": srgm.FailureCounts([0] * 6),
    "no failure times": srgm.FailureTimes([], end=10),
    "one failure": srgm.FailureTimes([3.0], end=10),
    "one period": srgm.FailureCounts([7]),
    "rising": srgm.FailureCounts([1, 2, 4, 8, 16]),
    "all at once": srgm.FailureCounts([50, 0, 0, 0, 0]),
    "huge": srgm.FailureCounts([32 * 10**7, 24 * 10**7, 16 * 10**7, 12 * 10**7, 8 * 10**7]),
}
QUICK = {"sampler": "importance", "draws": 100, "seed": 1}


def assert_sound(result, costs):
    now = result.data.end if result.data else 0.0
    scale = now or 50.0
    horizons = scale * np.array([0, 0.05, 1, 30, np.inf])
    curve, coming, left = result.mean_value(horizons), result.future_failures(horizons), result.residual_faults()
    reliability, wait = result.reliability(horizons[:-1]), result.time_to_next_failure()
    for estimate in (curve, coming, left, reliability, wait, result.intensity(horizons[:-1])):
        assert np.all(estimate.draws >= 0)  # which NaN is not
        assert np.all((estimate.lower <= estimate.median) & (estimate.median <= estimate.upper) & (estimate.mean >= 0))
        json.dumps(estimate.to_dict(), allow_nan=False)
        assert "n/a" not in repr(estimate)
    for rising in (curve.draws, coming.draws, -reliability.draws + 1):
        assert np.all(rising[:, 0] == 0)
        assert np.all(rising[:, 1:] >= rising[:, :-1] * (1 - 1e-9))
    assert np.all(coming.draws == np.round(coming.draws))
    assert left.mean <= coming.mean[-1] * (1 + 1e-9)
    slack = 2 / np.sqrt(wait.draws.size)
    assert np.mean(wait.draws > horizons[1]) == pytest.approx(reliability.mean[1], abs=slack)

    assert np.all((result.share_found().draws >= 0) & (result.share_found().draws <= 1))
    assert np.all(result.failure_rate(now + horizons[:-1]).draws >= 0)
    if left.unbounded_probability < 1:
        few_left = result.release(max_faults_left=3)
        to_find = coming.draws[:, -1] if result.data else left.draws
        assert few_left.ready_probability == pytest.approx(np.mean(to_find <= 3), abs=1e-3)
        assert 0.8 * few_left.ready <= few_left.ready_by(now) <= few_left.ready_by(now + scale) <= 1

    decision = result.release(reliability=0.9, mission=horizons[1], costs=costs)
    assert decision.time >= now
    assert np.all(decision.optimal_time.draws >= now)
    assert decision.expected_cost >= 0
    assert 0 <= decision.ready_by(now) <= decision.reachable_probability <= 1
    json.dumps(decision.to_dict(), allow_nan=False)
    assert "n/a" not in repr(decision)
    if np.isfinite(decision.time):
        assert result.reliability(horizons[1], at=decision.time).mean >= 0.9 - 1e-12
    else:
        assert decision.warnings or decision.to_dict()["kind"] in ("cannot tell", "too little data", "no decline")


@pytest.mark.parametrize("name", [*CATALOGUE, "weibull:fixes=imperfect"])
def test_every_model(name, costs):
    fit = srgm.fit(TIMES, name, **QUICK)
    assert_sound(fit, costs)
    values = {key: float(draws[0, 0]) for key, draws in state_of(fit).draws.items()}
    assert_sound(srgm.from_parameters(fit.model, **values), costs)
    assert_sound(srgm.estimate(TIMES, name, fixed=dict(list(values.items())[1:])), costs)


@pytest.mark.parametrize("noise", ["negative-binomial", "drift"])
@pytest.mark.parametrize("name", ["error-generation", "log-logistic", "erlang:types=2", "change-point", "power-law"])
def test_every_noise(name, noise, tandem, costs):
    assert_sound(srgm.fit(tandem, name, noise=noise, **QUICK), costs)


@pytest.mark.parametrize("record", AWKWARD)
def test_awkward_records(record, costs):
    data = AWKWARD[record]
    assert_sound(
        srgm.analyze(data, models=["goel-okumoto", "weibull", "musa-okumoto"], **QUICK | {"draws": 200}), costs
    )
    assert_sound(srgm.estimate(data, "goel-okumoto", method="mle"), costs)
    if isinstance(data, srgm.FailureTimes):
        assert_sound(srgm.fit(data, "jelinski-moranda", **QUICK), costs)


def test_estimates_that_do_not_exist_still_forecast(costs):
    steady = srgm.FailureTimes([3, 5, 6.5, 7.5, 8])
    for name in ("goel-okumoto", "jelinski-moranda"):
        point = srgm.estimate(steady, name, method="mle")
        assert_sound(point, costs)
        assert (point.residual_faults().lower, point.mean_value(np.inf).mean) == (np.inf, np.inf)
        assert point.future_failures(16).mean == pytest.approx(10, rel=1e-3)
        assert point.future_failures(16).interval() == (5, 15)
