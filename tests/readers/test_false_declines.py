"""Exports whose decline is the record's own."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from bayes_srgm import read_data

FIRST = datetime(2025, 1, 6, 9)


def export(moments, **columns):
    return {"Issue key": [f"A-{n}" for n in range(len(moments))], "Created": sorted(moments), **columns}


def steady(size, days):
    return [FIRST + timedelta(day) for day in np.random.default_rng(3).uniform(1, days, size)]


@pytest.mark.parametrize(
    "moments",
    [
        [FIRST + timedelta(seconds=20 * n) for n in range(30)] + steady(90, 10),
        [FIRST + timedelta(20)] * 25 + steady(30, 90),
        [moment.date() for moment in [FIRST] * 25 + steady(20, 90)],
        [moment.date() for moment in [FIRST + timedelta(n) for n in range(4)] * 18 + steady(10, 90)],
    ],
    ids=["over minutes", "in the middle", "dates alone", "over four days"],
)
def test_a_batch(moments):
    assert "one batch" in read_data(export(moments)).doubts[0]
    assert "one batch" in read_data(export(moments, Version=["1.0"] * len(moments)), release="1.0").doubts[0]


def test_what_is_no_batch():
    assert not read_data(export([FIRST] * 25)).doubts
    assert read_data(export([FIRST] * 25), end="2025-03-01").doubts
    assert not read_data(export([FIRST] * 25 + steady(20, 90)), start="2025-01-07").doubts
    assert not read_data(export([FIRST] * 12 + steady(200, 90))).doubts
    assert not read_data(
        export([FIRST + timedelta(day) for day in np.repeat(range(5), [20, 12, 7, 3, 1]).tolist()])
    ).doubts


def issues(kinds):
    return [
        {"number": n + 3, "createdAt": str(FIRST + timedelta(n)), "labels": labels} | more
        for n, (labels, more) in enumerate(kinds)
    ]


def test_a_team_that_has_stopped_labelling():
    before = [(["bug"], {}), (["enhancement"], {})] * 100 + [([], {}), (["bug"], {})]
    assert "issueType" in read_data(issues(before + [([], {})] * 7), end="2025-08-03").doubts[0]
    assert not read_data(issues(before + [([], {})] * 7), end="2025-07-20").doubts
    assert not read_data(issues([([], {})] * 31 + before)).doubts
    assert not read_data(issues([(["bug"], {}), ([], {}), ([], {})] * 41)).doubts
    typed = read_data(issues(before + [([], {"issueType": {"name": kind}}) for kind in ("Bug", "Task")] * 6))
    assert (typed.total, typed.doubts) == (107, ())


def test_a_team_that_has_renamed_its_type():
    source = export(steady(52, 90), **{"Issue Type": ["Bug", "Story"] * 20 + ["Finding"] * 12})
    assert "no kind that we know" in read_data(source).doubts[0]
    assert not read_data(source, where="Issue Type=Bug,Finding").doubts


@pytest.mark.parametrize(("typo", "total"), [("7/3/0225", 21), (date(2025, 3, 14), 22), ("7/3/2025", 22)])
def test_swapped_dates_beside_one_that_is_not(typo, total):
    days = [date(2025, 2, 24) + timedelta(n) for n in range(21)]
    cells = [f"{day:%d/%m/%Y}" if day.day > 12 else date(day.year, day.day, day.month) for day in days]
    data = read_data({"Summary": list("x" * 22), "Created": [*cells, typo]}, start="2025-02-24")
    assert (data.total, data.date_at(data.end)) == (total, days[-1])
    assert "swapped" in data.doubts[0]


def test_a_silent_tracker_is_asked_about_days_off():
    bugs = export(steady(80, 80))
    assert "days off?" in " ".join(read_data(bugs, end="2025-04-10").notes)
    busy = export(steady(320, 80), **{"Issue Type": ["Bug", "Story", "Task", "Task"] * 80})
    assert "days off?" in read_data(busy, end="2025-04-10", days_off="weekends").doubts[0]
    assert not read_data(busy, end="2025-04-10", days_off="2025-03-28..2025-04-08").notes
    assert not read_data(busy, end="2025-03-31").notes
    assert not read_data(bugs, end="2025-04-10").doubts
    assert "days off?" in read_data(export(steady(240, 80)), end="2025-04-10").doubts[0]  # bugs alone, in full flow
