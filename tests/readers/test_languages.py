"""Sheets as Japanese and Chinese teams keep them, and states in words that we do not know."""

import pandas as pd
import pytest

from bayes_srgm import InputError, read_data
from bayes_srgm.state import state_of

DAYS = [str(day.date()) for day in pd.date_range("2025-03-03", periods=8)]
FOUND, FIXED = [6, 9, 5, 4, 0, 2, 1, 1], [1, 4, 7, 5, 3, 2, 2, 1]


def still_open(data):
    bugs = state_of(data).resolutions
    return bugs and bugs.still_open


def running(counts):
    return pd.Series(counts).cumsum().tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [["日付", *DAYS], ["曜日", *"月火水木金土日月"], ["不具合発生件数", *FOUND], ["不具合対応件数", *FIXED]],
        [["項目", *DAYS], ["累計バグ数", *running(FOUND)], ["累計修正数", *running(FIXED)]],
        [["日期", "合计", *DAYS], ["新增Bug数", 28, *FOUND], ["每日关闭Bug数", 25, *FIXED], ["备注", "", "冒烟"]],
        [
            ["バグ曲線"],
            ["作成日", "2025-04-01", "作成者", "山田"],
            ["", "", *DAYS],
            ["テスト消化数", "予定", *[20] * 8],
            ["", "実績", *[18, 22] * 4],
            ["バグ検出数", "予定", *[4] * 8],
            ["", "実績", *FOUND],
            ["残バグ数", "", 5, 10, 8, 7, 4, 4, 3, 3],
        ],
        [["", *(f"第{n}週" for n in range(1, 9))], ["バグ数", *FOUND], ["修正数", *FIXED]],
        [["日付", *DAYS, "", "備考"], ["バグ数", *FOUND, "", "結合テスト"], ["修正数", *FIXED]],
        [["Project", "Shop"], ["Week", *range(1, 9), "Total"], ["Found", *FOUND, 28], ["Fixed", *FIXED, 25]],
        [["Date", *(f"3/{day}" for day in range(3, 11))], ["Bugs found", *FOUND], ["Bugs fixed", *FIXED]],
        [
            ["Date", *DAYS, "2025-03-11"],
            ["Bugs found", *FOUND, ""],
            ["Bugs fixed", *FIXED, ""],
            ["Ask Kim about these"],
        ],
    ],
)
def test_days_across_the_columns(rows):
    data = read_data(rows)
    assert (data.counts.tolist(), still_open(data), data.doubts) == (FOUND, 3, ())


def test_a_ticket_with_many_dates_is_no_row_of_days():
    rows = [["Key", "Created", "Updated", "Due", "Resolved"], *([f"A-{n}", *DAYS[n : n + 4]] for n in range(4))]
    assert read_data(rows).counts.tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("found", "state", "fixed", "states"),
    [
        ("発生日", "対応状況", "対応日", ("対応済", "対応中")),
        ("发现时间", "缺陷状态", "修复时间", ("已修复", "待处理")),
        ("提交日期", "是否解决", "备注", ("是", "否")),
        ("Date found", "Is fixed", "Remarks", ("yes", "no")),
        ("Date found", "Remarks", "Date corrected", ("", "")),
    ],
)
def test_a_log_s_own_headers(found, state, fixed, states):
    log = {fixed: [DAYS[-1], ""] * 4, state: states * 4, found: DAYS, "title": list("abcdefgh")}
    data = read_data(log)
    assert (data.counts.tolist(), still_open(data)) == ([1] * 8, 4)


@pytest.mark.parametrize("header", ["修正日", "关闭时间", "完了日", "Behoben am", "Deployed", "Javítva"])
def test_dates_of_fixes_are_never_those_of_finding(header):
    log = {"title": list("abcdefgh"), "Állapot": ["Kész", "Kész", "Kész", "Új"] * 2, header: [*DAYS[:3], ""] * 2}
    with pytest.raises(InputError, match="when each ticket was opened"):
        read_data(log)
    assert read_data(log, time=header).total == 6


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": ["Closed", "Elvetve"] * 4, "Closed": DAYS},
        {"Status": ["Closed", "Elvetve"] * 4, "Resolution": ["Fixed", ""] * 4},
        {"Status": ["Closed"] * 8, "Resolution": ["Fixed", "Elvetve"] * 4},
        {"Current state": ["Kész", "Elvetve"] * 4},
        {"Állapot": ["Kész", "Elvetve"] * 4},
    ],
)
def test_unknown_states_are_named(columns):
    data = read_data({"Type": ["Bug"] * 8, "Created": DAYS, **columns})
    assert sum("Elvetve 4" in note for note in data.notes) == 1


def test_other_lists_are_not_taken_for_states():
    log = {"Type": ["Bug"] * 8, "Created": DAYS, "Priority": ["A", "B"] * 4, "Tester": ["Kim", "Li"] * 4}
    assert not read_data(log | {"Module": ["ui", "api"] * 4, "Sev": ["Low", "High"] * 4}, end=DAYS[-1]).notes


@pytest.mark.parametrize(
    "spelling", ["２．１０", "2,10", "v2,10", "Ｖ２.１０", "2。10", "2.10(#7)", "2.9、2.10", "2,9, 2,10"]
)
def test_spellings_of_a_version(spelling):
    export = {"Created": DAYS, "Summary": list("abcdefgh"), "Version": ["2.1", "2.10", spelling, "2.10"] * 2}
    assert [read_data(export, release=name).total for name in ("2.10", "２,１０", "2.1")] == [6, 6, 2]


def test_a_list_of_whole_versions_stays_a_list():
    export = {"Created": DAYS, "Summary": list("abcdefgh"), "Version": ["9", "10", "9,10", "10"] * 2}
    assert read_data(export, release="10").total == 6


@pytest.mark.parametrize("unused", [["", "", "", ""], ["", "", "新規", "0"], ["-", "-", "", ""]])
@pytest.mark.parametrize("number", ["{}", "BUG-{:03}"])
def test_a_template_s_unused_rows(unused, number):
    rows = [[f"画面{n}で落ちる", day, "完了", "1"] for n, day in enumerate(DAYS)] + [unused] * 492
    data = read_data(
        [["管理No", "内容", "起票日", "状態", "経過"], *([number.format(n + 1), *r] for n, r in enumerate(rows))]
    )
    assert (data.total, still_open(data), data.doubts) == (8, 0, ())


@pytest.mark.parametrize("spelling", ["2.10版", 2.1, "2. 10", "2.10?", "2_10", "2.1O", "2.10 (hotfix)", "2.9/2.10"])
def test_a_version_that_may_be_the_release_s(spelling):
    export = {"Created": DAYS, "Summary": list("abcdefgh"), "Version": ["2.10.0"] * 6 + [spelling] * 2}
    assert f"{str(spelling)!r} (2 bugs) may mean 2.10" in read_data(export, release="2.10").doubts[0]


@pytest.mark.parametrize(
    "others", [["2.10.1", "2.10.x"], ["12.10", "1.2.10"], ["2.100", "2.11"], ["api-2.10", "api-2.9"]]
)
def test_versions_that_are_not(others):
    export = {"Created": DAYS, "Summary": list("abcdefgh"), "Version": ["2.1", *["2.10"] * 5, *others]}
    assert not read_data(export, release="2.10").doubts
