"""Earlier releases that are still reported on, as a tracker's export has them."""

import datetime
import json
import pickle

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.data.shipping import is_patch
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.history import learned
from bayes_srgm.history.likeness import Likeness
from bayes_srgm.history.reweighting import Tilt, stretch_logs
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


def reweighting(data, **options):
    quick = {"models": "goel-okumoto", "noise": "poisson", "draws": 200, "seed": 1}
    return state_of(srgm.analyze(data, **quick, **options)).settings.history.reweighting(data)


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
    total = np.exp(-Likeness().recency * np.arange(3)).sum()  # three releases with the very same opening
    assert lasting.history.weight == pytest.approx(total / (total + Tilt().half_trust))
    assert lasting.history.expected.median == sum(OPENING)
    assert lasting.fits["goel-okumoto without history"].log_evidence == alone.fits["goel-okumoto"].log_evidence


def test_the_pool_is_the_plain_one_under_the_weights_with_its_simulated_futures(alone, lasting):
    logs = stretch_logs(pool_of(alone))
    weights = state_of(lasting).settings.history.reweighting(lasting.data).draw_weights(logs, Tilt())
    tilted = stretch_logs(pool_of(lasting))
    assert np.isin(tilted[:, 0], logs[:, 0]).all()
    assert tilted.mean(axis=0) == pytest.approx(weights @ logs, abs=0.05)
    for member, forecast in zip(state_of(lasting).members, pool_of(lasting).forecasts, strict=True):
        assert np.array_equal(member.chosen(member.fit.draws)["a"], forecast.values["a"][:, 0])


def test_normal_draws_are_moved_and_narrowed_as_the_closed_form_says():
    tilt = Tilt(half_trust=0, carry=0, pull=(1, 1), lift=(0, 0), narrowing=(0.6, 0.6))
    logs = np.random.default_rng(0).normal([2.5, 5], 1, (200_000, 2))
    weights = reweighting(current(family(LASTING))).draw_weights(logs, tilt)
    precision = 1 + 0.6 / 1.5
    mean = [2.5, 5] + (np.log1p([4 * 4, 4 * 52]) - [2.5, 5]) / 1.5 / precision
    assert weights @ logs == pytest.approx(mean, abs=0.01)
    assert weights @ (logs - mean) ** 2 == pytest.approx([1 / precision] * 2, abs=0.02)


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


def test_recent_and_similar_releases_weigh_more():
    earlier = family(FADING, ["1.0", "1.1", "1.1.1", "1.2"]) | {"1.2.9": dated([1] + [0] * 40, 20)}
    earlier["0.9"] = dated([30 * count for count in FADING], 170)
    weights = dict(zip(earlier, reweighting(current(earlier)).comparison.weights(Likeness()), strict=True))
    assert weights["1.2"] > weights["1.1"] > weights["1.0"] > weights["1.1.1"] > weights["0.9"]
    assert weights["1.2"] == pytest.approx(np.exp(-0.1 * Likeness().recency))  # one report is a tenth of a release


def test_sizes_make_a_larger_release_alike():
    data = current({"1.2": dated([30 * count for count in LASTING], 80)})
    assert reweighting(data).trust(Tilt()).max() < 0.2
    assert reweighting(data, history_sizes=[30], size=1).trust(Tilt()) == pytest.approx(1 / (1 + Tilt().half_trust))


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


def test_a_saved_result_keeps_its_answers_when_the_tilt_is_fitted_again(lasting, tmp_path, monkeypatch):
    settings = state_of(lasting).settings
    saved = json.loads(json.dumps(settings.history.to_dict()))
    assert learned.LearnedHistory.from_dict(saved) == settings.history
    lasting.save(tmp_path / "saved.nc")
    monkeypatch.setitem(Tilt.__init__.__kwdefaults__, "pull", (0.0, 0.0))
    for copy in (srgm.load(tmp_path / "saved.nc"), pickle.loads(pickle.dumps(lasting))):
        assert np.array_equal(copy.residual_faults().draws, lasting.residual_faults().draws)
        assert copy.history.to_dict() == lasting.history.to_dict()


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
