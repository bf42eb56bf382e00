"""Failing software never passes, and sound software does. All records are simulated or made up."""

import numpy as np
import pytest

import bayes_srgm as srgm

TARGET = {"reliability": 0.8, "mission": 1}


def analysed(counts=None, draws=600, **options):
    return srgm.analyze(srgm.FailureCounts(counts, **options), draws=draws, seed=1)


def decaying(faults, rate, periods, seed=0):
    return np.random.default_rng(seed).poisson(-faults * np.diff(np.exp(-rate * np.arange(periods + 1))))


ABRUPT = [[100, 0, 0], [70, 30, 0, 0, 0], [100, 1, 1, 0, 0], [20, 20, 20, 0, 0, 0, 0], [10, 20, 40, 0, 0, 0, 0, 0]]


@pytest.mark.parametrize("counts", [[0, 0], [5, 0, 0], [0] * 40, *ABRUPT])
def test_too_early_to_tell(counts):
    assert analysed(counts).release(**TARGET).status == "cannot tell"


def test_far_fewer_failures_than_earlier_releases_had_is_too_early_as_well():
    earlier = [srgm.FailureCounts(decaying(170, 0.15, 30, seed)) for seed in range(3)]
    data = srgm.FailureCounts([6, 4, 2, 0, 0, 0, 0, 0])
    decision = srgm.analyze(data, history=earlier, draws=600, seed=1).release(**TARGET)
    assert decision.status == "cannot tell"
    assert any("Earlier releases suggest" in reason for reason in decision.reasons)


def test_a_small_sound_product_passes():
    assert analysed([5, 3, 2, 1, 0, 1] + [0] * 30).release(**TARGET).status == "ready"


def test_a_steady_type_does_not_borrow_the_others_decline():
    analysis = analysed(by_type={"Critical": [1] * 20, "Other": decaying(1600, 0.35, 20)})
    assert analysis.release(**TARGET, type="Critical").status == "not ready"
    chance = analysis.reliability(1, type="Critical")
    assert chance.lower < np.exp(-1) < chance.upper
    assert analysis.residual_faults(type="Critical").upper > 20  # what twenty more such weeks would bring
    assert not analysis.release(max_faults_left=20, type="Critical").ready


@pytest.mark.parametrize("seed", range(4))
def test_a_slow_type_is_not_taken_for_finished(seed):
    analysis = analysed(by_type={"Critical": decaying(20, 0.07, 20, seed), "Other": decaying(450, 0.21, 20, seed)})
    assert not analysis.release(reliability=0.9, mission=1, type="Critical").ready
    left = analysis.residual_faults(type="Critical")
    assert left.lower <= 20 * np.exp(-1.4) <= left.upper


def test_a_late_surge_is_followed():
    counts = decaying(1500, 1 / 22, 200)
    assert analysed(counts).release(**TARGET).ready
    counts[-10:] += 3
    analysis = analysed(counts)
    assert analysis.release(**TARGET).status == "not ready"
    assert analysis.reliability(1).lower < np.exp(-3) < analysis.reliability(1).upper


@pytest.mark.parametrize("noise", ["poisson", "drift"])
def test_a_slight_surge_that_the_curve_smooths_over_cannot_pass(noise):
    counts = decaying(1500, 1 / 22, 200)
    counts[-5:] += 1
    decision = srgm.fit(srgm.FailureCounts(counts), "goel-okumoto", noise=noise, draws=600, seed=1).release(**TARGET)
    assert not decision.ready
    assert any("surged" in reason for reason in decision.reasons)


def test_a_quiet_day_never_lowers_reliability_nor_a_failure_raises_it():
    counts = decaying(120, 1 / 15, 50).tolist()
    before = analysed(counts, draws=2000).reliability(1).mean
    for day in range(1, 7):
        after = analysed(counts + [0] * day, draws=2000).reliability(1).mean
        assert after > before - 0.005
        before = after
    assert analysed([*counts, 0, 0, 0, 0, 0, 1], draws=2000).reliability(1).mean < after


def test_hard_faults_behind_easy_ones_are_within_the_interval():
    rng, held = np.random.default_rng(0), []
    for _ in range(12):
        times = np.append(rng.exponential(1 / 0.3, 160), rng.exponential(1 / 0.02, 40))
        left = analysed(np.histogram(times, np.arange(21))[0], draws=400).residual_faults()
        held.append(left.lower <= np.sum(times > 20) <= left.upper)
    assert sum(held) >= 10
