"""Each kind of record, through every view: all of them claim the same, and none claims more."""

import datetime
import html
import json
import pickle
import re
from typing import NamedTuple

import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict, horizon_of
from bayes_srgm.cli import run
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.decisions.timeline import Timeline
from bayes_srgm.errors import naming_flags
from bayes_srgm.readers import own_format

QUICK = ["--models", "goel-okumoto", "--draws", "600"]
DECLINE = [40, 28, 19, 13, 9, 6, 4, 3, 2, 1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]


class Case(NamedTuple):
    counts: list[int]
    rate: str
    status: str
    kind: str
    support: str
    words: str  # for the release, on the first screen
    cell: str  # and in a table
    doubts: tuple[str, ...] = ()


CASES = {
    "steady": Case([5, 4, 6] * 10, "3/week", "not ready", "no decline", "unknown", "no date can be given", "no date"),
    "thin": Case([12, 7], "0.1/week", "not ready", "too little data", "unknown", "no date can be given", "no date"),
    "far off": Case(
        DECLINE[:6], "1e-9/week", "not ready", "too far to date", "known", "no date can be given", "no date"
    ),
    "doubted": Case(
        DECLINE, "2/week", "cannot tell", "cannot tell", "rough", "cannot tell", "cannot tell", ("A gap.",)
    ),
    "ready": Case(DECLINE, "2/week", "ready", "now", "known", "now", "now"),
}
HEADLINES = {"ready": "Ready to release", "not ready": "Not ready to release", "cannot tell": "Cannot tell whether"}


def printed(capsys, *command):
    assert run([*command, *QUICK]) == 0
    return capsys.readouterr().out


