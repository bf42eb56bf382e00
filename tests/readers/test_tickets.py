import json
from datetime import date

import pytest

from bayes_srgm.data import FailureCounts, FixRecord, read_components, read_data
from bayes_srgm.errors import InputError

JIRA = b'''Summary,Issue key,Issue id,Issue Type,Status,Priority,Resolution,Updated,Created,\
Component/s,Component/s,Labels,Labels,Reopens,Description
Late,A-7,107,Bug,Open,Minor,,30/Dec/17 1:00 PM,15/Dec/17 11:59 PM,UI,,,regression,0,
"Crash, again",A-1,101,Bug,Closed,Critical,Fixed,30/Dec/17 1:00 PM,29/Nov/17 12:14 AM,API,UI,ui,reopened,2,"Line one

1,2 ""quoted"""
Idea,A-2,102,Story,Closed,Minor,Done,30/Dec/17 1:00 PM,01/Nov/17 9:00 AM,UI,,,,0,
Same,A-3,103,Bug,Closed,Minor,Duplicate,30/Dec/17 1:00 PM,30/Nov/17 9:00 AM,UI,,,,0,
Kept,A-4,104,Bug,Closed,Minor,Won't Fix,30/Dec/17 1:00 PM,05/Dec/17 9:00 PM,UI,,,,0,
Undated,A-5,105,Bug,Open,Minor,,30/Dec/17 1:00 PM,,UI,,,,0,
Typo,A-6,106,Bug,Closed,Major,Fixed,30/Dec/17 1:00 PM,06/Dec/17 12:00 AM,UI,,,,0,
'''


def days(data):
    return [str(data.date_at(t)) for t, count in zip(data.times, data.counts, strict=True) for _ in range(count)]


def dated(*texts, **options):
    return days(
        read_data(("title\tcreated\n" + "".join(f"x\t{text}\n" for text in texts)).encode(), period="day", **options)
    )


def test_jira_keeps_valid_bugs_and_says_what_it_left_out():
    data = read_data(JIRA, period="week")
    assert data == FailureCounts([2, 1, 1], [1, 2, 17 / 7], unit="week", start="2017-11-29")
    left_out = " ".join(text for label, text in data.reading if label == "left out")
    assert all(part in left_out for part in ("Story 1 (row 4)", "Duplicate 1 (row 5)", "no date (row 7)"))
    assert "without a date" in data.notes[0]
    assert "end=" in data.notes[1]


def test_window_and_months_keep_true_lengths():
    data = read_data(JIRA, period="month", start="2017-11-16", end=date(2018, 1, 10))
    assert data.counts.tolist() == [1, 3, 0]
    assert data.times == pytest.approx([0.5, 1.5, 1.5 + 10 / 31])
    assert days(read_data(JIRA, start="2017-12-01", end="2017-12-05")) == ["2017-12-05"]
    assert read_data(JIRA, start="2018-01-01", end="2018-01-05").total == 0


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("component/s=UI", 4),
        ("Priority!=Minor", 2),
        (["Priority=minor,major", "Summary~t"], 3),
        ({"Issue Type": ["Bug", "Story"]}, 5),
        ({"Resolution": "*"}, 5),
        ("Resolution=", 1),
        ("reopened", 1),
    ],
)
def test_where(where, total):
    assert read_data(JIRA, where=where).total == total


def test_where_reports_values_that_no_row_has():
    with pytest.raises(InputError, match="holds 'Minor', 'Critical'"):
        read_data(JIRA, where="Priority=Blocker")
    assert "'Majr'" in read_data(JIRA, where="Priority=Minor,Majr").notes[0]


def test_types_and_fix_record():
    data = read_data(JIRA, type_column="priority", reopened_when="Reopens", regression_when="regression")
    assert [(label, data.of_type(label).total) for label in data.types] == [("Minor", 2), ("Major", 1), ("Critical", 1)]
    assert data.fix_record == FixRecord(2, reopened=1, regressions=1)
    assert read_data(JIRA, reopened_when="Labels=reopened", fixed_when="Status=Closed").fix_record == FixRecord(3, 1)
    order = ["Blocker", "Critical", "Major", "Minor"]
    assert read_data(JIRA, type_column="Priority", type_order=order).types == tuple(order)


def test_components_add_up_to_the_whole():
    parts = read_components(JIRA, by="Component/s", period="week")
    assert {label: data.counts.tolist() for label, data in parts.items()} == {"API": [1, 0, 0], "UI": [1, 1, 1]}
    assert parts["API"].end == parts["UI"].end
    assert "several values" in " ".join(parts["API"].notes)


def issue(number, day, *labels, **more):
    return {
        "number": number,
        "title": "x",
        "created_at": f"2024-03-{day:02}T10:00:00Z",
        "comments": 3,
        "labels": [{"name": name} for name in labels],
    } | more


def test_github_pages_without_pull_requests():
    first = [issue(1, 1, "bug", "sev: high"), issue(2, 2, "bug", pull_request={"url": "u"}), issue(3, 2, "enhancement")]
    second = [first[0], issue(4, 3, "kind/bug", "sev: low"), issue(5, 4, "bug", state_reason="duplicate"), issue(6, 5)]
    for text in (
        json.dumps(first) + json.dumps(second),
        json.dumps([first, second]),
        json.dumps({"items": first + second}),
    ):
        assert days(read_data(text.encode())) == ["2024-03-01", "2024-03-03"]
    assert "1 ticket of no stated kind" in read_data(first + second).notes[0]
    assert read_data(first + second, where="labels=*").total == 4
    assert read_data(first + second, type_column="labels:sev").types == ("low", "high")


