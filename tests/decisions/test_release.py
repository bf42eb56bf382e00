"""Release times against the closed forms and figures of Kapur, Gupta, Gupta and Jha, and against brute force."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.costs import expected_cost
from bayes_srgm.decisions.goal import Goal
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.timeline import Timeline
from bayes_srgm.results.base import forecast_of, pool_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PAPER = {"a": 134, "b": 0.14024, "p": 0.99842, "alpha": 0.01256}
PAPER_COSTS = srgm.Costs(
    fix_in_test=200, failed_fix_in_test=110, fix_in_field=1500, testing_rate=10, quality_premium=True
)


def closed_form(a, b, p, alpha, costs, target, mission):
    """The cheapest time, the first time that meets the target, and the cost as a function of time."""
    removal = p * (1 - alpha)
    k, in_test = b * removal, p * costs.fix_in_test + (1 - p) * costs.failed_fix_in_test
    testing = costs.testing_rate / (1 - removal)

    def m(t):
        return a / removal * (1 - np.exp(-k * t))

    def cost(t):
        return in_test * m(t) + costs.fix_in_field * (m(costs.life_cycle or np.inf) - m(t)) + testing * t

    cheapest = np.log(a * b * (costs.fix_in_field - in_test) / testing) / k
    return max(cheapest, 0), max(np.log(m(mission) / -np.log(target)) / k, 0), cost


@pytest.mark.parametrize(
    ("case", "rate", "target", "mission"),
    [("a", 10, 0.85, 2), ("a", 0.1, 0.85, 2), ("b", 10, 0.5, 0.01), ("c", 500, 0.85, 2), ("d", 500, 0.5, 0.01)],
)
@pytest.mark.parametrize("life", [None, 100])
def test_the_four_cases_of_theorem_2(case, rate, target, mission, life):
    costs = replace(PAPER_COSTS, testing_rate=rate, life_cycle=life)
    cheapest, reliable, cost = closed_form(**PAPER, costs=costs, target=target, mission=mission)
    given = srgm.from_parameters("error-generation", **PAPER)
    decision = given.release(reliability=target, mission=mission, costs=costs)
    assert (decision.case, decision.ready) == (case, case in "bd")
    assert (decision.cheapest_time, decision.target_time) == pytest.approx((cheapest, reliable), rel=1e-10)
    assert decision.time == pytest.approx(max(cheapest, reliable), rel=1e-10)
    assert decision.optimal_time.median == pytest.approx(decision.time, rel=1e-10)
    assert decision.expected_cost == pytest.approx(cost(decision.time), rel=1e-10)
    assert given.reliability(mission, at=decision.time).mean >= target


def test_the_papers_figures():
    perfect = srgm.from_parameters("goel-okumoto", a=142.32, b=0.1246)
    decision = perfect.release(costs=srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=5))
    assert (round(decision.time, 5), int(decision.expected_cost)) == (67.70556, 28_842)

    imperfect = srgm.from_parameters("imperfect-debugging", a=142.32, b=0.1246, p=0.8897)
    decision = imperfect.release(costs=replace(PAPER_COSTS, testing_rate=5))
    assert (decision.time, decision.expected_cost) == pytest.approx((56.28, 33_365.047), abs=0.01)
    assert round(imperfect.reliability(2, at=decision.time).mean, 4) == 0.9398

    given = srgm.from_parameters("error-generation", **PAPER)
    for target, printed in {0.85: (38.3983, 55_235.55), 0.95: (46.73, 60_542.43), 0.75: (34.27, 52_984.85)}.items():
        decision = given.release(reliability=target, mission=2, costs=PAPER_COSTS)
        assert (decision.time, decision.expected_cost) == pytest.approx(printed, rel=2e-4)  # its inputs are rounded


def test_a_life_cycle_caps_the_time(costs):
    given, short = srgm.from_parameters("goel-okumoto", a=140, b=0.12), replace(costs, life_cycle=15)
    decision = given.release(costs=short)
    assert (decision.time, decision.expected_cost) == pytest.approx((15, 200 * 140 * (1 - np.exp(-1.8)) + 1500))
    decision = given.release(reliability=0.9, mission=1, costs=short)
    assert decision.time == np.inf
    assert "out of reach within the life cycle" in decision.warnings[0]


def test_field_fixes_that_cost_no_more_mean_release_now(costs):
    decision = srgm.from_parameters("delayed-s", a=140, b=0.12).release(costs=replace(costs, fix_in_field=200))
    assert (decision.time, decision.ready, decision.expected_cost) == (0, True, pytest.approx(200 * 140))


def test_an_unbounded_curve_has_a_cheapest_time_and_needs_a_life_cycle_for_its_cost(costs):
    given = srgm.from_parameters("musa-okumoto", a=30, b=0.5)
    time = 30 * 1300 / 100 - 2
    decision = given.release(costs=costs)
    assert (decision.time, decision.expected_cost) == (pytest.approx(time), np.inf)
    assert "Give a life cycle" in decision.warnings[0]
    cost = 1500 * 30 * np.log(501) - 1300 * 30 * np.log1p(time / 2) + 100 * time
    assert given.release(costs=replace(costs, life_cycle=1000)).expected_cost == pytest.approx(cost)
    assert given.release(reliability=0.9, mission=1).time == pytest.approx(1 / (0.9 ** (-1 / 30) - 1) - 2)


@pytest.mark.parametrize("exponent", [1, 1.5, 25])
@pytest.mark.parametrize("mission", [1e-3, 1])
def test_a_curve_that_never_improves_is_never_released(exponent, mission, costs):
    given = srgm.from_parameters("power-law", a=500 / mission**exponent, b=exponent)
    decision = given.release(reliability=0.9, mission=mission)
    assert (decision.time, decision.reachable_probability, decision.to_dict()["time"]) == (np.inf, 0, None)
    assert "out of reach" in repr(decision)
    assert "more testing always pays" in given.release(costs=costs).warnings[0]


def test_an_s_shaped_curve_that_is_quiet_at_first_says_so():
    decision = srgm.from_parameters("delayed-s", a=100, b=0.02).release(reliability=0.9, mission=1)
    assert decision.time == 0
    assert "may rise again" in decision.warnings[0]


@pytest.mark.parametrize("rate", [100, 4000, 7700, 7760, 20_000])
def test_an_s_shaped_cost_has_two_dips_and_the_lower_wins(rate, costs):
    """Around a rate of 7,758, releasing at once and testing past the peak cost the same."""
    t = np.linspace(0, 60, 600_001)
    cost = rate * t - 1300 * 100 * (1 - (1 + 0.2 * t) * np.exp(-0.2 * t))
    decision = srgm.from_parameters("delayed-s", a=100, b=0.2).release(costs=replace(costs, testing_rate=rate))
    assert decision.time == pytest.approx(t[cost.argmin()], abs=1e-4)


def test_jelinski_moranda_releases_by_the_faults_that_are_left(costs):
    point = srgm.estimate(srgm.FailureTimes([1, 2, 4, 7, 12, 20]), "jelinski-moranda", fixed={"N": 16, "phi": 0.05})
    decision = point.release(reliability=0.9, mission=1, costs=costs)
    assert decision.cheapest_time == pytest.approx(20 + np.log(10 * 0.05 * 1300 / 100) / 0.05)
    assert decision.target_time == pytest.approx(20 + np.log((1 - np.exp(-0.05)) / (1 - 0.9**0.1)) / 0.05)
    wait = decision.time - 20
    assert decision.expected_cost == pytest.approx(200 * 16 + 1300 * 10 * np.exp(-0.05 * wait) + 100 * decision.time)


GRID = np.arange(20, 200, 0.02)


@pytest.fixture(scope="module")
def posterior(tandem, draws_of):
    """A fit, and each draw's reliability over a week and cost on a fine grid, from the plain formula."""
    fit = srgm.fit(tandem, "inflection-s", draws=300, seed=1)
    v = draws_of(fit)

    def m(t):
        return v["a"] * (1 - np.exp(-v["b"] * t)) / (1 + v["beta"] * np.exp(-v["b"] * t))

    return fit, np.exp(m(GRID) - m(GRID + 1)), 200 * m(GRID) + 1500 * (v["a"] - m(GRID)) + 100 * GRID


