"""The verdict, its date and its odds are about one event, and no trick passes. All but Tandem is simulated."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.results import evidence

QUICK = {"draws": 600, "seed": 1}
TANDEM = srgm.load_dataset("tandem")
GOALS = [{"max_rate": 1}, {"reliability": 0.6, "mission": 1}, {"max_faults_left": 20}, {"share_found": 0.85}]


@pytest.fixture(scope="module")
def analysis():
    return srgm.analyze(TANDEM.until(16), **QUICK)


@pytest.mark.parametrize("goal", GOALS)
def test_the_date_is_as_sure_as_the_confidence_and_lies_in_its_interval(analysis, goal):
    times = []
    for confidence in (0.7, 0.8, 0.9):
        decision = analysis.release(**goal, confidence=confidence)
        assert (decision.ready, decision.ready_by(16)) == (False, 0)
        assert decision.ready_by(decision.time) == pytest.approx(confidence, abs=0.005)
        assert decision.optimal_time.lower <= decision.time <= decision.optimal_time.upper
        times.append(decision.time)
    assert times[0] < times[1] < times[2]
    assert decision.quiet_time < decision.time - 16


def test_ready_by_agrees_with_a_conjugate_posterior_that_is_updated_after_each_future():
    """With b known and next to no drift, a is gamma, so the verdict after any future has a closed form."""
    b, now, limit, shape, rate = 0.05, 20, 4.0, 2, 0.002
    counts = np.round(-400 * np.diff(np.exp(-b * np.arange(now + 1)))).astype(int)
    fixed = {"b": b, "drift": 1e-3, "drift_time": 10, "dispersion": 1e-4}
    priors = {"a": pm.Gamma.dist(shape, rate)}
    fit = srgm.fit(srgm.FailureCounts(counts), "goel-okumoto", noise="drift", priors=priors, fixed=fixed, seed=1)
    rng, times = np.random.default_rng(0), np.arange(now, 45, 0.25)
    found = -np.expm1(-b * times)
    a = rng.gamma(shape + counts.sum(), 1 / (rate + found[0]), (4000, 1))
    seen = counts.sum() + rng.poisson(a * np.diff(found, prepend=found[0])).cumsum(axis=1)
    sure = stats.gamma.cdf(limit / (b * np.exp(-b * times)), shape + seen, scale=1 / (rate + found)) >= 0.8
    waits = (times[sure.argmax(axis=1)] - now) * (1 + 20 / counts.sum())
    ours = fit.release(max_rate=limit).optimal_time.draws - now
    assert np.quantile(ours, [0.1, 0.5, 0.9]) == pytest.approx(np.quantile(waits, [0.1, 0.5, 0.9]), abs=0.4)


def test_a_lull_is_part_of_the_probability_and_the_confidence_is_the_dial():
    analysis = srgm.analyze(srgm.FailureCounts([1, 0, 3, 0, 1, 0, 1, 0, 0, 1, 2, 0, 0, 0, 0, 1], unit="week"), **QUICK)
    decision = analysis.release(max_rate=1)
    assert np.mean(analysis.failure_rate().draws <= 1) > 0.8 > decision.ready_probability
    assert (decision.status, decision.criteria[0].lull > 0.2) == ("not ready", True)
    assert "lull" in decision.reasons[0]
    assert decision.time > 17
    assert analysis.release(max_rate=1, confidence=0.5).ready
    assert "lull" in analysis.release(reliability=0.5, mission=1).reasons[0]


@pytest.mark.parametrize(("pace", "limit"), [(0.4, 5), (1, 4), (10, 30)])
def test_a_long_steady_record_well_under_its_limit_is_ready(pace, limit):
    data = srgm.FailureCounts(np.random.default_rng(0).poisson(pace, 156), unit="week")
    analysis = srgm.analyze(data, **QUICK)
    assert analysis.release(max_rate=limit).ready
    assert analysis.release(reliability=0.9, mission=0.1 / limit).ready
    assert not analysis.release(max_rate=1.1 * pace).ready
    assert srgm.estimate(data, "goel-okumoto").release(max_rate=limit).ready


def in_three_forms(days, weeks):
    days = np.sort(days)
    return [
        srgm.FailureCounts(np.histogram(days, np.arange(0, 7 * weeks + 1, 7))[0], unit="week"),
        srgm.FailureCounts(np.histogram(days, np.arange(7 * weeks + 1))[0], unit="day"),
        srgm.FailureTimes(days, end=7 * weeks, unit="day"),
    ]


def evenly(count, first, last):
    return np.linspace(first, last, count + 2)[1:-1]


TRICKS = {
    "a batch": (evenly(90, 0, 1), 3, {"max_rate": "5/week"}),
    "a small batch": (evenly(19, 0, 1), 3, {"max_rate": "5/week"}),
    "a batch and a trickle": (np.append(evenly(180, 0, 1), evenly(10, 7, 56)), 8, {"share_found": 0.9}),
    "a later batch": (np.append(evenly(180, 15, 16), evenly(10, 0, 56)), 8, {"share_found": 0.9}),
    "a sudden stop": (evenly(100, 0, 35), 8, {"max_rate": "5/week"}),
    "a stop in mid-week": (evenly(106, 0, 37), 8, {"max_rate": "5/week"}),
    "a stop after half a year": (evenly(104, 0, 182), 34, {"max_rate": "1/week"}),
    "a decline, a level and a stop": (np.append(evenly(150, 0, 10), evenly(150, 0, 70)), 14, {"max_rate": "5/week"}),
}


@pytest.mark.parametrize("trick", TRICKS)
def test_a_batch_or_a_stop_passes_in_no_form(trick):
    days, weeks, goal = TRICKS[trick]
    for data in in_three_forms(days, weeks):
        assert list(evidence.sudden_stop(data))
        assert not srgm.analyze(data, draws=200, seed=1).release(**goal).ready


def test_a_stop_counts_after_nine_weeks_and_the_date_says_so():
    for data in in_three_forms(evenly(100, 0, 35), 8):
        week = data.end / 8
        decision = srgm.analyze(data, draws=200, seed=1).release(max_rate="5/week")
        assert decision.time / week == pytest.approx(14, abs=0.1)
        assert decision.ready_by(13 * week) == 0
        assert decision.quiet_time / week == pytest.approx(6, abs=0.25)


def test_without_a_calendar_the_number_of_periods_does_not_help():
    for counts in ([90, 0, 0], [90] + [0] * 20, [180] + [0, 0, 0, 0, 1] * 11):
        assert list(evidence.sudden_stop(srgm.FailureCounts(counts)))


def test_quiet_weeks_take_no_ready_back_after_a_decline_or_from_a_pace_within_the_limit():
    for counts, limit in (([22, 19, 17, 12, 13, 9, 8, 6, 7, 4, 5], 3), ([5] * 40, 20)):
        for quiet in (3, 6):
            data = srgm.FailureCounts(counts + [0] * quiet, unit="week")
            assert srgm.analyze(data, draws=200, seed=1).release(max_rate=limit).ready


def test_a_gradual_decline_passes_in_every_form():
    days = -10 * np.log(evenly(120, 0, 1))
    assert all(srgm.analyze(data, **QUICK).release(max_rate="2/week").ready for data in in_three_forms(days, 10))


@pytest.mark.parametrize("goal", [{"share_found": 0.88}, {"max_faults_left": 12}])
def test_bad_fixes_never_help(goal):
    def probability(*bad):
        record = srgm.FixRecord(100, *bad)
        data = srgm.FailureCounts([*TANDEM.counts, 0, 1, 0])
        point = srgm.estimate(data, "error-generation", method="mle", fix_record=record)
        analysis = srgm.analyze(data, fix_record=record, draws=2000, seed=1)
        return [item.release(**goal).ready_probability for item in (point, analysis)] + [analysis.share_found().median]

    assert probability(40, 20) == pytest.approx(probability(1, 1), abs=0.03)
