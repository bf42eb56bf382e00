import json
import math
import pickle
from dataclasses import FrozenInstanceError
from datetime import date, timedelta

import numpy as np
import pytest

from bayes_srgm.data import FailureCounts, FailureTimes, FixRecord, data_from_dict
from bayes_srgm.data.calendar import EffortCalendar
from bayes_srgm.errors import InputError

EFFORT = EffortCalendar((1, 2, 3, 4), (10, 30, 30, 60), "week", date(2024, 1, 1))
RECORDS = [
    FailureCounts([3, 0, 1]),
    FailureCounts(by_type={"z": [1, 2], "a": [0, 1]}, unit="month", start="2024-01-15", fix_record=FixRecord(4, 1)),
    FailureCounts([5, 2, 1], [10, 30, 60], unit="CPU hour", effort_calendar=EFFORT, name="x", notes=["careful"]),
    FailureTimes([0, 0.1, 0.1, 7], 9, by_type=["hard", "simple", "hard", "hard"], reading=[("a", "b")]),
    FailureTimes([], 5),
]


@pytest.mark.parametrize("data", RECORDS)
def test_saving_and_pickling_lose_nothing(data):
    saved = json.loads(json.dumps(data.to_dict(), allow_nan=False, sort_keys=True))
    for copy in (data_from_dict(saved), pickle.loads(pickle.dumps(data))):
        assert copy == data
        assert hash(copy) == hash(data)
        assert (copy.name, copy.notes, copy.reading, copy.types) == (data.name, data.notes, data.reading, data.types)
        assert not copy.times.flags.writeable
    assert [other == data for other in RECORDS].count(True) == 1


def test_records_are_frozen_copies():
    counts = np.array([3, 2])
    data = FailureCounts(counts)
    counts[0] = 9
    assert data.counts.tolist() == [3, 2]
    with pytest.raises(FrozenInstanceError):
        data.total = 1
    with pytest.raises(ValueError, match="read-only"):
        data.cumulative[0] = 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FailureCounts([1, -2]), "row 2.*negative"),
        (lambda: FailureCounts([1, 2, 2.5]), "row 3.*whole"),
        (lambda: FailureCounts([1, None]), "row 2.*missing"),
        (lambda: FailureCounts([1, "x"]), "row 2.*not a number"),
        (lambda: FailureCounts([]), "empty"),
        (lambda: FailureCounts([[1, 2], [3]]), "flat"),
        (lambda: FailureCounts([1, 2], [2, 1]), "row 2.*backwards"),
        (lambda: FailureCounts([1, 2], [0, 1]), "row 1.*no length"),
        (lambda: FailureCounts([1, 2], [1]), "2 counts but 1 times"),
        (lambda: FailureCounts([1, 2], by_type={"a": [1, 1]}), "row 2.*add up to 1"),
        (lambda: FailureCounts([1], start="2024-01-01"), "unit"),
        (lambda: FailureTimes([1, math.inf]), "row 2"),
        (lambda: FailureTimes([3, 1]), "row 2.*backwards"),
        (lambda: FailureTimes([]), "end="),
        (lambda: FailureTimes([5], 4), "before the last failure"),
        (lambda: FailureTimes([5], by_type=["a", "b"]), "2 labels for 1"),
        (lambda: FailureTimes([5], types=["a"]), "by_type="),
        (lambda: FixRecord(3, reopened=4), "cannot exceed"),
        (lambda: FixRecord(3, regressions=-1), "regressions"),
        (lambda: data_from_dict({"kind": "x"}), "to_dict"),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_cutting_and_grouping_counts():
    data = FailureCounts(by_type={"a": [3, 1, 1], "b": [1, 1, 0]}, times=[1, 2, 4], fix_record=FixRecord(5))
    assert data.until(3.9) == FailureCounts(by_type={"a": [3, 1], "b": [1, 1]}, unit=data.unit)
    assert data.until(math.inf) == data
    assert data.grouped([2, 4]).of_type("B").counts.tolist() == [2, 0]
    with pytest.raises(InputError, match="cannot be split"):
        data.grouped([3])
    with pytest.raises(InputError, match="Choose from: a, b"):
        data.of_type("c")


def test_cutting_and_grouping_times():
    data = RECORDS[3]
    assert data.types == ("simple", "hard")
    assert data.gaps.tolist() == [0, 0.1, 0, 6.9]
    assert (data.until(5).total, data.until(5).end, data.until(99).end) == (3, 5, 9)
    assert data.grouped([0.1, 8, 9]).of_type("hard").counts.tolist() == [2, 1, 0]
    assert (data.of_type("simple").times.tolist(), data.of_type("simple").end) == ([0.1], 9)


def test_dates_follow_true_months():
    data = FailureCounts([1, 1], unit="month", start="2024-01-01")
    assert [data.date_at(t) for t in (0, 1, 2, 14)] == [
        date(2024, 1, 1),
        date(2024, 1, 31),
        date(2024, 2, 29),
        date(2025, 2, 28),
    ]
    assert [data.date_at(t) for t in (math.inf, 1e30, 1e6, math.nan)] == [None] * 4
    assert FailureCounts([1]).date_at(1) is None


@pytest.mark.parametrize("unit", ["hour", "day", "week", "month", "quarter", "year"])
def test_time_at_inverts_date_at(unit):
    data = FailureCounts([1], unit=unit, start="2023-11-17")
    days = [data.start + timedelta(n) for n in range(500)]
    assert [data.date_at(data.time_at(day)) for day in days] == days


def test_planned_effort_gives_a_calendar_period():
    data = RECORDS[2]
    assert data.schedule(60, 20) == (4, "week", date(2024, 1, 28))
    assert data.schedule(110, 20) == (6.5, "week", date(2024, 2, 15))
    assert data.schedule(110, [10, 0, 20]).period == 8
    assert data.schedule(110, [10, 0]) == (math.inf, "week", None)
    assert (data.schedule(20, 1).period, data.schedule(30, 1).period) == (1.5, 2)
    assert data.until(30).schedule(40, 10).period == 4
    with pytest.raises(InputError, match="time="):
        RECORDS[0].schedule(1, 1)


def test_words():
    data = RECORDS[2]
    assert [data.span(x) for x in (1, 2.5, 88682)] == ["1 CPU hour", "2.5 CPU hours", "88,682 CPU hours"]
    assert (RECORDS[0].unit, RECORDS[4].unit, data.typical_period, RECORDS[4].typical_period) == (
        "period",
        "time unit",
        20,
        0.25,
    )
    assert "&lt;b&gt;x" in data.replace(name="<b>x")._repr_html_()
