"""The criteria, against Goel-Okumoto's closed forms and against simulation."""

import datetime
import json

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as srgm
from bayes_srgm.data.resolutions import ResolutionCounts
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.decisions.milestones import times_to_find
from bayes_srgm.state import state_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

A, B = 100, 0.1
GIVEN = srgm.from_parameters("goel-okumoto", a=A, b=B)
TYPED = srgm.FailureCounts(
    by_type={
        "Minor": [30, 22, 15, 11, 8, 5, 4, 2, 2, 1],
        "Critical": [9, 6, 5, 2, 2, 1, 1, 1, 0, 0],
        "Blocker": [4, 3, 1, 2, 0, 1, 0, 0, 0, 0],
    },
    unit="week",
    start="2024-01-01",
)


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(TYPED, "goel-okumoto", seed=1)


@pytest.fixture(scope="module")
def futures(fit, draws_of):
    """For each draw, the times at which the faults left are found; padded with minus infinity."""
    v, rng = draws_of(fit), np.random.default_rng(0)
    a, b = (np.tile(v[name], (10, 1)) for name in "ab")
    left = rng.poisson(a * np.exp(-b * 10))
    times = 10 + rng.exponential(1 / b, (len(b), left.max()))
    return np.where(np.arange(left.max()) < left, times, -np.inf)


@pytest.mark.parametrize(("most", "confidence"), [(0, None), (5, None), (5, 0.95), (20, 0.5)])
def test_faults_left_are_poisson(most, confidence):
    def chance(t):
        return stats.poisson.cdf(most, A * np.exp(-B * t))

    decision = GIVEN.release(max_faults_left=most, confidence=confidence)
    assert decision.time == pytest.approx(optimize.brentq(lambda t: chance(t) - (confidence or 0.8), 0, 200), rel=3e-3)
    times = decision.time * np.array([0.7, 0.9, 1, 1.2])
    assert [decision.ready_by(t) for t in times] == pytest.approx(chance(times), abs=3e-3)


def test_the_share_found_is_binomial_given_the_total():
    total = np.arange(300)

    def chance(t):
        return stats.poisson.pmf(total, A) @ stats.binom.cdf(total // 20, total, np.exp(-B * t))

    decision = GIVEN.release(share_found=0.95)
    assert decision.time == pytest.approx(optimize.brentq(lambda t: chance(t) - 0.8, 0, 200), rel=3e-3)


def test_rate_and_mean_time_between_failures():
    assert GIVEN.failure_rate(at=[0, 7]).mean == pytest.approx(A * B * np.exp([0, -7 * B]))
    for goal in ({"max_rate": 0.25}, {"min_mtbf": 4}):
        decision = GIVEN.release(**goal)
        assert (decision.time, decision.quiet_time) == pytest.approx([np.log(A * B / 0.25) / B] * 2)


def test_usage_scales_the_fields_time():
    time = np.log(A * (1 - np.exp(-B * 0.1 * 20)) / -np.log(0.9)) / B
    assert GIVEN.release(reliability=0.9, mission=20, usage=0.1).time == pytest.approx(time)
    assert GIVEN.reliability(20, at=time, usage=0.1).mean == pytest.approx(0.9)
    assert GIVEN.future_failures(20, usage=0.1).mean == pytest.approx(A * (1 - np.exp(-B * 2)))


@pytest.mark.parametrize("usage", [0.2, 3])
def test_usage_scales_the_fields_failures_in_a_life_cycle(usage):
    t = np.linspace(0, 60, 60_001)
    m, field = (A * (1 - np.exp(-B * at)) for at in (t, t + usage * (60 - t)))
    cost = 200 * m + 1500 * (field - m) + 400 * t
    costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=400, life_cycle=60)
    decision = GIVEN.release(costs=costs, usage=usage)
    assert (decision.time, decision.expected_cost) == pytest.approx((t[cost.argmin()], cost.min()), rel=1e-4)


def test_a_posterior_against_simulation(fit, futures, draws_of):
    total, v = TYPED.total + (futures > 0).sum(axis=1), draws_of(fit)
    rate = np.tile(v["a"] * v["b"], (10, 1))[:, 0], np.tile(v["b"], (10, 1))[:, 0]
    goals = {"max_faults_left": 2, "share_found": 0.98, "max_rate": 0.7}
    for t in (10, 12, 15):
        left = (futures > t).sum(axis=1)
        met = [left <= 2, left <= 0.02 * total, rate[0] * np.exp(-rate[1] * t) <= 0.7]
        for (name, limit), each in zip(goals.items(), met, strict=True):
            assert fit.release(**{name: limit}).ready_by(t) == pytest.approx(each.mean(), abs=0.015)
        assert fit.release(**goals).ready_by(t) == pytest.approx(np.all(met, axis=0).mean(), abs=0.02)
    assert fit.share_found().mean == pytest.approx(np.mean(TYPED.total / total), abs=1e-3)


