"""Covariates in the main job: the pace of testing, plans, and time without testing."""

import json
import pickle

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import run
from bayes_srgm.report.sections.covariates import covariates

STILL_FAILING, HOURS = [12, 9, 11, 7, 8, 5, 6, 4, 5, 3, 4, 3], [40, 35, 45, 38, 42, 36, 44, 40, 41, 37, 43, 39]


def after(hours, counts=()):
    """The analysis of twelve weeks that still fail, and of more with these hours."""
    counts = [*STILL_FAILING, *counts, *[0] * (len(hours) - len(counts))]
    data = srgm.FailureCounts(counts, unit="week", covariates={"hours": [*HOURS, *hours]})
    return srgm.analyze(data, models=["goel-okumoto"], draws=1000, seed=1)


@pytest.fixture(scope="module")
def failing():
    return after([])


def test_known_effects_are_recovered(weeks, analysis):
    table, average = analysis.fits["goel-okumoto"].summary(), weeks.covariates.table().mean(axis=1)
    for name, truth in {"strength": 1, "weight_reviews": 4 * average[1] / average[0], "a": 600}.items():
        assert table.loc[name, "lower"] < truth < table.loc[name, "upper"], name
    assert table.loc["weight_coffee", "median"] < 0.2


def test_at_full_strength_effort_is_the_time_axis():
    on_calendar = srgm.FailureCounts(STILL_FAILING, covariates={"hours": HOURS})
    driven = srgm.estimate(on_calendar, "gompertz", method="mle", fixed={"strength": 1})
    plain = srgm.estimate(srgm.FailureCounts(STILL_FAILING, np.cumsum(HOURS)), "gompertz", method="mle")
    assert driven.criteria["log_likelihood"] == pytest.approx(plain.criteria["log_likelihood"])
    ahead = driven.future_failures([1, 2, 4], plan={"hours": [100, 0, 7]}).mean
    assert ahead == pytest.approx(plain.future_failures([100, 100, 114]).mean, rel=1e-4)


def test_weeks_without_testing_change_nothing(failing):
    idle = after([0] * 30)
    assert idle.release().status == "not ready"
    assert idle.reliability(1).mean == pytest.approx(failing.reliability(1).mean, abs=0.005)
    assert idle.future_failures(4).mean == pytest.approx(failing.future_failures(4).mean, rel=0.02)
    assert idle.residual_faults().median == pytest.approx(failing.residual_faults().median, abs=1)
    assert after([40] * 30).release().status == "ready"


def test_light_testing_does_not_make_it_ready():
    light = after([0.2] * 30)
    assert light.future_failures(1).mean < 0.2
    assert light.release(reliability=0.8).status == light.release(max_rate=0.5).status == "not ready"


def test_light_testing_counts_for_little_even_if_effort_has_no_effect():
    data = srgm.FailureCounts([*STILL_FAILING, *[0] * 30], covariates={"hours": [*HOURS, *[0.01] * 30]})
    light, before = (
        srgm.estimate(item, "goel-okumoto", method="mle", fixed={"strength": 0}) for item in (data, data.until(12))
    )
    assert light.failure_rate().mean > 0.9 * before.failure_rate().mean


def test_a_plan_moves_the_date_but_not_todays_verdict(failing):
    def wait(hours):
        decision = failing.release(reliability=0.5, plan={"hours": hours})
        assert decision.status == "not ready"
        return decision.time - 12

    assert wait([0, 0, 0, 40]) == pytest.approx(3 + wait(40), rel=1e-3)
    assert wait(80) < wait(40) < wait(0) == np.inf
    assert failing.future_failures(5, plan={"hours": 0}).upper == 0
    assert failing.future_failures(np.inf, plan={"hours": [40, 0]}).mean == pytest.approx(
        failing.future_failures(1, plan={"hours": 40}).mean
    )


def test_an_idle_plan_does_not_spare_the_field_its_failures(failing):
    costs = srgm.Costs(fix_in_test=1, fix_in_field=50, testing_rate=1, life_cycle=100)
    idle, busy = (failing.release(costs=costs, plan={"hours": hours}) for hours in (0, 40))
    assert idle.cost_at(12) == pytest.approx(busy.cost_at(12))
    assert busy.cost_at(busy.time) <= min(map(busy.cost_at, np.linspace(12, 100, 30)))
    assert not idle.ready


def test_without_a_plan_the_recent_level_is_assumed_and_said(failing):
    assert failing.future_failures(3).mean == pytest.approx(failing.future_failures(3, plan={"hours": 40}).mean)
    assert any("recent level: hours 40 per week" in text for text in failing.warnings)


def test_failures_without_logged_testing_are_fitted_and_pointed_out():
    assert any("1 period with no testing logged" in text for text in after([0], [3]).warnings)


def test_unused_effort_is_a_warning():
    data = srgm.read_data(b"week,defects,test hours\n1,9,40\n2,7,35\n3,1,5\n")
    assert any(
        "'test hours'" in text and "covariates=" in text for text in srgm.estimate(data, "goel-okumoto").warnings
    )


def test_fault_types_follow_the_plan_too():
    data = srgm.FailureCounts(by_type={"a": STILL_FAILING, "b": [2] * 12, "c": [1] * 12}, covariates={"hours": HOURS})
    point, plan = srgm.estimate(data, "erlang", method="mle"), {"hours": [5, 70]}
    parts = [point.future_failures(2, type=type, plan=plan).mean for type in ("a", ["b", "c"])]
    assert sum(parts) == pytest.approx(point.future_failures(2, plan=plan).mean)
    assert point.future_failures(2, type=["b", "c"], plan={"hours": 0}).mean == 0


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"huors": 3}, "Did you mean 'hours'"),
        ({"hours": [4, -1]}, "period 2: -1 is negative"),
        ({"hours": []}, "empty"),
        ({"hours": None}, "missing"),
        ({"hours": "many"}, "not a number"),
        ([40, 40], "must map"),
    ],
)
def test_a_bad_plan_is_refused(failing, plan, message):
    with pytest.raises(srgm.InputError, match=message):
        failing.future_failures(1, plan=plan)


