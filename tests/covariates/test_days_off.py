"""Days off stop the testing clock. The reference is mostly the same record with those days cut out."""

import datetime
import json
import pickle

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.data.base import worked
from bayes_srgm.data.days_off import DaysOff
from bayes_srgm.readers import own_format

MONDAY = datetime.date(2024, 10, 7)
COUNTS = [22, 19, 17, 12, 13, 9, 8, 6, 7, 4, 5]
SHUTDOWN = "2024-12-23..2025-01-12"  # the three weeks after these
QUICK = {"models": ["goel-okumoto"], "draws": 1000, "seed": 1}


def weekly(counts, days_off=None, **others):
    return srgm.FailureCounts(counts, unit="week", start=MONDAY, days_off=days_off, **others)


def day(number):
    return MONDAY + datetime.timedelta(int(number))


def off_days(given, first, last):
    first, last = map(datetime.date.fromisoformat, (first, last))
    return [str(first + datetime.timedelta(int(i))) for i in np.flatnonzero(DaysOff.of(given).mask(first, last))]


@pytest.mark.parametrize(
    ("given", "days"),
    [
        ("weekends", [3, 4]),
        ("Fri, saturday", [2, 3]),
        ("fri-sat", [2, 3]),
        ("Saturday..Mon", [3, 4, 5]),
        (["2025-04-30..2025-05-02", datetime.date(2025, 5, 6)], [1, 2, 6]),
        (np.array(["2025-05-05"], dtype="datetime64[D]"), [5]),
        ("jp", [3, 4, 5, 6]),  # Golden Week, with a day in place of the Sunday
        ("DE-BY", [1]),
    ],
)
def test_each_kind_of_entry(given, days):
    assert off_days(given, "2025-05-01", "2025-05-07") == [f"2025-05-0{number}" for number in days]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Christmas", "does not understand 'Christmas'"),
        ("2025-02-30", "does not understand"),
        ("2025-W52", "does not understand"),
        ("2025-12-22..", "does not understand"),
        (5, "does not understand 5"),
        ("2025-12-22..2025-01-02", "ends before it begins"),
        ("may", "MAY is no country"),
        ("sat-xyz", "SAT-XYZ is no country"),
        ("XX", "XX is no country"),
        ("DE-XX", "DE-XX is no country or region"),
        ([("2025-12-22", "2026-01-02")], "one flat list"),
        ("mon,tue,wed,thu,fri,weekends", "every day of the week"),
    ],
)
def test_bad_entries_are_named(given, message):
    with pytest.raises(srgm.InputError, match=message):
        weekly(COUNTS, given)


def test_records_that_cannot_have_days_off():
    with pytest.raises(srgm.InputError, match="needs data with dates"):
        srgm.read_data({"week": [1, 2, 3], "bugs": [16, 8, 3]}, days_off="weekends")
    table = {"week": [1, 2, 3], "hours": [40, 40, 20], "bugs": [16, 8, 3]}
    with pytest.raises(srgm.InputError, match="time axis is effort"):
        srgm.read_data(table, time="hours", time_is="lengths", days_off="weekends")
    with pytest.raises(srgm.InputError, match="all its days are days off"):
        srgm.analyze(weekly(COUNTS, "2024-01-01..2025-12-31"))


def test_a_usual_week_lasts_a_week():
    time = worked(weekly(COUNTS, ["weekends", "2024-10-16"]))
    assert time(np.array([3, 5, 7, 14, 21]) / 7) == pytest.approx([0.6, 1, 1, 1.8, 2.8])
    assert np.diff(time(np.array([5000.0, 5001.0]))) == pytest.approx(1)


def test_a_shutdown_is_no_progress():
    before, after = (srgm.analyze(data, **QUICK) for data in (weekly(COUNTS), weekly(COUNTS + [0] * 3, SHUTDOWN)))
    for ask in (lambda r: r.residual_faults(), lambda r: r.failure_rate(), lambda r: r.future_failures(4)):
        assert ask(after).mean == pytest.approx(ask(before).mean, rel=0.02)
    assert srgm.analyze(weekly(COUNTS + [0] * 3), **QUICK).failure_rate().mean < 0.5 * before.failure_rate().mean
    assert srgm.laplace_test(after.data).iloc[-1] == pytest.approx(srgm.laplace_test(before.data).iloc[-1])


def test_coming_days_off_move_the_date_by_their_length():
    plain, paused = (srgm.estimate(weekly(COUNTS, days), "goel-okumoto", method="mle") for days in (None, SHUTDOWN))
    assert paused.release(max_rate=1).date - plain.release(max_rate=1).date == datetime.timedelta(21)
    assert paused.future_failures(3).mean == pytest.approx(0, abs=1e-6)
    assert paused.future_failures(5).mean == pytest.approx(plain.future_failures(2).mean, rel=1e-4)
    assert paused.reliability(1).mean == pytest.approx(plain.reliability(1).mean, rel=1e-4)


def test_bugs_on_days_off_count_and_rates_are_per_usual_week():
    working = np.random.default_rng(0).poisson(6 * np.exp(-np.arange(30) / 15))
    days = np.pad(working.reshape(6, 5), ((0, 0), (0, 2))).ravel()
    days[[5, 7]], days[[39, 41]] = [2, days[7] - 2], [0, days[39]]  # to the Saturday before, and the last Sunday
    data = srgm.FailureCounts(days, unit="day", start=MONDAY, days_off="weekends")
    ours, cut = (srgm.estimate(item, "goel-okumoto", method="mle") for item in (data, srgm.FailureCounts(working)))
    assert ours.params["a"] == pytest.approx(cut.params["a"], rel=1e-4)
    assert 7 * ours.failure_rate().mean == pytest.approx(5 * cut.failure_rate().mean, rel=1e-4)