@pytest.mark.parametrize(
    ("target", "confidence", "priced"),
    [
        (0.9, None, False),
        (0.9, 0.95, False),
        (0.9, 0.2, False),
        (None, None, True),
        (0.5, None, True),
        (0.99, None, True),
        (0.95, 0.9, True),
        (0.1, None, False),
    ],
)
def test_a_posterior_against_brute_force(posterior, costs, target, confidence, priced):
    fit, reliability, cost = posterior
    decision = fit.release(reliability=target, confidence=confidence, costs=costs if priced else None)
    met, price = reliability >= (target or 0), cost if priced else GRID + 0 * cost
    holds = met.mean(axis=0) >= confidence if confidence else reliability.mean(axis=0) >= (target or 0)
    best = np.where(holds, price.mean(axis=0), np.inf).argmin()
    assert decision.time == pytest.approx(GRID[best], abs=0.021)
    assert decision.expected_cost == (pytest.approx(cost.mean(axis=0)[best], rel=1e-4) if priced else None)
    each = GRID[np.where(met, price, np.inf).argmin(axis=1)]
    inside = met.any(axis=1) & (each < GRID[-1])
    assert inside.mean() > 0.95
    np.testing.assert_allclose(decision.optimal_time.draws[inside], each[inside], atol=0.021)
    assert decision.ready_probability == (met[:, 0].mean() if target else np.mean(each == 20))
    assert decision.ready == (holds[0] if target else best == 0)


