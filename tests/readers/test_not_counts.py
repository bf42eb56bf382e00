"""Numbers that are no counts of failures are not added up."""

import numpy as np
import pandas as pd
import pytest

from bayes_srgm import InputError, read_data

DAYS = [str(day.date()) for day in pd.date_range("2025-03-03", periods=20)]


def asks(source, **options):
    try:
        return bool(read_data(source, **options).doubts)
    except InputError:
        return True


@pytest.mark.parametrize(
    "columns",
    [
        {"title": list("abcdef"), "firstSeen": DAYS[:6], "lastSeen": DAYS[6:12], "count": [9, 120, 1, 4, 33, 2]},
        {"id": [7, 9, 12, 20, 21, 30], "title": list("abcdef"), "date": DAYS[:6], "count": [9, 120, 1, 4, 33, 2]},
        {"id": list("uvwxyz"), "title": list("abcdef"), "status": ["open", "closed"] * 3, "created": DAYS[:6]}
        | {"crashes": [9, 120, 1, 4, 33, 2]},
    ],
)
def test_a_ticket_s_own_count_of_events(columns):
    assert read_data(columns).total == 6


def test_a_week_may_have_a_summary_and_a_status():
    report = {"date": DAYS[::7], "bugs found": [9, 4, 2], "summary": list("abc"), "status": ["red", "amber", "green"]}
    assert read_data(report).total == 15


@pytest.mark.parametrize("header", ["count", "Total", "P1", "Bestand", "Known bugs"])
def test_snapshots_of_the_open_bugs(header):
    backlog = 60 + np.random.default_rng(1).integers(-3, 3, 20).cumsum()
    assert asks({"date": DAYS, header: backlog})
    assert not asks({"date": DAYS, header: backlog}, layout="counts")
    assert not asks({"date": DAYS, "bugs found": backlog})


@pytest.mark.parametrize("header", ["Offene Fehler", "Unfixed bugs", "Открытые ошибки", "Anomalies corrigées"])
def test_open_or_fixed_bugs_are_not_those_found(header):
    assert asks({"date": DAYS[:4], header: [9, 20, 4, 11]})


def test_invented_counts_are_read():
    curve = np.round(30 * np.exp(-np.arange(20) / 12)).astype(int)
    weeks = pd.date_range("2025-03-03", periods=20, freq="7D")
    for source in (curve, {"date": weeks, "count": curve}, {"date": DAYS, "bugs": curve}):
        data = read_data(source)
        assert (data.total, data.doubts) == (curve.sum(), ())
        assert "change too little" in data.notes[-1]
    assert asks({"date": DAYS, "count": curve})
    assert not read_data({"count": [5, 4, 6] * 10}).notes


def test_snapshots_that_rise_and_fall():
    high, low = [3, 5, 6, 6, 8, 9, 9, 8, 8, 7, 7, 5, 5, 4], [10, 14, 15, 19, 22, 24, 23, 23, 21, 22, 20, 18, 18, 17]
    assert asks({"date": DAYS[:14], "High": high, "Low": low})
    assert asks({"date": DAYS[:4], "Active bugs": [9, 20, 4, 11]})
    assert asks({"date": DAYS[:4], "Open bugs": [9, 20, 4, 11]}, count="Open bugs")


@pytest.mark.parametrize("numbers", [[1043, 87, 2210, 15, 640, 977, 301], [930, 928, 927, 921, 920, 917, 911]])
@pytest.mark.parametrize("title", ["The page {} hangs", "画面{}で落ちる"])
def test_ticket_numbers_beside_titles(numbers, title):
    with pytest.raises(InputError, match="No column holds failure counts"):
        read_data([[number, title.format(number % 7)] for number in numbers])
    with pytest.raises(InputError, match="No column holds failure counts"):
        read_data({"Bug": numbers, "Title": list("abcdefg")})
    assert read_data([[number, day, title.format(1)] for number, day in zip(numbers, DAYS, strict=False)]).total == 7


@pytest.mark.parametrize("slips", [{5: 9, 14: 18}, {3: 700, 11: 99}, {8: 70, 9: 69, 17: 100}])
@pytest.mark.parametrize("header", ["C", "failures"])
def test_a_running_total_with_slips(slips, header):
    totals = np.round(130 * -np.expm1(-np.arange(1, 25) / 9)).astype(int)
    totals[list(slips)] = list(slips.values())
    with pytest.raises(InputError, match="running total"):
        read_data({"week": range(1, 25), header: totals})


def test_poisson_counts_are_seldom_asked_about():
    rng = np.random.default_rng(2)
    means = [
        level * np.exp(-np.arange(size) / scale) for level in (2, 20, 300) for size in (6, 30) for scale in (8, 99)
    ]
    assert not any(asks({"week": range(1, m.size + 1), "count": rng.poisson(m)}) for m in means for _ in range(5))
