"""The table of ship days, the backtest on them, and every view of them, against counts made with pandas."""

import datetime
import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.data import derived
from bayes_srgm.data.shipping import Project
from bayes_srgm.inference.after_shipping import ShippingProblem
from bayes_srgm.state import state_of

NAME = "simulated-shipped"
QUICK = {"models": ["goel-okumoto"], "draws": 400, "seed": 1}
FLAGS = ["--models", "goel-okumoto", "--draws", "400", "--seed", "1"]


@pytest.fixture(scope="module")
def analysis():
    return srgm.analyze(srgm.load_dataset(NAME, type_column="Priority"), **QUICK)


@pytest.fixture(scope="module")
def bugs():
    return pd.read_csv(srgm.dataset_path(NAME), dtype={"Affects Version/s": str}, parse_dates=["Created", "Resolved"])


def test_the_table_matches_the_tickets(analysis, bugs):
    table = analysis.history.at_shipping()
    assert table.index.tolist() == ["1.0", "1.1", "1.1.1", "1.2", "2.0", "2.0.1", "2.1", "2.1.1", "2.2"]
    for name, row in table.iloc[:-1].iterrows():
        own, day = bugs[bugs["Affects Version/s"] == name], pd.Timestamp(row["shipped"])
        days, severe = (own["Created"] - day).dt.days, own["Priority"] == "Critical"
        is_open, escaped = (days <= 0) & ~(own["Resolved"] <= day), days.between(1, 182)
        counted = [is_open.sum(), (is_open & severe).sum(), escaped.sum(), (escaped & severe).sum()]
        assert row[["open", "severe_open", "escapes", "severe_escapes"]].tolist() == counted
        if name.count(".") == 1:
            assert row["rate"] == days.between(-55, 0).sum() / 8
    assert table["weeks"].tolist()[-3:] == [26, 156 / 7, 0]
    assert table["this_release"].iloc[-1]
    assert math.isnan(table["escapes"].iloc[-1])


def test_severe_escapes_are_their_share_of_all(analysis):
    severe, every = analysis.escapes(type="Critical"), analysis.escapes()
    assert (severe.draws <= every.draws).all()
    assert severe.mean / every.mean == pytest.approx(0.15, abs=0.04)


def test_the_backtest_repeats_what_would_have_been_said_on_the_day(analysis):
    test = srgm.backtest(analysis, cuts=1)
    row = test.shipping.set_index("release").loc["2.0"]
    then = srgm.analyze(srgm.load_dataset(NAME, release="2.0", end=row["shipped"]), **QUICK).escapes()
    assert row["observed"] == analysis.history.at_shipping()["escapes"]["2.0"]
    assert [row["lower"], row["median"], row["upper"]] == pytest.approx([then.lower, then.median, then.upper], rel=0.2)
    assert "On earlier ship days" in test.summary_text
    assert len(test.to_dict()["shipping"]) == 8


def test_a_record_too_short_to_cut_is_still_checked_on_ship_days():
    test = srgm.backtest(srgm.load_dataset(NAME, release="2.2", end="2025-03-04"), **QUICK)
    assert test.table.empty
    assert test.coverage == test.shipping["inside"].mean()


def test_the_suggested_limits_are_the_tightest_that_the_last_feature_releases_met(analysis):
    last = analysis.history.at_shipping().loc[["1.2", "2.0", "2.1"]]
    limits = {"max_rate": f"{math.ceil(last['rate'].max())}/week", "max_open": last["open"].max()}
    assert analysis.to_dict()["escapes"]["suggested"] == limits | {"max_escapes": last["escapes"].max()}
    assert f"max_escapes={last['escapes'].max():.0f}" in str(analysis)


def test_every_view_gives_the_same_escapes(analysis, tmp_path, capsys):
    paths = {name: tmp_path / f"out.{name}" for name in ("csv", "html", "markdown")}
    outputs = [part for name, path in paths.items() for part in (f"--{name}", str(path))]
    run(["analyze", NAME, *FLAGS, "--max-escapes", "30", "--within", "8w", "--json", *outputs])
    answer, found = json.loads(capsys.readouterr().out), analysis.escapes("8w")
    assert found.to_dict().items() <= answer["escapes"].items()
    assert answer["release"]["criteria"][0]["name"] == "max_escapes"
    rows = pd.read_csv(paths["csv"]).query("table == 'answers' and quantity == 'escapes'")
    assert rows[["value", "lower", "upper"]].astype(float).values.tolist() == [[found.median, found.lower, found.upper]]
    assert f"| {found.median:.0f} in the 8 weeks after shipping today" in paths["markdown"].read_text()
    page = paths["html"].read_text()
    for text in ("Bugs in 8 weeks after shipping", "rests on association", "held in", "Before and after the ship day"):
        assert text in page


