"""Tables of periods and of failure times. In the cases, "/" with spaces around it ends a line."""

from datetime import date

import pytest

from bayes_srgm.data import FailureCounts, FailureTimes, read_components, read_data
from bayes_srgm.errors import InputError


def lines(text):
    return text.replace(" / ", "\n").encode() + b"\n"


def read(text, **options):
    return read_data(lines(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "week,failures / 1,16 / 2,8 / 3,0 / 4,3",
        "day,faults / 1,16 / 2,8 / 3,0 / 4,3",
        "time,count / 1,16 / 2,8 / 3,0 / 4,3",
        "t,n / 1,16 / 2,8 / 3,0 / 4,3",
        "failures / 16 / 8 / 0 / 3",
        "cumulative_faults / 16 / 24 / 24 / 27",
        " Week No. ; Number of Defects  / 1 ; 16 / 2 ; 8 / 3 ; 0 / 4 ; 3",
        "WeekNumber\tNewBugs\tFixedBugs\tOpenBugs / 1\t16\t1\t15 / 2\t8\t9\t14 / 3\t0\t4\t10 / 4\t3\t3\t10",
        "week   failures /    1   16 /  2  8 / 3 0 / 4 3",
        '"week" "failures" / "1" 1 16 / "2" 2 8 / "3" 3 0 / "4" 4 3',
        "| week | failures | / |---|---| / | 1 | 16 | / | 2 | 8 | / | 3 | 0 | / | 4 | 3 |",
        "sep=; / Woche;Fehler / 1;16,0 / 2;8,0 / 3;0,0 / 4;3,0 / Summe;27",
        "Test report, release 2 / Date:,2024-05-01 / Testers:,4 /  / week,failures / 1,16 /  / 2,8 / , / 3,0 / 4,3",
        "week,failures / 1,16 / 2,8 / 3,0 / 4,3 / Total,27 / Exported by the test team",
        "week,failures / 1,16 / 2,8 / 3,0 / 4,3 / ,27",
        "week,failures / 1,16 / 2,8 / week,failures / # second half / 3,0 / 4,3",
        "# week,failures / 1,16 / 2,8 / 3,0 / 4,3",
        "week,failures / 0,0 / 1,16 / 2,8 / 3,0 / 4,3",
        "week,cumulative failures / 0,0 / 1,16 / 2,24 / 3,24 / 4,27",
        "week,failures / 4,3 / 3,0 / 2,8 / 1,16",
        "period,bugs found,notes / Week 1,16,busy / Week 2,8, / Week 3,0,holiday / Week 4,3,",
        "when,Defects / W1,16 / W2,8 / W3,0 / W4,3",
        "month,defects / Nov,16 / Dec,8 / Jan,0 / Feb,3",
        ",week,failures / 0,1,16 / 1,2,8 / 2,3,0 / 3,4,3",
        "week,failures,total failures / 1,16,16 / 2,8,24 / 3,0,24 / 4,3,27",
        "week,failures per week,testers / 1,16,2 / 2,8,2 / 3,0,1 / 4,3,1",
        "week,cpu_hours,failures / 1,5,16 / 2,9,8 / 3,4,0 / 4,4,3",
        "Week,1,2,3,4 / Failures,16,8,0,3",
        "T,FC,CFC / 1,16,16 / 2,8,24 / 3,0,24 / 4,3,27",
        "CFC,T / 16,1 / 24,2 / 24,3 / 27,4",
        "FC,T / 16,1 / 8,2 / 0,3 / 3,4",
        "T,FC,E,F,C / 1,16,0.5,1,2 / 2,8,0.2,3,1 / 3,0,1,1,1 / 4,3,2,0,4",
        "time,fault / 1,16 / 1,8 / 1,0 / 1,3",
        '"","time","fault" / "1",1,16 / "2",1,8 / "3",1,0 / "4",1,3',
        "time,fault,indicator / 1,16,0 / 1,8,0 / 1,0,0 / 1,3,0",
        "interval,length,failures / 1,1,16 / 2,1,8 / 3,1,0 / 4,1,3",
        "start,end,failures / 0,1,16 / 1,2,8 / 2,3,0 / 3,4,3",
        "Row Labels,Count of Key / Week 1,16 / Week 2,8 / Week 3,0 / Week 4,3 / Grand Total,27",
        "week,tests run,tests failed / 1,50,16 / 2,40,8 / 3,9,0 / 4,50,3",
        "year,month,bugs / 2023,Nov,16 / 2023,Dec,8 / 2024,Jan,0 / 2024,Feb,3",
        "date,fault / 2024-01-01,16 / 2024-01-02,8 / 2024-01-03,0 / 2024-01-04,3",
        "time,count / 2024-01-01 22:00,16 / 2024-01-01 23:00,8 / 2024-01-02 00:00,0 / 2024-01-02 01:00,3",
        "week,test days,failures / 1,5,16 / 2,3,8 / 3,5,0 / 4,4,3",
        "phase,hours per period,failures / a,1,16 / b,1,8 / c,1,0 / d,1,3 / Total,4,27",
        "time,fault,note / 1,16,a / 1,8,b / 1,0, / 1,3,c",
        "test run,failures / 1,16 / 2,8 / 3,0 / 4,3",
        "``` / failures / １６ / 8 / 0 / 3 / ```",
        "week,failures / ,count / 1,16 / 2,8 / 3,0 / 4,3",
    ],
)
def test_ordinary_tables_read_like_a_clean_one(text):
    data = read(text)
    assert (data.counts.tolist(), data.times.tolist(), data.notes) == ([16, 8, 0, 3], [1, 2, 3, 4], ())


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("16 / 8 / 0 / 3", "layout="),
        ("16,8,0,3", "layout="),
        ("failures / 16 / 8 /  / 0 / 3", "Row 4 is empty"),
        ("date,bugs / Jan-01,16 / Jan-08,8 / Jan-15,0 / Jan-22,3", "equal length"),
        ("My project / 1,16 / 2,8 / 3,0 / 4,3", "layout="),
        ("x,foo / 1,16 / 2,8 / 3,0 / 4,3", "layout="),
        ("week,failures / 0,16 / 1,8 / 2,0 / 3,3", "starts at 0"),
        ("week,failures / 14,16 / 15,8 / 16,0 / 17,3", "starts at 14"),
        ("week,cum faults / 51,16 / 52,24 / 1,24 / 2,27", "starts at 51"),
        ("week,failures / 1,16 / 2,8 / 3,0 / 4,3 / 5, / 6,", "last 2 rows"),
        ("week,failures / 1,16 / 2,8 / 3,0 / 4,3 / Total,30", "adds up to 27"),
        ("week,total failures / 1,16 / 2,24 / 3,24 / 4,27", "running total"),
        ("time,fault / 1,16 / 2,8 / 3,0 / 4,3", "ends"),
        ("phase,failures / alpha,16 / beta,8 / rc,0 / final,3", "equal length"),
        ("week,severity,count / 1,low,10 / 1,high,6 / 2,low,8 / 3,low,0 / 4,high,3", "added up"),
    ],
)
def test_assumptions_come_with_a_note(text, note):
    data = read(text)
    assert (data.counts.tolist(), data.times.tolist()) == ([16, 8, 0, 3], [1, 2, 3, 4])
    assert note in " ".join(data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "gap / 3 / 30 / 0 / 113.5",
        "Interfailure Time / 3 / 30 / 0 / 113.5",
        "time between failures (h) / 3 / 30 / 0 / 113,5",
        "failure_time / 3 / 33 / 33 / 146.5",
        "time / 3 / 33 / 33 / 146.5",
        "failure,time / 1,3 / 2,33 / 3,33 / 4,146.5",
        "Failure Number,Failure Interval / 1,3 / 2,30 / 3,0 / 4,113.5",
        "FN,IF,FT / 1,3,3 / 2,30,33 / 3,0,33 / 4,113.5,146.5",
        "FN,IF,FT / 4,113.5,146.5 / 3,0,33 / 2,30,33 / 1,3,3",
        "n,t / 1,3 / 2,33 / 3,33 / 4,146.5",
        "FN,IF / -,(hours) / 1,3 / 2,30 / 3,0 / 4,113.5",
        "summary,gap / Total failure of login,3 / All,30 / average,0 / Sum is wrong,113.5 / Total,146.5",
        "fault,time / 1,3 / 2,33 / 3,33 / 4,146.5",
        "FT,FN / 0,0 / 3,1 / 33,2 / 33,3 / 146.5,4",
        "IF / 3 / 30 / 0 / 113.5 / Total",
        "id,tbf,description / 7,3,crash / 9,30,hang / 12,0,crash / 20,113.5,typo",
        "gap / 3:00:00 / 30:00:00 / 0:00:00 / 113:30:00",
        "time,fault,indicator / 3,0,1 / 30,0,1 / 0,0,1 / 113.5,0,1",
    ],
)
def test_failure_times(text):
    data = read(text)
    assert (type(data), data.times.tolist(), data.end, data.notes) == (FailureTimes, [3, 33, 33, 146.5], 146.5, ())


