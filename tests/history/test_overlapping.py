"""Earlier releases that are still reported on, as a tracker's export has them."""

import datetime
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.data.shipping import is_patch
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.history import learned
from bayes_srgm.history.overlap import EDGES, Course, draw_weights, future_logs
from bayes_srgm.results.base import pool_of
from bayes_srgm.state import state_of

QUICK = {"models": ["goel-okumoto", "log-logistic"], "draws": 1000, "seed": 1}
TODAY = datetime.date(2024, 1, 1)
OPENING = [6, 8, 7, 5, 5, 4, 3, 3]
LASTING, FADING = OPENING + [4] * 200, OPENING + [1] + [0] * 199


def dated(counts, weeks_ago=0, name="", **more):
    return srgm.FailureCounts(counts, unit="week", start=TODAY - datetime.timedelta(weeks=weeks_ago), name=name, **more)


def family(counts, names=("1.0", "1.1", "1.2")):
    return {name: dated(counts, 30 * (len(names) - i) + 40) for i, name in enumerate(names)}


def current(earlier, counts=OPENING, name="1.3", **more):
    return dated(counts, name=name, earlier_releases=earlier, **more)


def overlap(data, **options):
    quick = {"models": "goel-okumoto", "noise": "poisson", "draws": 200, "seed": 1}
    history = state_of(srgm.analyze(data, **quick, **options)).settings.history
    return history.overlap.beside(history.beside(data))


def to_come(analysis):
    return analysis.future_failures(50).median


@pytest.fixture(scope="module")
def alone():
    return srgm.analyze(current(family(LASTING)), history=[], **QUICK)


@pytest.fixture(scope="module")
def lasting():
    return srgm.analyze(current(family(LASTING)), **QUICK)


def test_the_forecast_follows_what_came_next_in_the_earlier_releases(alone, lasting):
    fading = srgm.analyze(current(family(FADING)), **QUICK)
    assert alone.history is None
    assert to_come(fading) < to_come(alone) / 1.5 < 1.5 * to_come(alone) < to_come(lasting)
    assert 0.5 < lasting.history.weight < 1
    assert lasting.history.expected.median == sum(OPENING)
    assert lasting.fits["goel-okumoto without history"].log_evidence == alone.fits["goel-okumoto"].log_evidence


def test_the_pool_is_the_plain_one_under_the_weights_with_its_simulated_futures(alone, lasting):
    logs = future_logs(pool_of(alone))
    weights = draw_weights(overlap(lasting.data), logs)
    weighed = future_logs(pool_of(lasting))
    assert np.isin(weighed[:, 0], logs[:, 0]).all()
    assert weighed.mean(axis=0) == pytest.approx(weights @ logs, abs=0.05)
    for member, forecast in zip(state_of(lasting).members, pool_of(lasting).forecasts, strict=True):
        assert np.array_equal(member.chosen(member.fit.draws)["a"], forecast.values["a"][:, 0])
    assert lasting.weights["goel-okumoto"] == pytest.approx(
        weights[: pool_of(alone).forecasts[0].size].sum(), abs=0.002
    )


def test_the_hierarchy_s_future_agrees_with_its_sampled_posterior():
    weighing = overlap(current(family(LASTING)))
    model, future = weighing.course.model(weighing.releases), slice(-int(np.sum(EDGES > 1)), None)
    sampled = model.offset[future] + model.linear(model.sample(8000, np.random.default_rng(1)), future)
    mean, covariance = model.moments(future)
    assert mean == pytest.approx(sampled.mean(axis=0), abs=0.08)
    assert covariance == pytest.approx(np.cov(sampled.T), abs=0.04)
    truth = 4 * np.diff(EDGES)[future] * len(OPENING) / weighing.course.clumping
    assert np.all(np.abs(mean - np.log(truth)) < stats.norm.ppf(0.75) * np.sqrt(np.diag(covariance)))


def test_dated_records_given_by_hand_do_the_same_and_their_future_is_not_seen(lasting):
    given = {
        name: item.replace(counts=np.where(item.times > item.time_at(lasting.data.date_at(8)), 500, item.counts))
        for name, item in family(LASTING).items()
    }
    by_hand = srgm.analyze(dated(OPENING, name="1.3"), history=given, **QUICK)
    assert np.array_equal(by_hand.residual_faults().draws, lasting.residual_faults().draws)


@pytest.mark.parametrize("weeks_ago", [3, 0])  # overlapping, and side by side
def test_a_backtest_knows_only_what_was_known_at_the_cut(weeks_ago):
    def forecast(later):
        earlier = dated([5] * (5 + weeks_ago) + [later] * 3, weeks_ago)
        options = QUICK | {"models": "goel-okumoto", "draws": 400}
        return srgm.backtest(dated(OPENING), history=[earlier], cuts=[5], **options).table

    assert forecast(0).equals(forecast(90))


def test_releases_of_this_kind_weigh_more_and_young_ones_less():
    earlier = family(LASTING, ["1.0", "1.0.1", "1.1"]) | {"1.2": dated(LASTING, 2)}
    influence = dict(zip(earlier, overlap(current(earlier)).influence, strict=True))
    assert influence["1.0"] == pytest.approx(influence["1.1"])
    assert influence["1.1"] > influence["1.0.1"] > influence["1.2"]
    assert srgm.analyze(current({"1.2": earlier["1.2"]}), **QUICK).history.conflict