def test_milestones_are_the_times_that_the_search_finds(fit):
    decision = fit.release(share_found=0.99)
    quick = times_to_find(state_of(decision).scopes[()], [0.99])[0.99]
    np.testing.assert_allclose(quick.draws, decision.optimal_time.draws, rtol=1e-4)


def test_the_latest_criterion_decides(fit):
    decision = fit.release(max_faults_left=20, share_found=0.99, reliability=0.5, mission=1)
    alone = [
        fit.release(**goal).time for goal in ({"reliability": 0.5}, {"max_faults_left": 20}, {"share_found": 0.99})
    ]
    assert [item.time for item in decision.criteria] == alone
    assert [(item.confidence, item.met, item.decides) for item in decision.criteria] == [
        (None, False, False),
        (0.8, True, False),
        (0.8, False, True),
    ]
    assert decision.time == pytest.approx(max(alone))
    assert decision.criteria[1].probability == np.mean(fit.residual_faults().draws <= 20)
    assert len(decision.reasons) == 2
    assert json.loads(json.dumps(decision.to_dict(), allow_nan=False))["criteria"][2]["name"] == "share_found"
    costs = srgm.Costs(fix_in_test=1, fix_in_field=1e5, testing_rate=1)
    assert not fit.release(max_faults_left=2, costs=costs).criteria[0].decides


def test_several_types_answer_as_if_they_were_one():
    frame = TYPED.to_frame()
    grave = frame["count: Critical"] + frame["count: Blocker"]
    merged = TYPED.replace(by_type={"Minor": frame["count: Minor"], "Grave": grave})
    two, one = (srgm.estimate(data, "goel-okumoto", fixed={"a": 160, "b": 0.15}) for data in (TYPED, merged))
    for types in (["Blocker", "critical"], "Blocker,Critical"):
        assert two.reliability(1, type=types).mean == pytest.approx(one.reliability(1, type="Grave").mean)
        for ask in ("residual_faults", "share_found"):
            ours, theirs = getattr(two, ask)(type=types).draws, getattr(one, ask)(type="Grave").draws
            assert (ours.mean(), ours.std()) == pytest.approx((theirs.mean(), theirs.std()), rel=0.03)
        ever = two.future_failures([3, np.inf], type=types).draws
        assert ever.var(axis=0) == pytest.approx(one.future_failures([3, np.inf], type="Grave").mean, rel=0.06)
    assert two.residual_faults(type=TYPED.types).mean == two.residual_faults().mean


def test_each_criterion_may_have_its_own_types():
    analysis = srgm.analyze(TYPED, draws=500, seed=1)
    entries = [{"max_faults_left": 0, "type": ["Blocker", "Critical"]}, {"reliability": 0.3, "mission": "3d"}]
    decision = analysis.release(criteria=entries, confidence=0.6)
    alone = [analysis.release(**entry, confidence=0.6).time for entry in entries]
    assert [item.time for item in decision.criteria] == alone
    assert decision.criteria[0].text == "no Critical or Blocker faults not yet found"
    table = srgm.sensitivity(analysis, criteria=entries, vary="max_faults_left")
    assert (table.value.tolist(), table.time_change[0] < 0) == ([1], True)


def test_open_bugs_follow_their_forecast():
    reported = [30, 22, 15, 11, 8, 5, 4, 2, 2, 1]
    bugs = ResolutionCounts(np.arange(1, 11), np.array(reported), np.array([10, 18, 18, 14, 11, 8, 6, 4, 3, 2]))
    fit = srgm.fit(srgm.FailureCounts(reported, tracked=Tracked(bugs)), "goel-okumoto", draws=400, seed=1)
    assert fit.release(max_open=6).status == "ready"
    decision = fit.release(max_open=5, confidence=0.6)
    assert (decision.status, decision.ready_probability, decision.quiet_time) == ("not ready", 0, np.inf)
    assert np.mean(fit.open_faults(decision.criteria[0].time).draws <= 5) == pytest.approx(0.6, abs=0.02)