def test_quiet_tails_and_windows():
    assert read("time,fault,indicator / 3,0,1 / 4,0,1 / 5,0,0") == FailureTimes([3, 7], 12)
    assert read("time,fault,note / 31,2,a / 30,0,b") == FailureCounts([2, 0], [31, 61])
    assert read("gap / 3 / 4", end=12) == FailureTimes([3, 7], 12)
    assert read("gap / 3 / 4 / 9", start=4, end="10") == FailureTimes([3], 6)
    assert read("gap / 3 / 4 / 9", period=5) == FailureCounts([1, 1, 0, 1], [5, 10, 15, 16])
    assert read("count / 3 / 1", end=4.5).counts.tolist() == [3, 1, 0, 0, 0]
    assert read("count / 9 / 3 / 4 / 1 / 1", start=1, end=3.5) == FailureCounts([3, 4])
    assert read("count / 3 / 1", end=1.5).times.tolist() == [1, 1.5]
    days = read("day,count / " + " / ".join(f"{n},{n % 2}" for n in range(1, 11)), period="week", start="2024-01-01")
    assert (days.counts.tolist(), days.unit, days.date_at(days.end)) == ([4, 1], "week", date(2024, 1, 10))


def test_rising_counts_do_not_prove_a_running_total():
    rising = read("week,failures / 1,1 / 2,2 / 3,4 / 4,8 / 5,16")
    assert rising.total == 31
    assert "layout='cumulative'" in rising.notes[0]
    assert read("failures / 10 / 12 / 15 / 18 / 22 / 27").total == 104
    levelling = "failures / 16 / 24 / 27 / 33 / 35 / 36 / 36"
    with pytest.raises(InputError, match="layout='cumulative'"):
        read(levelling)
    assert (read(levelling, layout="cumulative").total, read(levelling, layout="counts").total) == (36, 207)