def test_a_saved_file_keeps_them(analysis, tmp_path):
    analysis.save(tmp_path / "kept.nc")
    loaded = srgm.load(tmp_path / "kept.nc")
    for options in ({}, {"type": "Critical", "at": "2025-08-01"}):
        assert np.array_equal(loaded.escapes(**options).draws, analysis.escapes(**options).draws)
    assert loaded.history.at_shipping().equals(analysis.history.at_shipping())


def test_the_plot_ends_each_release_on_what_followed_it(analysis):
    ax, table = srgm.plots.at_shipping(analysis), analysis.history.at_shipping()
    ends = [line.get_ydata()[-1] for line in ax.lines[:5]]
    assert ends == table["escapes"][["1.0", "1.1", "1.2", "2.0", "2.1"]].tolist()


def planned_for(analysis, days):
    data = analysis.data
    day = data.date_at(data.end) + datetime.timedelta(days)
    tracked = state_of(data)
    return data.replace(tracked=replace(tracked, ship_dates=dict(tracked.ship_dates) | {"2.2": day}))


@pytest.mark.parametrize("days", [14, 150])
def test_a_limit_holds_for_today_and_for_the_planned_day(analysis, days):
    planned = srgm.analyze(planned_for(analysis, days), **QUICK)
    today, then = planned.escapes(at="today").draws, planned.escapes().draws
    limit = int(np.median(then))
    both = np.mean((today <= limit) & (then <= limit))
    assert planned.release(max_escapes=limit).ready_probability == pytest.approx(both, abs=0.01)


def test_a_planned_day_does_not_pass_during_a_quiet_spell(analysis):
    assert not Project.of(derived.with_quiet(planned_for(analysis, 7), 5)).has_shipped


def test_a_ship_day_may_be_a_wait(analysis):
    now = analysis.data.end
    assert analysis.escapes(at=["today", "6w"]).mean == pytest.approx(analysis.escapes(at=[now, now + 6]).mean)
    with pytest.raises(srgm.InputError, match="a wait such as 6w, not 'soon'"):
        analysis.escapes(at="soon")


def test_days_off_do_not_lower_the_escapes(analysis):
    last = analysis.data.date_at(analysis.data.end)
    data = analysis.data.replace(days_off=f"{last + datetime.timedelta(1)}..{last + datetime.timedelta(42)}")
    paused = srgm.analyze(data, **QUICK)
    assert paused.escapes(at=["6w", "9w"]).mean == pytest.approx(analysis.escapes(at=["0w", "3w"]).mean, rel=0.02)
    before, after = Project.of(data), Project.of(derived.with_quiet(data, 6))
    assert after.recent(after.own) == before.recent(before.own)


def test_the_other_releases_silence_in_a_shutdown_lowers_nothing():
    def forecast(end):
        tickets = pd.read_csv(srgm.dataset_path("simulated-shipped"))
        tickets = tickets[pd.to_datetime(tickets["Created"], format="mixed") < "2025-06-01"]
        options = {"release": "2.2", "end": end, "days_off": "2025-06-01..2025-12-31"}
        data = srgm.read_data(tickets, shipped={"2.0": "2024-06-07", "2.1": "2024-11-22"}, **options)
        return ShippingProblem(Project.of(data)).sample()["stretch_0"].mean()

    assert forecast("2025-11-30") == pytest.approx(forecast("2025-05-31"), rel=1e-6)


def test_a_late_start_does_not_make_the_last_weeks_quiet():
    tickets = pd.DataFrame({"Created": pd.date_range("2025-01-01", "2025-03-31")})  # one a day
    for start in (None, "2025-03-25"):
        project = Project.of(srgm.read_data(tickets, start=start))
        assert project.recent(project.own) == 56