@pytest.mark.parametrize(
    "text",
    [
        '[{"createdAt":"2024-03-13T10:00:00Z","labels":[]},{"createdAt":"2024-03-15T10:00:00Z","labels":[]}]',
        "Issue ID,Title,State,Due Date,Created At (UTC),Labels,Weight,Time Spent\n"
        "1,a,Open,2024-09-09,2024-03-13 10:00:00,"
        '"ui,type::bug",1,0\n'
        "2,b,Open,,2024-03-14 10:00:00,feature,2,0\n3,c,Closed,,2024-03-15 10:00:00,type::bug,,60\n",
        '"Bug ID","Status","Resolution","Summary","Changed","Opened","Severity"\n'
        '1,"NEW"," ---","a",2024-05-01 10:00:00,2024-03-13 10:00:00,normal\n'
        '2,"RESOLVED","WORKSFORME","b",2024-05-01 10:00:00,2024-03-14 10:00:00,major\n'
        '3,"NEW"," ---","b",2024-05-01 10:00:00,2024-03-14 10:00:00,enhancement\n'
        '4,"RESOLVED","FIXED","c",2024-05-01 10:00:00,2024-03-15 10:00:00,major\n',
        "ID,Work Item Type,Title,State,Created Date,Comment Count\n1,Bug,a,New,3/13/2024 9:05:00 AM,2\n"
        "2,User Story,b,New,3/14/2024 9:05:00 AM,0\n3,Bug,c,Closed,3/15/2024 11:05:00 PM,1\n",
        "Summary;Issue Type;Created\na, b;Bug;13/Mär/24 9:05 AM\nc;Bug;15/Mär/24 9:05 AM\n",
        "2024-03-15\n2024-03-13\n",
        "date\nMar 15, 2024\nMar 13, 2024\n",
        "Issue,Date,Status\n17,2024-03-15,Open\n4,2024-03-13,Open\n",
        "Summary,Created\na\0b,2024-03-15\nc,2024-03-13\n",
        '```json\n[{"created": "2024-03-13"}, {"created": "2024-03-15"}]\n```',
        "date,result\n2024-03-13,FAILED\n2024-03-14,passed\n2024-03-15,FAILED\n",
        "date,type\n13.03.2024 10.30,logic\n15.03.2024 9.00,timing bug\n",
        "date,error code,module\n2024-03-13,500,ui\n2024-03-15,404,db\n",
        "BUG-1,2024-03-15,crash\nBUG-2,2024-03-13,hang\n",
        "bug,found\n101,2024-03-13\n102,2024-03-15\nTotal,2\n",
    ],
)
def test_other_trackers(text):
    assert days(read_data(text.encode())) == ["2024-03-13", "2024-03-15"]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024-03-13",
            "2024/3/13 23:59",
            "13.03.2024",
            "3/13/24 11:59 PM",
            "13-Mar-2024",
            "March 13th, 2024 at 1:00 pm",
        ),
        *("Wed, 13 Mar 2024 23:00:00 -0500", "Wed Mar 13 10:00:00 2024", "13. März 2024", "13 de marzo de 2024"),
        *(
            "2024-03-13T23:30:00.123+09:00",
            "2024-03-13 10:00 PDT",
            "20240313",
            "45364.75",
            "1710324000",
            "2024年3月13日",
        ),
    ],
)
def test_date_forms(text):
    assert dated(text, date_order="mdy" if text.startswith("3/") else None) == ["2024-03-13"]


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match=r"row 2.*2024-02-01.*date_order='dmy'.*2024-01-02.*date_order='mdy'"):
        dated("01/02/2024", "03/02/2024")
    assert dated("01/02/2024", date_order="mdy") == ["2024-01-02"]
    assert dated("01/02/2024", "13/02/2024") == ["2024-02-01", "2024-02-13"]
    assert read_data(b"created,closed\n01/02/2024,01/25/2024\n").start == date(2024, 1, 2)
    with pytest.raises(InputError, match=r"mixes day/month.*row 2.*row 3"):
        dated("13/02/2024", "02/14/2024")


def test_time_zones():
    assert dated("2024-03-13T23:30-05:00", "2024-03-14T05:30+01:00") == ["2024-03-14"] * 2
    assert dated("2024-03-13T23:30Z", "2024-07-13T22:30Z", timezone="Europe/Berlin") == ["2024-03-14", "2024-07-14"]
    with pytest.raises(InputError, match="timezone="):
        dated("2024-03-13T23:30Z", timezone="Mars/Olympus")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title,created\na,2024-03-01\nb,2024-02-30\n", "row 3.*'2024-02-30'"),
        ("title,created\na,2024-03-01\nb,yesterday\nc,2024-03-02\n", "row 3.*'yesterday'"),
        ("title,created\na,13 March\n", "with a year"),
        ("Bug ID,Summary,Changed\n1,a,2024-03-01\n", "creation date"),
        ("Summary,Issue Type,Created\na,Story,2024-03-01\n", "Story 1.*where="),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_data(text.encode())


def test_a_stray_date_is_pointed_out():
    assert "1970-01-01" in read_data(b"created\n1970-01-01\n2024-03-01\n2024-03-02\n").notes[-1]


def test_by_the_hour():
    log = b"timestamp\n2024-03-01 22:10\n2024-03-01 22:59\n2024-03-02 01:00\n"
    assert read_data(log, period="hour") == FailureCounts([2, 0, 0, 1], unit="hour")
    whole_days = read_data(log, period="hour", start="2024-03-01", end="2024-03-02")
    assert (whole_days.end, whole_days.counts[22], whole_days.date_at(48)) == (48, 2, date(2024, 3, 2))