@pytest.mark.parametrize(
    ("text", "times", "counts"),
    [
        ("hours;failures / 0,5;1.200 / 1.000,5;3", [0.5, 1000.5], [1200, 3]),
        ('time,count / 900,"1,200" / "1,430",3', [900, 1430], [1200, 3]),
        ("time;count / 900;1 200 / 1.430;3", [900, 1430], [1200, 3]),
        ("time\tcount / 1.125\t1'200 / 1.430\t3", [1.125, 1.43], [1200, 3]),
        ("time,count / 1e2,1200.0 / 1.5E+2,3", [100, 150], [1200, 3]),
    ],
)
def test_numbers_as_people_write_them(text, times, counts):
    data = read(text)
    assert (data.times.tolist(), data.counts.tolist()) == (times, counts)


def test_effort_as_the_axis():
    text = "week,test runs,failures / 1,10,5 / 2,0,2 / 3,25,1 / 4,0,0 / 5,5,0 / 6,9,1"
    data = read(text, time="Test Runs", start="2024-01-01")
    assert (data.times.tolist(), data.counts.tolist(), data.unit) == ([10, 35, 40, 49], [7, 1, 0, 1], "test run")
    assert "2 failures came with no time or effort (first in row 3)" in data.notes[0]
    assert data.schedule(69, 10) == (8, "week", date(2024, 2, 25))
    assert read(text + " / Total,49,9", time="test runs") == read(text, time="test runs")
    assert read("T,FC,E / 1,4,1 / 2,1,2 / 3,0,3", time="E").times.tolist() == [1, 3, 6]
    assert read("hours,count / 1,4 / 2,1 / 3,0", time_is="lengths").times.tolist() == [1, 3, 6]


