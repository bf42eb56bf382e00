"""The answers as they stood after each period."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.analysis import past
from bayes_srgm.analysis.tracking import tracking_of
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import run
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers import sampling
from bayes_srgm.inference.samplers.sequential import SequentialSampler
from bayes_srgm.state import state_of

QUICK = {"models": ["goel-okumoto"], "seed": 1}
GOAL = {"reliability": 0.6, "mission": 1}
DATA = srgm.FailureCounts([30, 18, 9, 6, 2, 1, 0, 0, 0, 0, 0, 12], unit="week", start="2025-01-06")


@pytest.fixture(scope="module")
def tracked():
    return srgm.track(DATA, **GOAL, **QUICK)


@pytest.fixture(scope="module")
def release():
    return srgm.load_dataset("simulated-releases", release="2.1").until(8)


def test_the_sampler_follows_the_conjugate_posterior():
    """With b fixed, a ~ Gamma(2, 0.02) gives a gamma posterior and a closed form for the evidence."""
    import pymc as pm
    from scipy import special

    sampler, prior = SequentialSampler(np.random.default_rng(1)), pm.Gamma.dist(2, 0.02)
    for t in (1, 2, 5, 12):
        known = DATA.until(t)
        problem = Problem(known, "goel-okumoto", priors={"a": prior}, fixed={"b": 0.3})
        z, log_evidence = sampler.sample(problem, 2000, 2000)
        shares = np.diff(-np.exp(-0.3 * known.edges))
        shape, rate = 2 + known.total, 0.02 + shares.sum()
        draws = problem.values_at(z)["a"]
        assert draws.mean() == pytest.approx(shape / rate, rel=0.015)
        assert draws.std() == pytest.approx(shape**0.5 / rate, rel=0.06)
        exact = np.sum(known.counts * np.log(shares) - special.gammaln(known.counts + 1))
        exact += 2 * np.log(0.02) + special.gammaln(shape) - shape * np.log(rate)
        assert log_evidence == pytest.approx(exact, abs=0.06)


@pytest.mark.parametrize("t", [3, 5, 11, 12])
def test_rows_agree_with_analysing_the_cut_record(tracked, t):
    row, analysis = tracked.table.iloc[t - 1], srgm.analyze(DATA.until(t), **QUICK | {"seed": 2})
    decision, left = analysis.release(**GOAL), analysis.residual_faults()
    assert (row["found"], row["date"], row["status"]) == (analysis.data.total, DATA.date_at(t), decision.status)
    assert row["reliability"] == pytest.approx(analysis.reliability(1).mean, abs=0.03)
    for column, level in (("residual_faults", 0.5), ("residual_upper", 0.95)):
        error = 3 * np.sqrt(level * (1 - level) * 2 / past.DRAWS)  # the draws are worth half as many independent ones
        assert np.mean(left.draws < row[column]) - error <= level <= np.mean(left.draws <= row[column]) + error
    assert row["release_time"] - t == pytest.approx(decision.time - t, rel=0.2)


def test_the_first_ready_is_the_full_analysis(tracked):
    row = tracked.table[tracked.table["status"] == "ready"].iloc[0]
    analysis = srgm.analyze(DATA.until(row["time"]), **QUICK)
    assert analysis.release(**GOAL).ready
    assert row["reliability"] == pytest.approx(analysis.reliability(1).mean, rel=1e-9)
    assert 'The status went from "ready" to' in tracked.change


def test_later_reports_resolutions_and_releases_change_no_earlier_row(release):
    short, whole = (srgm.track(data, **GOAL, **QUICK).table for data in (release.until(4), release))
    pd.testing.assert_frame_equal(short, whole.head(4))
    assert whole["open_faults"].tolist() == state_of(release).resolutions.open_at(release.times).tolist()


def test_an_earlier_release_is_followed_as_it_stood_then():
    """It overlaps the first weeks, and is over for the later ones."""
    earlier = srgm.FailureCounts([25, 20, 9, 5, 2, 1], unit="week", start="2024-12-16")
    data = DATA.until(8).replace(earlier_releases={"1.0": earlier})
    short, whole = (srgm.track(item, every=2, **QUICK).table for item in (data.until(2), data))
    pd.testing.assert_frame_equal(short, whole.head(1), check_dtype=False)


def test_failure_times_are_cut_at_round_times():
    table = srgm.track(srgm.FailureTimes([1, 2, 4, 4, 7, 9, 13, 26], end=47), every=5, horizon=3, **QUICK).table
    assert table["time"].tolist() == [10, 20, 30, 40, 47]
    assert table["found"].tolist() == [6, 7, 8, 8, 8]
    assert (table["future_lower"] <= table["future_upper"]).all()


def test_types_and_a_fix_record():
    by_type = {"Major": [9, 4, 2], "Minor": [20, 9, 5]}
    data = srgm.FailureCounts(by_type=by_type, fix_record=srgm.FixRecord(40, 10, 5))
    tracking = srgm.track(data, type="Major", **QUICK)
    assert tracking.table["found"].tolist() == [9, 13, 15]
    assert "only the last row" in tracking.warnings[0]
    alone = srgm.track(data.until(2), type="Major", **QUICK).table
    pd.testing.assert_frame_equal(alone, tracking.table.head(2), check_dtype=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"reliabilty": 0.8}, "reliability"), ({"max_open": 0}, "resolved"), ({"every": 0}, "every")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.track(DATA, **QUICK, **options)


def test_the_plot_shows_the_table(tracked):
    faults, dates = (srgm.plots.tracking(tracked, panel=name, ax=Figure().subplots()) for name in ("faults", "release"))
    np.testing.assert_array_equal(faults.lines[0].get_ydata()[2:], tracked.table["residual_faults"][2:])
    assert np.isnan(faults.lines[0].get_ydata()[:2]).all()  # two periods show no total
    (expected,) = (line for line in dates.lines if line.get_label() == "Expected")
    np.testing.assert_array_equal(expected.get_ydata()[4:11], tracked.table["release_time"][4:11])


def test_a_saved_analysis_is_tracked_under_any_goal_without_sampling(release, tmp_path, monkeypatch):
    analysis = srgm.analyze(release, draws=past.DRAWS, **QUICK)
    analysis.save(tmp_path / "saved.nc")
    for sampler in (sampling, SequentialSampler):
        monkeypatch.setattr(sampler, "sample", lambda *args, **kwargs: pytest.fail("It sampled."))
    loaded = srgm.load(tmp_path / "saved.nc")
    for goal in (GOAL, {"max_faults_left": 50}):
        table = tracking_of(Verdict(loaded, VerdictOptions(**goal))).table
        pd.testing.assert_frame_equal(table, tracking_of(Verdict(analysis, VerdictOptions(**goal))).table)
    assert table["time"].tolist() == [2, 4, 6, 7, 8]
    assert table["residual_faults"].iloc[-1] == analysis.residual_faults().median


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "release.toml").write_text('gate = true\nmodels = "goel-okumoto"\n[[criteria]]\nmax_faults_left = 5\n')
    command = ["track", "tandem", "--config", "release.toml", "--every", "10", "--by-date", "40"]
    assert run([*command, "--json", "--csv", "a.csv", "--plot", "a.svg"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["target"].startswith("at most 5 faults")
    assert [row["found"] for row in printed["periods"]] == [75, 100]
    assert pd.read_csv("a.csv")["ready_by"].tolist() == pytest.approx([row["ready_by"] for row in printed["periods"]])
    assert run([*command, "--csv", "a.csv", "--plot", "a.svg", "--html", "a.html"]) == 0
    assert "The last 10 weeks brought 25 failures." in capsys.readouterr().out
    assert "The last 10 weeks brought 25 failures." in (tmp_path / "a.html").read_text(encoding="utf-8")
    (tmp_path / "photo.png").write_bytes(b"\x89PNG mine")
    assert run([*command, "--plot", "photo.png"]) == 2