def test_a_far_larger_release_lends_its_course_and_not_its_size(lasting):
    data = current(family([30 * count for count in LASTING]))
    sized = srgm.analyze(data, history_sizes=[30] * 3, size=1, **QUICK)
    assert to_come(sized) == pytest.approx(to_come(lasting), rel=0.15)
    assert to_come(lasting) / 1.5 < to_come(srgm.analyze(data, **QUICK)) < 1.5 * to_come(lasting)


def test_a_newer_release_taking_over_lowers_the_forecast():
    earlier = family(OPENING + [2] * 8 + [1] * 20 + [0] * 170)
    newer = Tracked(later_releases={name: dated([9] * 9, -4) for name in ("1.4", "1.5", "1.6")})
    overtaken, latest = (srgm.analyze(current(earlier, tracked=tracked), **QUICK) for tracked in (newer, None))
    assert overtaken.future_failures(50).mean < 0.95 * latest.future_failures(50).mean


@pytest.mark.parametrize(
    ("name", "patch"),
    [("2.1", False), ("hive-2.1.0", False), ("v2.1.3.csv", True), ("0.8.0.1", True), ("Sprint 12", None), ("", None)],
)
def test_patch_releases_are_known_by_their_numbers(name, patch):
    assert is_patch(name) is patch


@pytest.mark.parametrize("overlapping", [True, False])
def test_a_quiet_start_after_releases_of_170_failures_expects_many(overlapping):
    counts = np.diff(np.round(170 * -np.expm1(-0.12 * np.arange(150)))).astype(int)
    earlier = family(counts) if overlapping else [srgm.FailureCounts(counts[:30], unit="week")] * 2
    analysis = srgm.analyze(dated([0, 0]), history=earlier, draws=600, seed=1)
    assert 50 < analysis.residual_faults().median < 500
    assert analysis.reliability(10).mean < 0.3
    assert not analysis.release(reliability=0.8, mission=1).ready
    assert any("may hardly have begun" in text for text in analysis.warnings)


def test_a_long_quiet_record_is_no_slow_start():
    analysis = srgm.analyze(current(family(FADING), [2, 1] + [0] * 30), **QUICK)
    assert list(analysis.fits) == QUICK["models"]


def test_earlier_releases_never_grant_ready():
    counts = [14, 9, 6, 3, 2, 1, 1, 0, 1, 0, 0, 0]
    data = current(family(counts + [0] * 200, ["1.2.1", "1.2.2", "1.2.3"]), counts, "1.2.4")
    informed, plain = (srgm.analyze(data, history=history, **QUICK) for history in (None, []))
    low, high = plain.reliability(8).mean, informed.reliability(8).mean
    assert low + 0.02 < high
    decision = informed.release(reliability=(low + high) / 2, mission=8)
    assert decision.status == "cannot tell"
    assert "only in the light of the earlier releases" in decision.reasons[0]
    assert informed.release(reliability=low - 0.02, mission=8).ready


def test_a_saved_result_keeps_its_answers_when_the_constants_are_fitted_again(lasting, tmp_path, monkeypatch):
    settings = state_of(lasting).settings
    saved = json.loads(json.dumps(settings.history.to_dict()))
    assert learned.LearnedHistory.from_dict(saved) == settings.history
    lasting.save(tmp_path / "saved.nc")
    monkeypatch.setitem(Course.__init__.__kwdefaults__, "release", 5.0)
    for copy in (srgm.load(tmp_path / "saved.nc"), pickle.loads(pickle.dumps(lasting))):
        assert np.array_equal(copy.residual_faults().draws, lasting.residual_faults().draws)
        assert copy.history.to_dict() == lasting.history.to_dict()


def test_a_file_of_format_version_2_keeps_the_answers_of_its_tilt(tmp_path):
    """The figures are those that the version which wrote it gave."""
    loaded = srgm.load(Path(__file__).with_name("tilted_version_2.nc"))
    loaded.save(tmp_path / "again.nc")
    for result in (loaded, srgm.load(tmp_path / "again.nc")):
        answers = [result.future_failures(50).mean, result.residual_faults().upper, result.history.weight]
        assert [*answers, result.weights["goel-okumoto"]] == pytest.approx([0.8776837, 6.0, 0.1891921, 0.8013391])
        assert result.history.summary()["share"].tolist() == pytest.approx([0.1923, 0.4619, 0.3458], abs=1e-4)


def test_the_command_uses_an_export_s_earlier_releases_unless_told_not_to(tmp_path, capsys):
    rows = [
        f"{record.date_at(week)},{name}\n" * count
        for name, record in current(family(LASTING)).earlier_releases.items()
        for week, count in zip(record.times, record.counts, strict=True)
    ]
    rows += [f"{dated(OPENING).date_at(week)},1.3\n" * count for week, count in enumerate(OPENING, 1)]
    (tmp_path / "export.csv").write_text("Created,Affects Version/s\n" + "".join(rows))
    command = ["analyze", str(tmp_path / "export.csv"), "--release", "1.3", "--models", "goel-okumoto", "--json"]
    command += ["--draws", "400"]
    assert run(command) == 0
    releases = json.loads(capsys.readouterr().out)["history"]["releases"]
    assert [row["name"] for row in releases] == ["1.0", "1.1", "1.2"]
    assert sum(row["share"] for row in releases) == pytest.approx(1)
    assert run([*command, "--no-history"]) == 0
    assert json.loads(capsys.readouterr().out)["history"] is None
    assert run([*command, "--no-history", "--history", "other.csv"]) == 2