@pytest.mark.parametrize(
    ("header", "dates", "unit", "start", "last"),
    [
        ("date", "2024-01-01 2024-01-08 2024-01-15", "week", "2024-01-01", "2024-01-21"),
        ("date", "2024-01-05 2024-01-12 2024-01-19", "week", "2023-12-30", "2024-01-19"),
        ("week ending", "01/08/2024 01/15/2024 01/22/2024", "week", "2024-01-02", "2024-01-22"),
        ("week", "2020-W52 2020-W53 2021-W01", "week", "2020-12-21", "2021-01-10"),
        ("date", "45292 45293 45294", "day", "2024-01-01", "2024-01-03"),
        ("Datum", "30.01.24 31.01.24 01.02.24", "day", "2024-01-30", "2024-02-01"),
        ("month", "2023-12 2024-01 2024-02", "month", "2023-12-01", "2024-02-29"),
        ("month", "Dec-23 Jan-24 Feb-24", "month", "2023-12-01", "2024-02-29"),
        ("date", "2023-12-31 2024-01-31 2024-02-29", "month", "2023-12-01", "2024-02-29"),
        ("quarter", "2023Q4 2024Q1 2024Q2", "quarter", "2023-10-01", "2024-06-30"),
        ("year", "2021 2022 2023", "year", "2021-01-01", "2023-12-31"),
    ],
)
def test_dates_as_periods(header, dates, unit, start, last):
    data = read(
        f"{header},failures / " + " / ".join(f"{day},{n}" for day, n in zip(dates.split(), (5, 1, 2), strict=True))
    )
    assert data == FailureCounts([5, 1, 2], unit=unit, start=start)
    assert (str(data.date_at(data.end)), data.notes) == (last, ())


def test_dated_rows_out_of_order_missing_or_uneven():
    data = read("date,bugs / 2024-01-22,1 / 2024-01-01,5 / 2024-01-08,2", start="2023-12-25", end="2024-02-01")
    assert (data.counts.tolist(), data.start) == ([0, 5, 2, 0, 1, 0], date(2023, 12, 25))
    assert data.times == pytest.approx([1, 2, 3, 4, 5, 39 / 7])
    assert "no row for 1 period" in data.notes[0]
    uneven = read("date,cumulative bugs / 2024-01-03,5 / 2024-01-08,7 / 2024-01-20,8", start="2024-01-01")
    assert uneven == FailureCounts([5, 2, 1], [3, 8, 20], unit="day", start="2024-01-01")


def test_numbers_and_dates_together():
    assert read("week,bugs / 2024-01-07 to 2024-01-13,5 / 2024-01-14 to 2024-01-20,2").start == date(2024, 1, 7)
    assert read("week,date,bugs / 1,2024-01-01,5 / 2,2024-01-08,2").start == date(2024, 1, 1)
    working = read("day,date,bugs / 1,2024-01-04,5 / 2,2024-01-05,2 / 3,2024-01-08,1")
    assert (working.end, working.start) == (3, None)
    assert "do not keep step" in working.notes[0]
    assert "date_order=" in read("week,date,bugs / 1,01/01/2024,5 / 2,08/01/2024,2").notes[0]


def test_fault_types():
    expected = FailureCounts(by_type={"simple": [4, 1], "hard": [2, 0], "complex": [0, 1]}, unit="week")
    assert read("week,hard,complex,simple / 1,2,,4 / 2,,1,1") == expected
    assert read("week,total,hard faults,complex faults,simple faults / 1,6,2,0,4 / 2,2,0,1,1") == expected
    long = "week,class,cum faults / 1,hard,2 / 2,hard,2 / 1,simple,4 / 2,simple,5 / 2,complex,1"
    assert read(long, type_column="class") == expected
    assert read("week,ui,api / 1,1,2 / 2,0,1", type_counts="ui,api").types == ("ui", "api")
    times = read("gap,severity / 1,Major / 2,minor / 4,major", type_column="severity")
    assert times == FailureTimes([1, 3, 7], by_type=["Major", "minor", "Major"], types=["minor", "Major"])
    assert read("bug id,week / 7,1 / 8,3 / 9,1") == FailureCounts([2, 0, 1], unit="week")


def test_a_gap_runs_from_the_failure_before_it_of_any_kind():
    assert read("FN,IF,area / 1,1,ui / 2,2,db / 3,4,ui / 4,1,db", where="area=ui") == FailureTimes([1, 7], 8)
    assert read("system,FN,IF / a,1,1 / a,2,2 / b,1,4 / b,2,1", where="system=b") == FailureTimes([4, 5])