def test_durations_and_dates(fit):
    assert fit.release(mission="14d").time == fit.release(mission=datetime.timedelta(weeks=2)).time
    assert fit.release(mission="14d").time == fit.release(mission=2).time
    assert fit.release(max_rate="0.1/day").time == pytest.approx(fit.release(max_rate=0.7).time)
    assert fit.future_failures("1 year").mean == pytest.approx(fit.future_failures(365.2425 / 7).mean)
    assert fit.release(mission="3d").criteria[0].text.endswith("in 3 days")
    decision = fit.release(max_faults_left=2)
    assert decision.ready_by("2024-03-31") == decision.ready_by(13) == decision.ready_by("3w")
    assert decision.ready_by(10) == decision.ready_probability
    with pytest.raises(srgm.InputError, match="record ends on 2024-03-10"):
        decision.ready_by("2024-03-01")


@pytest.mark.parametrize("goal", [{"reliability": 0.7}, {"max_faults_left": 1}])
@pytest.mark.parametrize("method", ["analyze", "fit", "estimate"])
def test_quiet_time_agrees_with_analysing_again(goal, method):
    def decided(quiet):
        data = srgm.FailureCounts([*TYPED.counts, *[0] * quiet])
        if method == "analyze":
            return srgm.analyze(data, models=["goel-okumoto"], draws=400, seed=1).release(**goal)
        options = {"draws": 400, "seed": 1} if method == "fit" else {}
        return getattr(srgm, method)(data, "goel-okumoto", **options).release(**goal)

    quiet = round(decided(0).quiet_time)
    assert (decided(quiet - 1).ready, decided(quiet).ready, decided(quiet).quiet_time) == (False, True, 0)


def test_quiet_does_not_mend_a_partial_record():
    assert srgm.estimate(TYPED.replace(doubts="A page is missing."), "goel-okumoto").release().quiet_time == np.inf


def test_a_far_time_has_no_date():
    decision = srgm.estimate(TYPED, "goel-okumoto", fixed={"a": 1e4, "b": 0.002}).release()
    assert (decision.time > 1000, decision.date, decision.to_dict()["date"]) == (True, None, None)
    assert "no date can be given" in repr(decision)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"max_faults_left": -1}, "whole number"),
        ({"max_faults_left": 2.5}, "whole number"),
        ({"share_found": 95}, "give 0.95"),
        ({"share_found": 1}, "max_faults_left=0"),
        ({"max_rate": 0}, "above zero"),
        ({"max_rate": 1, "min_mtbf": 3}, "Keep one"),
        ({"max_open": 0}, "resolved="),
        ({"usage": 0}, "above zero"),
        ({"mission": "2m"}, "unknown unit 'm'"),
        ({"type": ["Blocker", "Critcal"]}, "Did you mean 'Critical'"),
        ({"type": []}, "empty"),
        ({"criteria": {"max_open": 0}}, "list of dicts"),
        ({"criteria": [{"max_faults": 0}]}, "Did you mean 'max_faults_left'"),
        ({"criteria": [{"type": "Minor"}]}, "sets no limit"),
        ({"max_faults_left": 3, "criteria": [{"max_faults_left": 0}]}, "two limits"),
    ],
)
def test_impossible_or_conflicting_criteria_are_refused(fit, goal, message):
    with pytest.raises(srgm.InputError, match=message):
        fit.release(**goal)


def test_what_the_result_cannot_have_is_refused():
    with pytest.raises(srgm.InputError, match="grows for ever"):
        srgm.from_parameters("musa-okumoto", a=30, b=0.5).release(max_faults_left=5)
    with pytest.raises(srgm.InputError, match="count periods"):
        srgm.estimate(srgm.FailureCounts([9, 5, 2]), "goel-okumoto").release(mission="2w")


def test_open_bugs_do_not_set_the_date_but_count_in_being_ready_by_it():
    """Nothing is ever fixed, so the open bugs only grow, and pass their limit before the rate is low enough."""
    data = srgm.read_data({"failures": [30, 24, 19, 15, 12, 10], "fixed": [1, 0, 0, 0, 0, 0]})
    for noise in ("poisson", "drift"):
        fit = srgm.fit(data, "goel-okumoto", noise=noise, draws=400, seed=1)
        decision = fit.release(max_rate=0.5, max_open=112)
        assert decision.time == fit.release(max_rate=0.5).time
        assert decision.ready_by(decision.time) < 0.4