def test_under_drift_the_search_finds_what_a_fine_grid_finds(tandem, costs):
    fit, grid = srgm.fit(tandem, "delayed-s", noise="drift", draws=500, seed=1), np.arange(20, 150, 0.05)
    cost = pool_of(fit).each(expected_cost, grid, costs)
    assert fit.release(costs=costs).expected_cost <= cost.mean(axis=0).min() * (1 + 1e-5)


def test_the_past_is_never_recommended(costs):
    fit = srgm.fit(srgm.FailureCounts([40, 15, 5, 2, 1] + [0] * 15), "goel-okumoto", draws=200, seed=1)
    decision = fit.release(reliability=0.9, costs=costs)
    assert (decision.time, decision.optimal_time.interval(0.99), decision.case) == (20, (20, 20), "d")
    assert (decision.ready, decision.ready_probability, decision.warnings) == (True, 1, [])


def test_an_unreachable_target_comes_with_its_probability(draws_of):
    fit = srgm.fit(srgm.FailureCounts([3, 2, 3, 2, 2]), "power-law", draws=500, seed=1)
    decision, v = fit.release(reliability=0.9, confidence=0.95), draws_of(fit)
    at_the_end = np.exp(-v["a"] * (5001 ** v["b"] - 5000 ** v["b"]))
    assert decision.time == np.inf
    assert 0.05 < decision.reachable_probability == np.mean(at_the_end >= 0.9) < 0.95
    assert decision.optimal_time.unbounded_probability == pytest.approx(1 - decision.reachable_probability)
    assert f"{decision.reachable_probability:.0%}" in decision.warnings[0]


def test_a_cost_that_a_few_draws_rule_is_flagged(posterior, costs):
    rare = np.arange(100) < 2
    draws = {"a": np.where(rare, 1e5, 100), "b": np.where(rare, 1e-3, 0.2)}
    decision = Decision(
        DecisionState(Pool([forecast_of(srgm.models.GoelOkumoto(), draws)]), Goal(costs=costs), Timeline(None))
    )
    assert decision.time == pytest.approx(1000 * np.log(0.02 * 100 * 1300 / 100), rel=1e-4)
    assert "ruled by a few draws" in decision.warnings[0]
    assert posterior[0].release(costs=costs).warnings == []