def test_components_share_one_window_and_fail_alone():
    parts = read_components(lines("module,week,bugs / ui,1,4 / ui,2,1 / db,2,2 / db,3,1 / io,1,x"), by="module")
    assert (parts["ui"].counts.tolist(), parts["db"].counts.tolist(), parts["db"].name) == ([4, 1, 0], [0, 2, 1], "db")
    assert "row 6" in str(parts["io"])
    parts = read_components(lines("module,failure time / ui,4 / ui,9 / db,2 / db,3"), by="module")
    assert parts == {"ui": FailureTimes([4, 9]), "db": FailureTimes([2, 3], 9)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no data"),
        ("week,failures", "no rows"),
        ("week,failures / 1,5 / 2,-1", "row 3.*negative"),
        ("week,failures / 1,5 / 2,2.5", "row 3.*whole"),
        ("week,failures / 1,5 / 2,2.500", "row 3.*whole"),
        ("week,failures / 1,5 / 2,five / 3,1", "row 3.*'five'"),
        ("week,failures / 1,5 / 2,2 / 3,five", "row 4.*'five'"),
        ("week,failures / 1,5 / 2, / 3,1", "row 3.*blanks='zero'"),
        ("week,failures / 1,5 / ,2 / 3,1", "row 3.*missing"),
        ("week,failures / 1,5 / 3,2 / 2,1", "row 4.*backwards"),
        ("time,count / 1,5 / 3,2 / 2,1", "row 4.*backwards"),
        ("week,failures / 1,5 / 2,2 / 2,1", "row 4.*twice"),
        ("week,failures / 1,1,200 / 2,900", "Row 2 has 3 cells"),
        ('week,failures,note / 1,5,"a / 2,3,b / 3,1,c', "Row 2.*never closed"),
        ("5 / abc / 3", "row 2.*'abc'"),
        ("5 / 3 / abc", "row 3.*'abc'"),
        ("5 / -3 / 2", "row 2.*negative"),
        ("5 / 2.5 / 2", "row 2.*whole"),
        ("cumulative faults / 5 / 9 / 8", "row 4.*falls"),
        ("T,FC,CFC / 1,5,5 / 2,3,9", "disagree in row 3.*count="),
        ("FN,IF,FT / 1,3,3 / 2,30,34", "disagree in row 3.*time="),
        ("failure time / 3 / 30 / 7", "row 4.*layout='gaps'"),
        ("week,ui bugs,api bugs / 1,1,2 / 2,0,1", "count="),
        ("week,total,minor,major / 1,4,1,2 / 2,1,0,1", "row 2.*add up to 3"),
        ("week,minor,major,other / 1,5,1,2 / 2,3,0,1", "'other'.*type_counts="),
        ("week,fixed / 1,4 / 2,1 / 3,1", "No column holds"),
        ("hours;count / 1.125;5 / 1.430;3", "decimal="),
        ("date,count / 01/02/2024,5 / 01/03/2024,3", "date_order="),
        ("date,failures / 2024-01-01,a / 2024-01-02,b", "row 2"),
        ("date,fixed / 2024-01-01,4 / 2024-01-02,1 / 2024-01-03,1 / 2024-01-04,0", "period or a ticket"),
        ("gap / 3 h / 20 min", "mixes units"),
        ("3 / 30 / 113 / 81 / 115 / 9 / 2 / 670 / 1146", "layout="),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_the_refusals():
    assert read("week,failures / 1,5 / 2, / 3,1 / 4,", blanks="zero").counts.tolist() == [5, 0, 1, 0]
    assert read("hours;count / 1.125;5 / 1.430;3", decimal=",").end == 1430
    assert read("3 / 30 / 113", layout="gaps").end == 146
    assert read("run,value / 1,5 / 2,3 / 3,9", layout="gaps").end == 17
    chosen = read("T,FC,CFC / 1,5,5 / 2,3,9", count="fc")
    assert chosen.total == 8
    assert "disagree" in chosen.notes[0]
    assert read("release,week,bugs / 1,1,5 / 1,2,3 / 2,1,9 / 2,2,4", where={"release": 2}).total == 13
    with pytest.raises(InputError, match="Did you mean 'sheet'"):
        read("1", shet=1)
    with pytest.raises(InputError, match="Did you mean 'week'"):
        read("week,bugs / 1,2", time="weak")
