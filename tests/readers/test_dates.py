from datetime import date, timedelta

import numpy as np
import pytest
from babel.dates import format_date

from bayes_srgm import FailureCounts, InputError, read_data

START = date(2025, 1, 6)


def log(days, **options):
    rows = (f"D-{n + 1}\t{day}" for n, day in enumerate(days))
    return read_data("\n".join(["Defect ID\tCreated", *rows]).encode(), **options)


def days_of(data):
    return [data.date_at(t) for t, count in zip(data.times, data.counts, strict=True) for _ in range(count)]


def growth(length, size=61, seed=1):
    offsets = np.random.default_rng(seed).exponential(length / 3, 3 * size)
    return sorted(START + timedelta(int(offset)) for offset in offsets[offsets < length][:size])


@pytest.mark.parametrize("length", [10, 90, 170, 400])
@pytest.mark.parametrize(("years", "option"), [(-1, "start="), (1, "end="), (27, "end=")])
def test_one_mistyped_year(length, years, option):
    days = growth(length)
    assert not log(days).doubts
    days[45 if years > 0 else 15] += timedelta(365 * years)
    (doubt,) = log(days).doubts
    assert option in doubt
    assert str(days[45 if years > 0 else 15]) in doubt
    assert not log(days, start=START, end=START + timedelta(length)).doubts


def test_strays_at_both_ends_and_in_a_group():
    days = growth(60)
    assert len(log([date(2024, 8, 1), *days, date(2026, 2, 1)]).doubts) == 2
    assert "3 rows" in log([date(2024, 1, 8), date(2024, 1, 9), date(2024, 6, 1), *days]).doubts[0]
    assert log([day - timedelta(365) for day in days[:20]] + days[20:]).doubts


def test_a_late_bug_is_no_stray_if_other_tickets_show_that_work_went_on():
    rows = [f"Bug,{day}" for day in growth(20)] + ["Bug,2025-06-20"]
    assert read_data("\n".join(["Issue Type,Created", *rows]).encode()).doubts
    rows += ["Story,2025-05-02", "Task,2025-06-03", "Task,2025-07-01"]
    data = read_data("\n".join(["Issue Type,Created", *rows]).encode())
    assert not data.doubts
    assert "2025-07-01" in data.notes[-1]


def test_strays_in_tables_of_periods():
    weeks = [START + timedelta(7 * n) for n in range(10)]
    for wrong in (weeks[4].replace(year=2026), weeks[4] + timedelta(364), weeks[4].replace(year=2024)):
        rows = (f"{wrong if n == 4 else day},{12 - n + n % 2}" for n, day in enumerate(weeks))
        assert str(wrong) in read_data("\n".join(["date,failures", *rows]).encode()).doubts[0]
    assert "66" in read_data(b"week,failures\n1,9\n2,7\n3,7\n4,3\n5,2\n66,1\n").doubts[0]
    assert not read_data(b"day,cumulative failures\n1,9\n2,17\n4,27\n8,33\n16,35\n32,36\n64,37\n").doubts


@pytest.mark.parametrize("written", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y %H:%M"])
@pytest.mark.parametrize("as_serial", [False, True])
@pytest.mark.parametrize("length", [50, 350])
def test_days_and_months_that_a_spreadsheet_half_swapped(written, as_serial, length):
    days = growth(length)

    def opened(day):
        if day.day > 12:
            return day.strftime(written)
        swapped = date(day.year, day.day, day.month)
        return (swapped - date(1899, 12, 30)).days if as_serial else swapped

    data = log(map(opened, days), period="day")
    assert days_of(data) == days
    assert "swapped" in data.doubts[0]


def test_mixed_forms_are_not_swapped_without_cause():
    days = [date(2025, 3, n) for n in (3, 5, 10, 14, 18)]
    data = log([*days[:3], "14/03/2025", "18/03/2025"])
    assert (days_of(data), data.doubts) == (days, ())
    assert "after the 12th" in log(date(2025, n, 3) if n % 4 else date(2025, n, 4) for n in range(1, 13)).doubts[0]


@pytest.mark.parametrize("header", ["Week ending", "Week", "W/E", "Period", "Woche", "Fecha", "x"])
def test_date_serials(header):
    rows = (f"{45723 + 7 * n},{count}" for n, count in enumerate([12, 9, 10, 6]))
    expected = FailureCounts([12, 9, 10, 6], unit="week", start="2025-03-01")
    assert read_data("\n".join([f"{header},failures", *rows]).encode()) == expected


def test_large_times_are_not_date_serials():
    for header in ("CPU seconds", "failure time", "time"):
        assert read_data(f"{header}\n36000\n41000\n45723\n".encode()).end == 45723


@pytest.mark.parametrize(
    "locale",
    "en de fr es it pt nl pl cs ru uk sv da nb fi hu ro tr el hr ca ja zh ko".split(),  # noqa: SIM905
)
@pytest.mark.parametrize("pattern", ["dd/MMM/yy", "long", "full", "EEE, d MMM y"])
def test_month_and_weekday_names(locale, pattern):
    days = [date(2025, month, 11 + month) for month in range(1, 13)]
    assert days_of(log((format_date(day, pattern, locale) + " 9:15" for day in days), period="day")) == days


@pytest.mark.parametrize(
    "text", ["13/三月/25 9:15 下午", "2025. 3. 13. 오후 9:15", "13/Mrz/25 9:15 PM", "13/mar./25 9:15 p. m."]
)
def test_afternoons(text):
    data = log([text], period="hour", start="2025-03-13", end="2025-03-13")
    assert data.counts[21] == 1


def test_a_month_on_which_languages_disagree():
    with pytest.raises(InputError, match="month 7 in one language and 6 in another"):
        log(["13/lip/25", "14/lip/25"])
    assert log(["13/lip/25", "14/cze/25"]).start == date(2025, 6, 14)


def test_years_and_periods_run_together():
    assert read_data(b"week,failures\n202451,9\n202452,7\n202501,3\n") == FailureCounts(
        [9, 7, 3], unit="week", start="2024-12-16"
    )
    assert read_data(b"month,failures\n202412,9\n202501,3\n") == FailureCounts([9, 3], unit="month", start="2024-12-01")


def test_a_very_late_last_failure_is_pointed_out():
    data = read_data(b"failure time\n10\n25\n40\n52\n70\n95\n110\n1300\n")
    assert "from 110 to 1300" in data.notes[0]