@pytest.mark.parametrize(("name", "noise"), [("weibull", "poisson"), ("discrete-inflection-s", "drift")])
def test_weeks_and_seconds_give_the_same_decision(name, noise, tandem, costs):
    def answers(unit):
        data = srgm.FailureCounts(tandem.counts, times=tandem.times * unit)
        fit = srgm.fit(data, name, noise=noise, draws=200, seed=1)
        decision = fit.release(reliability=0.9, costs=replace(costs, testing_rate=100 / unit))
        times = [decision.time, decision.optimal_time.median, fit.time_to_next_failure().median]
        return [*np.divide(times, unit), decision.expected_cost, fit.residual_faults().mean]

    assert answers(604_800) == pytest.approx(answers(1), rel=1e-4)


def test_a_decision_has_a_date_where_the_data_have_dates(tandem):
    point = srgm.estimate(tandem.replace(start="2024-01-01", unit="week"), "goel-okumoto")
    decision = point.release()
    assert decision.date == datetime.date(2024, 1, 1) + datetime.timedelta(weeks=decision.time)
    assert decision.to_dict()["date"] == decision.date.isoformat()
    assert f"{decision.date} after {decision.time - 20:.2g} weeks" in repr(decision)


def test_the_cost_of_another_release_time(tandem, costs):
    _, _, cost = closed_form(**PAPER, costs=PAPER_COSTS, target=0.9, mission=1)
    decision = srgm.from_parameters("error-generation", **PAPER).release(costs=PAPER_COSTS)
    assert [decision.cost_at(t) for t in (0, 12.5, 80)] == pytest.approx([cost(t) for t in (0, 12.5, 80)])

    point = srgm.estimate(tandem.replace(start="2024-01-01", unit="week"), "goel-okumoto")
    decision = point.release(costs=costs)
    assert decision.cost_at("2024-07-28") == decision.cost_at(30) > decision.cost_at(decision.time)
    for ask, message in [
        (lambda: decision.cost_at(19), "before the present"),
        (lambda: decision.cost_at(np.inf), "finite"),
        (lambda: point.release().cost_at(30), "needs costs"),
    ]:
        with pytest.raises(srgm.InputError, match=message):
            ask()


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"reliability": 90}, "give 0.9"),
        ({"reliability": 1}, "strictly between"),
        ({"mission": 0}, "above zero"),
        ({"mission": np.inf}, "finite"),
        ({"confidence": "high"}, "confidence"),
        ({"costs": {"fix_in_test": 1}}, "srgm.Costs"),
        ({"costs": PAPER_COSTS}, "every fix works in goel-okumoto"),
        ({"costs": replace(PAPER_COSTS, quality_premium=False, life_cycle=20)}, "must exceed 20"),
        ({"planned_effort": 100}, "effort"),
    ],
)
def test_a_bad_goal_is_refused(goal, message, tandem):
    with pytest.raises(srgm.InputError, match=message):
        srgm.estimate(tandem, "goel-okumoto", fixed={"a": 110, "b": 0.1}).release(**goal)


def test_a_target_without_data_needs_a_mission():
    with pytest.raises(srgm.InputError, match="Give mission"):
        srgm.from_parameters("goel-okumoto", a=10, b=1).release(reliability=0.9)


@pytest.mark.parametrize(
    "bad",
    [{"fix_in_test": -1}, {"fix_in_field": None}, {"testing_rate": 0}, {"life_cycle": np.nan}, {"quality_premium": 1}],
)
def test_bad_costs_are_refused_by_name(bad, costs):
    with pytest.raises(srgm.InputError, match=next(iter(bad))):
        replace(costs, **bad)
