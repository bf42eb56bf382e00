"""Which bugs are still open, from tickets and from tables."""

import pytest

from bayes_srgm import FailureCounts, InputError, read_data
from bayes_srgm.state import state_of

CREATED = ["2024-01-01", "2024-01-05", "2024-01-20", "2024-02-20"]


def still_open(source, **options):
    bugs = state_of(read_data(source, **options)).resolutions
    return bugs and bugs.still_open


def tickets(**columns):
    return {"Key": ["A-1", "A-2", "A-3", "A-4"], "Summary": list("abcd"), "Created": CREATED, **columns}


def test_one_resolved_after_the_end_was_still_open():
    source = tickets(Resolved=["2024-01-02", "2024-03-01", "", "2024-02-20"])
    assert [still_open(source, end=end) for end in ("2024-01-31", "2024-02-29", "2024-03-01")] == [2, 2, 1]


def test_states_tell_today_s_count_but_not_that_of_an_earlier_day():
    source = tickets(Status=["Closed", "In Progress", "Won't Fix", "Open"])
    assert still_open(source) == 2
    assert still_open(source, end="2024-01-31") is None
    assert "not known" in read_data(source, end="2024-01-31").notes[-1]


def test_an_unknown_state_counts_as_open_until_the_user_says():
    source = tickets(Status=["Closed", "Shipped", "Shipped", "Open"])
    assert still_open(source) == 3
    assert "(Shipped 2)" in " ".join(read_data(source).notes)
    assert still_open(source, resolved="Status=Closed,Shipped") == 1


def test_a_named_column_holds_dates_or_flags():
    assert still_open(tickets(Shipped=["2024-01-02", "2024-01-09", "", ""]), time="Created", resolved="Shipped") == 2
    assert still_open(tickets(Shipped=["yes", "no", "yes", "yes"]), resolved="Shipped") == 1
    assert "all count as resolved" in read_data(tickets(), resolved="Summary").notes[-1]
    with pytest.raises(InputError, match="'soon' is not a date"):
        read_data(tickets(Resolved=["2024-01-02", "2024-01-09", "soon", ""]), resolved="Resolved")


def test_a_bad_date_of_resolution_does_not_stop_the_reading():
    assert still_open(tickets(Resolved=["2023-01-02", "2024-01-09", "soon", ""])) == 2


def test_hours():
    source = tickets(Resolved=["2024-01-01 09:50", "2024-01-01 15:10", "2024-01-01 11:05", ""])
    source["Created"] = ["2024-01-01 09:10", "2024-01-01 09:30", "2024-01-01 10:10", "2024-01-01 12:00"]
    data = read_data(source, period="hour")
    assert state_of(data).resolutions.open_at(data.times).tolist() == [1, 2, 1, 1]


def test_without_any_such_column_nothing_is_claimed():
    assert still_open(tickets()) is None
    assert still_open({"week": [1, 2, 3], "found": [5, 3, 1]}) is None


@pytest.mark.parametrize(
    "columns",
    [
        {"found": [9, 6, 4, 2], "fixed": [3, 6, 5, 3]},
        {"found": [9, 6, 4, 2], "Bugs closed": [3, 6, 5, 3], "% fixed": [33, 60, 74, 81]},
        {"found": [9, 6, 4, 2], "fixed": [3, 9, 14, 17]},
        {"found": [9, 6, 4, 2], "cumulative fixed": [3, 9, 14, 17], "fixed": [3, 6, 5, 3]},
        {"cumulative found": [9, 15, 19, 21], "resolved": [3, 9, 14, 17]},
        {"found": [9, 6, 4, 2], "still open": [6, 6, 5, 4]},
    ],
)
def test_tables(columns):
    data = read_data({"week": [1, 2, 3, 4], **columns})
    assert data == FailureCounts([9, 6, 4, 2], unit="week")
    assert state_of(data).resolutions.open_at(data.times).tolist() == [6, 6, 5, 4]


def test_a_table_s_open_bugs_follow_its_window():
    table = {"day": list(range(1, 15)), "found": [3] * 14, "fixed": [2] * 14}
    assert [still_open(table, **more) for more in ({"period": "week"}, {"end": 5}, {"end": 13.5}, {"end": 20})] == [
        14,
        5,
        14,
        14,
    ]
    assert "open bugs are not known" in read_data(table, start=3).notes[-1]


def test_more_fixed_than_found():
    table = {"week": [1, 2, 3], "found": [5, 3, 1], "fixed": [9, 3, 1]}
    assert still_open(table) is None
    assert "open bugs are not known" in read_data(table).notes[0]
    with pytest.raises(InputError, match="does not agree"):
        read_data(table, resolved="fixed")


@pytest.mark.parametrize("nothing", ["0001-01-01T00:00:00Z", "1970-01-01T00:00:00Z"])
def test_a_program_s_date_for_never_is_no_resolution(nothing):
    assert still_open(tickets(closedAt=["2024-01-02T09:00:00Z", nothing, nothing, nothing])) == 3


def test_a_deferred_bug_is_open_until_something_closes_it():
    assert still_open(tickets(Status=["Closed", "Deferred", "Postponed", "Open"])) == 3
    assert still_open(tickets(Status=["Closed", "Deferred", "Deferred", "Open"], Resolved=[*CREATED[:2], "", ""])) == 2
    assert still_open(tickets(Status=["Closed"] * 3 + ["Open"], Resolution=["Fixed", "Later", "Deferred", ""])) == 1


def test_a_resolution_may_say_that_there_is_none_yet():
    assert still_open(tickets(Resolution=["Code change", "TBD", "Not fixed", "Under investigation"])) == 3


def test_the_status_category_tells_what_a_team_s_own_status_means():
    categories = {"Status Category": ["Done", "In Progress", "In Progress", "To Do"]}
    assert still_open(tickets(Status=["Live", "Bounced", "Bounced", "Icebox"], Resolved=CREATED, **categories)) == 3


def test_a_column_that_answers_fixed_with_yes_or_no():
    assert still_open(tickets(**{"Fixed?": ["Y", "N", "", "Y"]})) == 2


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_exports_of_a_ticket_the_last_updated_tells_its_state(order):
    before = tickets(Status=["Closed"] * 4, Updated=["2024-03-01 09:00"] * 4)
    after = tickets(Status=["Closed", "Reopened", "Reopened", "Closed"], Updated=["2024-03-01 15:00"] * 4)
    one, other = [before, after][::order]
    assert still_open({name: one[name] + other[name] for name in one}) == 2


@pytest.mark.parametrize("header", ["Duplicates removed", "Tests closed"])
def test_counts_of_other_things_are_no_resolutions(header):
    assert still_open({"Week": [1, 2, 3], "Failures": [9, 5, 2], header: [1, 0, 1]}) is None


def test_a_severity_that_marks_wishes_tells_bugs_from_other_work():
    data = read_data(tickets(Severity=["major", "enhancement", "minor", "major"]), end="2024-03-01")
    assert (data.total, data.notes) == (3, ())


def test_without_an_end_the_open_bugs_are_those_that_the_tracker_shows():
    source = tickets(Resolved=["2024-01-02", "2024-03-01", "", "2024-03-05"])
    data = read_data(source)
    bugs = state_of(data).resolutions
    assert (bugs.still_open, bugs.open_at(data.times)[-2:].tolist()) == (1, [2, 1])
    assert state_of(data.until(data.times[-2])).resolutions.still_open == 2
    assert still_open(data.to_dict()) == 1
    assert still_open(source, end="2024-02-20") == 3