@pytest.mark.parametrize("noise", ["poisson", "drift"])
def test_failure_times(noise):
    times = np.sort(np.random.default_rng(1).exponential(12, 60))
    cut = srgm.FailureTimes(times[times < 30], 30)
    paused = srgm.FailureTimes(
        cut.times + 10 * (cut.times > 20), 40, unit="day", start=MONDAY, days_off=f"{day(20)}..{day(29)}"
    )
    ours, theirs = (srgm.analyze(data, noise=noise, **QUICK) for data in (paused, cut))
    assert ours.failure_rate().mean == pytest.approx(theirs.failure_rate().mean, rel=0.05)
    assert ours.future_failures(10).mean == pytest.approx(theirs.future_failures(10).mean, rel=0.05)


def test_a_plan_is_for_working_days_and_weekend_work_counts():
    hours = np.tile([8.0, 6, 10, 7, 9], 4)
    counts = np.random.default_rng(2).poisson(hours * np.exp(-np.arange(20) / 12))
    by_day, logged = (np.pad(item.reshape(4, 5), ((0, 0), (0, 2))).ravel() for item in (counts, hours))
    logged[[5, 7]] = 3, 5
    data = srgm.FailureCounts(by_day, covariates={"hours": logged}, unit="day", start=MONDAY, days_off="weekends")
    cut = srgm.FailureCounts(counts, covariates={"hours": hours})
    ours, theirs = (srgm.estimate(item, "goel-okumoto", method="mle") for item in (data, cut))
    plan = {"hours": 12}
    assert ours.future_failures(7, plan=plan).mean == pytest.approx(theirs.future_failures(5, plan=plan).mean, rel=1e-3)


def test_earlier_releases_stand_still_too():
    earlier = [30, 26, 20, 18, 15, 11, 10, 8, 6, 6, 5, 4, 3, 3, 2, 2, 1, 2, 1, 1, 0]

    def analysed(quiet, days_off):
        release = srgm.FailureCounts(earlier + quiet, unit="week", start=day(-70))
        return srgm.analyze(weekly(COUNTS + quiet, days_off, earlier_releases={"1.0": release}), **QUICK)

    before, after = analysed([], None), analysed([0] * 3, SHUTDOWN)
    assert after.data.earlier_releases["1.0"].days_off.given == (SHUTDOWN,)
    assert after.history.weight == pytest.approx(before.history.weight)
    assert after.history.expected.mean == pytest.approx(before.history.expected.mean)
    assert after.future_failures(6).mean == pytest.approx(before.future_failures(6).mean, rel=0.03)


def test_tracking_stands_still_through_a_shutdown():
    rows = srgm.track(weekly(COUNTS + [0] * 3, SHUTDOWN), max_rate=3, **QUICK).table.tail(4)
    assert not rows["status"].eq("ready").any()
    assert rows["residual_faults"].max() < 1.25 * rows["residual_faults"].min()


def test_a_wrong_year_is_pointed_out():
    def warnings(days_off):
        return " ".join(srgm.estimate(weekly(COUNTS, days_off), "goel-okumoto").warnings)

    assert "2023-12-23..2024-01-12" in warnings([SHUTDOWN, "2023-12-23..2024-01-12"])
    assert "days off" not in warnings([SHUTDOWN, "2024-10-01..2024-10-07"])


def test_they_are_kept_in_files(tmp_path):
    data = weekly(COUNTS + [0] * 3, ["weekends", "JP", SHUTDOWN])
    analysis = srgm.analyze(data, **QUICK)
    analysis.save(tmp_path / "a.nc")
    for other in (srgm.load(tmp_path / "a.nc"), pickle.loads(pickle.dumps(analysis))):
        assert other.data == data != data.replace(days_off=None)
        assert other.future_failures(9).mean == analysis.future_failures(9).mean
    assert "2025-01-13" in data.to_dict()["days_off"]["holidays"]
    assert srgm.read_data(own_format.write(data).encode()) == data


def test_plots_shade_them():
    ax = srgm.plots.cumulative_failures(weekly(COUNTS + [0] * 4, SHUTDOWN))
    (shade,) = (patch for patch in ax.patches if patch.get_label() == "Days off")
    assert (shade.get_x(), shade.get_width()) == pytest.approx((11, 3))


def test_the_command_does_not_pass_a_shutdown(tmp_path, capsys):
    days = [day(7 * week + i % 5) for week, count in enumerate(COUNTS) for i in range(count)]
    (tmp_path / "bugs.csv").write_text("id,created\n" + "".join(f"B-{i},{d}\n" for i, d in enumerate(sorted(days))))
    (tmp_path / "r.toml").write_text(f'days_off = ["weekends", "{SHUTDOWN}", 2025-01-20]\n')
    command = ["analyze", str(tmp_path / "bugs.csv"), "--end", "2025-01-12", "--max-rate", "3/week", "--json"]
    command += ["--draws", "400", "--seed", "1"]
    found = []
    for flags in (
        ["--days-off", f"weekends,{SHUTDOWN}", "--days-off", "2025-01-20"],
        ["--config", tmp_path / "r.toml"],
    ):
        run([*command, *map(str, flags)])
        found.append(json.loads(capsys.readouterr().out))
    assert found[0]["release"] == found[1]["release"]
    assert found[0]["release"]["status"] != "ready"