def on_one_line(text):
    return " ".join(text.split())


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_view_says_the_same(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    record = srgm.FailureCounts(case.counts, unit="week", start="2025-01-06", doubts=case.doubts)
    (tmp_path / "bugs.csv").write_text(own_format.write(record))
    asked = ["bugs.csv", "--max-rate", case.rate]
    files = ["--html", "page.html", "--markdown", "summary.md", "--csv", "table.csv"]
    terminal = on_one_line(printed(capsys, "analyze", *asked, "--by-date", "2w", *files))
    markdown = on_one_line((tmp_path / "summary.md").read_text().replace("|", ""))
    page = html.unescape(on_one_line(re.sub(r"<[^>]*>", " ", (tmp_path / "page.html").read_text(encoding="utf-8"))))
    for text in (terminal, markdown, page):
        assert HEADLINES[case.status] in text
        assert f"Release {case.words}" in text
        assert ("Faults left cannot be told" in text) == (case.support == "unknown")
        assert ("Ready within 2w cannot be told" in text) == (case.support == "unknown" or bool(case.doubts))
    for table in ("Upper limits of the faults left", "Probability of being ready The", "What waiting buys"):
        assert (table in page) == (case.support != "unknown")

    analysis = json.loads(printed(capsys, "analyze", *asked, "--json"))
    (component,) = json.loads(printed(capsys, "portfolio", *asked, "--workers", "1", "--json"))["components"]
    for answers in (analysis, component):
        release = answers["release"]
        assert (release["status"], release["kind"], answers["total_support"]) == case[2:5]
        assert answers["steady"] == (case.kind == "no decline")
        assert (release["date"] is not None) == (case.kind == "now")

    table = pd.read_csv("table.csv").query("table == 'answers'").set_index("quantity")["value"]
    period = json.loads(printed(capsys, "track", *asked, "--every", "99", "--json"))["periods"][-1]
    for row in (table, period):
        assert (row["status"], row["release_kind"], row["total_support"]) == case[2:5]
        assert pd.notna(row["release_date"]) == (case.kind == "now")

    tracked = on_one_line(printed(capsys, "track", *asked, "--every", "99"))
    ranked = on_one_line(printed(capsys, "portfolio", *asked, "--workers", "1"))
    assert tracked.endswith(f"{case.status} {case.cell}")
    assert case.cell in ranked
    for text in (tracked, ranked):
        assert ("cannot be told" in text) == (case.support == "unknown")


@pytest.fixture(scope="module")
def release():
    data = srgm.load_dataset("simulated-releases", release="2.1", end="2025-06-22", type_column="Priority")
    return srgm.analyze(data, models=["goel-okumoto", "log-logistic"], history=[], draws=600, seed=1)


@pytest.mark.parametrize("confidence", [0.02, 0.8, 0.97])
def test_a_date_lies_in_its_interval_and_quiet_is_never_slower(release, confidence):
    answer = release.to_dict(max_rate="0.8/week", confidence=confidence)["release"]
    assert answer["optimal_time"]["lower"] <= answer["time"] <= answer["optimal_time"]["upper"]
    assert release.data.end + (answer["quiet_time"] or 0) <= answer["optimal_time"]["lower"] + 1e-9


def test_open_bugs_are_the_teams_to_resolve(release):
    def screen(**goal):
        return dict(Screen(Verdict(release, VerdictOptions(**goal)).snapshot).answers())

    still_open = int(release.open_faults().median)
    alone, both = screen(max_open=1), screen(max_open=1, max_rate="1/week")
    assert alone["Release"] == "once the open bugs are resolved"
    assert alone["To resolve"].startswith(f"{still_open - 1} open bugs, and any new ones: expect ")
    day = release.release(max_rate="1/week").date
    assert day > datetime.date(2025, 6, 22)
    assert both["Release"].startswith(str(day))
    assert not release.release(max_open=1).ready


def test_a_snapshot_travels_without_its_draws(release):
    shown = Verdict(release, VerdictOptions(max_open=0, share_found=0.9)).brief
    assert repr(Screen(pickle.loads(pickle.dumps(shown)))) == repr(Screen(shown))
    assert len(pickle.dumps(shown)) < len(pickle.dumps(release.data)) + 10_000


@pytest.mark.parametrize("counts", [[19], [1], [0, 1, 0, 0, 0, 0], [1, 2, 4, 8, 16]])
def test_no_share_is_given_of_a_total_that_is_not_known(counts):
    text = repr(srgm.analyze(srgm.FailureCounts(counts, unit="day"), draws=300, seed=1))
    assert not re.search("Share found|% found  ", text)


def test_the_ends_of_an_interval_share_one_unit():
    timeline = Timeline(srgm.FailureCounts([1] * 20, unit="day"))
    assert timeline.between(20.5, 100) == "0.5 to over 60 days"
    assert timeline.between(20.5, 34) == "0.5 to 14 days"
    assert timeline.between(20, float("inf")) == "now to never"


@pytest.mark.parametrize(("unit", "periods", "horizon"), [("month", 120, 3), ("week", 200, 13), ("week", 20, 4)])
def test_the_default_horizon_is_at_most_a_quarter(unit, periods, horizon):
    assert horizon_of(srgm.FailureCounts([1] * periods, unit=unit), None) == horizon


def test_the_suggested_rate_suits_the_record_and_can_be_typed(tandem, capsys):
    assert 'max_rate="1/week"' in repr(tandem)  # 100 failures in 20 weeks
    assert "--max-rate 1/week" in printed(capsys, "analyze", "tandem")


def test_an_mtbf_is_answered_with_an_mtbf(tandem):
    rows = dict(Screen(Verdict(tandem, VerdictOptions(min_mtbf="2w")).brief).answers())
    assert rows["MTBF"].startswith(f"{1 / tandem.failure_rate().median:.2g} weeks")
    assert "Failure rate" not in rows


@pytest.mark.parametrize(
    ("text", "in_python", "on_command_line"),
    [
        ("Give end= (--end).", "Give end=.", "Give --end."),
        ("release='R (2)' (--release 'R (2)') is", "release='R (2)' is", "--release 'R (2)' is"),
        ("size (--size) must", "size must", "--size must"),
        ("all (for gh, --state all)", "all (for gh, --state all)", "all (for gh, --state all)"),
    ],
)
def test_an_option_has_the_name_that_the_user_can_type(text, in_python, on_command_line):
    assert str(srgm.InputError(text)) == in_python
    with naming_flags():
        assert str(srgm.InputError(text)) == on_command_line


@pytest.mark.parametrize("ask", [srgm.backtest, srgm.track])
def test_a_misspelt_option_is_named(tandem, ask):
    with pytest.raises(srgm.InputError, match="Did you mean 'models'"):
        ask(tandem.data, modles=["goel-okumoto"])
    with pytest.raises(srgm.InputError, match="Did you mean 'max_rate'"):
        tandem.to_dict(max_rat=1)


def test_a_backtest_takes_a_horizon_with_a_unit(tandem):
    result = srgm.backtest(tandem.data, cuts=[12], horizon="28d", models=["goel-okumoto"], seed=1)
    assert result.table["horizon"].tolist() == [4]