def test_a_plan_needs_covariates():
    with pytest.raises(srgm.InputError, match="there are none"):
        srgm.analyze(srgm.load_dataset("tandem"), plan={"hours": 3})


def test_results_keep_their_covariates_and_plan(tmp_path, hazard):
    data = srgm.FailureCounts([9, 0, 4], covariates={"hours": [8, 0, 5], "tests/day": [3, 0, 9]})
    planned = srgm.analyze(data, models=["goel-okumoto"], draws=500, seed=1, plan={"hours": [1, 30]})
    assert planned.future_failures(2).mean == planned.future_failures(2, plan={"hours": [1, 30]}).mean
    for result in (planned, hazard):
        result.save(tmp_path / "result.nc")
        for copy in (srgm.load(tmp_path / "result.nc"), pickle.loads(pickle.dumps(result))):
            assert copy.data == result.data
            assert copy.future_failures(3).to_dict() == result.future_failures(3).to_dict()


def test_each_effect_is_shown_and_holds_the_truth(weeks, analysis):
    verdict, x = Verdict(analysis), weeks.covariates
    pace = np.mean(x["hours"] + 4 * x["reviews"])
    for name, worth in {"hours": 1, "reviews": 4}.items():
        factor = verdict.snapshot.effects[name].factor
        assert factor.lower < 1 + worth * x[name].std() / pace < factor.upper
    assert verdict.snapshot.effects["coffee"].factor.median < 1.05
    assert "hours +" in dict(Screen(verdict.snapshot).background())["Effects on the rate"]
    table = list(covariates(verdict))[1]
    assert [row[0] for row in table.rows] == list(x)


def test_the_command_takes_covariates_and_a_plan(tmp_path, capsys):
    path = tmp_path / "weeks.csv"
    path.write_text("week,defects,test hours\n1,9,40\n2,7,35\n3,1,5\n", encoding="utf-8")
    flags = ["--covariates", "test hours", "--models", "goel-okumoto", "--draws", "500", "--noise", "poisson"]
    assert run(["analyze", str(path), *flags, "--plan", "test hours=0,30", "--horizon", "1", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["covariates"]["test hours"]["planned"] == [0, 30]
    assert answer["future_failures"]["mean"] == 0
    assert run(["analyze", str(path), *flags, "--plan", "hours=30"]) == 2
    assert "Unknown covariate in plan" in capsys.readouterr().err


def test_idle_weeks_neither_lengthen_a_thin_record_nor_change_a_types_share():
    def analysis(idle):
        parts = {"minor": [60, 30, 0, *[0] * idle], "major": [9, 1, 0, *[0] * idle]}
        data = srgm.FailureCounts(by_type=parts, covariates={"hours": [40, 30, 35, *[0] * idle]})
        return srgm.analyze(data, models=["goel-okumoto"], draws=500, seed=1)

    short, padded = analysis(0), analysis(25)
    for item in (short, padded):
        assert "which shows no decline" in item.release(max_faults_left=100).reasons[0]
    rates = [item.failure_rate(type="major").median for item in (short, padded)]
    assert rates[1] == pytest.approx(rates[0], rel=0.05)


def test_sensitivity_reaches_the_curve_behind_the_clock():
    point = srgm.estimate(srgm.FailureCounts(STILL_FAILING, covariates={"hours": HOURS}), "goel-okumoto")
    row = srgm.sensitivity(point, vary={"a": [2 * point.params["a"]]}, max_rate=0.5, plan={"hours": 80}).iloc[0]
    doubled = point.release(max_rate=0.25, plan={"hours": 80})
    assert row["time"] == pytest.approx(doubled.time)


def test_the_quiet_time_follows_the_plan():
    point = srgm.estimate(srgm.FailureCounts(STILL_FAILING, covariates={"hours": HOURS}), "goel-okumoto")
    waits = [point.release(max_rate=2, plan={"hours": hours}).quiet_time for hours in (40, [0, 0, 40])]
    assert waits[1] == waits[0] + 2


def test_the_rate_stands_still_through_planned_idle_time(failing):
    now, later = (failing.failure_rate(at, plan={"hours": hours}) for at, hours in ((12, 40), (15, [0, 0, 0, 40])))
    assert later.draws == pytest.approx(now.draws)
    soon = failing.future_failures(1e-6, plan={"hours": 40}).mean
    assert now.mean == pytest.approx(soon / 1e-6, rel=1e-4)


def test_idle_weeks_are_no_progress_along_earlier_releases_curves():
    earlier = srgm.FailureCounts([14, 9, 8, 6, 3, 3, 1, 1], covariates={"hours": HOURS[:8]})
    options = {
        "models": ["goel-okumoto"],
        "draws": 1000,
        "seed": 1,
        "history": [earlier, earlier.replace(covariates=None)],
    }

    def left(idle):
        data = srgm.FailureCounts([12, 9, 8, *[0] * idle], covariates={"hours": [*HOURS[:3], *[0] * idle]})
        return srgm.analyze(data, **options).fits["goel-okumoto"].residual_faults().median

    assert left(20) == pytest.approx(left(0), abs=1)
