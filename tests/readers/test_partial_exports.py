import json
from datetime import date, timedelta

import pytest

from bayes_srgm import InputError, read_data
from bayes_srgm.data import read_components

WINDOW = {"start": "2025-01-06", "end": "2025-03-02"}


def day(n):
    return date(2025, 1, 6) + timedelta(n % 200)


def tickets(first, last, created="created_on", **more):
    return [
        {"id": n, "title": f"T{n}", created: f"{day(n)}T10:00:00Z", "type": "Bug"} | more for n in range(first, last)
    ]


def read(*pages, **options):
    return read_data("\n".join(map(json.dumps, pages)).encode(), **options)


# Each API's page, from its records, the number of matches, and whether more follow.
APIS = {
    "Jira Data Center": lambda found, total, more: {"startAt": 0, "maxResults": 50, "total": total, "issues": found},
    "Jira Cloud": lambda found, total, more: {"issues": found, "isLast": not more},
    "a token alone": lambda found, total, more: {"issues": found} | ({"nextPageToken": "x"} if more else {}),
    "GitHub search": lambda found, total, more: {"total_count": total, "incomplete_results": False, "items": found},
    "Redmine": lambda found, total, more: {"issues": found, "total_count": total, "offset": 0, "limit": 25},
    "Bugzilla": lambda found, total, more: {"bugs": found, "total_matches": str(total), "limit": "20"},
    "Bitbucket": lambda found, total, more: {"values": found, "size": total, "pagelen": 10},
    "OData": lambda found, total, more: {"value": found} | ({"@odata.nextLink": "x"} if more else {}),
    "Azure": lambda found, total, more: {"count": len(found), "value": found, "continuationToken": more or None},
    "numbered": lambda found, total, more: {"data": found, "page": 1 if more else 2, "total_pages": 2},
    "a full page": lambda found, total, more: {"bugs": found, "limit": 12},
    "any name": lambda found, total, more: {"defects": found, "totalCount": total},
    "nested": lambda found, total, more: {"data": found, "meta": {"pagination": {"total": total}}},
    "GraphQL": lambda found, total, more: {
        "data": {"repository": {"issues": {"edges": [{"node": t} for t in found], "pageInfo": {"hasNextPage": more}}}}
    },
}


@pytest.mark.parametrize("api", APIS)
def test_pages(api):
    first, second = APIS[api](tickets(0, 12), 21, True), APIS[api](tickets(12, 21), 21, False)
    for partial in (read(first), read(first, first), read_data(first)):
        assert partial.total == 12
        assert "page" in partial.doubts[0]
    for whole in (read(first, second), read(second, first), read([first, second, APIS[api]([], 21, False)])):
        assert (whole.total, whole.doubts) == (21, ())


def test_the_doubt_reaches_each_component_and_can_be_overruled():
    page = {"total": 120, "issues": tickets(0, 5, area="ui") + tickets(5, 9, area="api")}
    assert all("120" in part.doubts[0] for part in read_components(page, by="area").values())
    trusted = read_data(page, trust_record=True)
    assert not trusted.doubts
    assert "120" in trusted.notes[0]
    assert "trust_record=" not in trusted.notes[0]


def test_a_total_beside_counts_may_be_their_sum():
    weeks = [{"week": 1, "failures": 16}, {"week": 2, "failures": 8}]
    assert not read({"total": 24, "data": weeks}).doubts
    assert read({"total": 9, "data": weeks}).doubts


def test_an_error_among_the_pages():
    with pytest.raises(InputError, match="rate limit"):
        read(tickets(0, 5), {"message": "API rate limit exceeded", "documentation_url": "x"})


@pytest.mark.parametrize("line", ["Showing 1 to 3 of 1,120 issues", "Displaying issues 1-3 of 1120"])
def test_a_total_in_a_title_or_footer(line):
    table = "Key,Summary,Created\nA-1,x,2025-01-06\nA-2,y,2025-01-07\nA-3,z,2025-01-09\n"
    for text in (f'"{line}"\n{table}', f'{table}"{line}"\n'):
        assert "1,120" in read_data(text.encode()).doubts[0]


def gh(numbers, state="CLOSED"):
    """What the command in the docs prints."""
    return [
        {"closedAt": f"{day(n)}T11:00:00Z" if state == "CLOSED" else None, "createdAt": f"{day(n)}T10:00:00Z"}
        | {"labels": [], "milestone": None, "number": n, "state": state, "stateReason": ""}
        for n in numbers
    ]


@pytest.mark.parametrize("size", [30, 100, 1000])
def test_usual_caps(size):
    assert f"exactly {size:,}" in read(gh(range(size + 7, 7, -1))).doubts[0]
    assert read(gh(range(size + 8, 7, -1))).doubts == read(gh(range(size, 0, -1))).doubts == ()
    assert not read({"total_count": size, "items": gh(range(size + 7, 7, -1))}).doubts


@pytest.mark.parametrize(
    ("header", "size", "doubted"),
    [
        ("Issue key,Summary,Created", 1000, True),
        ("Work item key,Summary,Created", 100, True),
        ("Ключ проблемы,Тема,Создано", 100, True),
        ("Bug ID,Summary,Opened", 500, True),
        ("#,Tracker,Created on", 25, True),
        ("Defect ID,Title,Date", 500, True),
        ("Defect ID,Title,Date", 50, False),
    ],
)
def test_caps_of_other_trackers(header, size, doubted):
    data = read_data("\n".join([header, *(f"{n + 5},Bug,{day(n)}" for n in range(size))]).encode())
    assert (data.total, bool(data.doubts)) == (size, doubted)
    assert f"exactly {size:,}" in data.notes[0]


@pytest.mark.parametrize(
    ("columns", "cells", "doubted"),
    [
        ("Status", ["To Do", "In Progress"], True),
        ("Estado", ["Abierta", "En curso"], True),
        ("Status,Resolution", ["Waiting for QA,", "Analysis,Unresolved"], True),
        ("Status,Resolution", ["Open,", "Shipped,Fixed"], False),
        ("Status", ["Open", "Shipped"], False),
        ("Status", ["Open", "Done"], False),
    ],
)
def test_open_tickets_only(columns, cells, doubted):
    rows = (f"A-{n},Bug,{day(n)},{cells[n % 2]}" for n in range(14))
    assert bool(read_data("\n".join([f"Issue key,Issue Type,Created,{columns}", *rows]).encode()).doubts) == doubted


def test_gh_lists_open_issues_unless_told_otherwise():
    assert "--state all" in read(gh(range(40, 20, -1), "OPEN")).doubts[0]


@pytest.mark.parametrize(
    "source",
    [
        b"[]\n",
        b"[][]",
        b'{"startAt": 0, "total": 0, "issues": []}',
        b'{"count": 0, "value": []}',
        b"Issue key,Summary,Created\n",
        b'<rss><channel><issue start="0" end="0" total="0"/></channel></rss>',
        b"Issue key,Issue Type,Created\nA-1,Story,2025-01-08\n",
    ],
)
def test_an_export_without_bugs_is_a_record_in_a_stated_window(source):
    data = read_data(source, **WINDOW)
    assert (data.total, data.end, data.unit, data.start, data.doubts) == (0, 8, "week", date(2025, 1, 6), ())
    with pytest.raises(InputError):
        read_data(source, end=WINDOW["end"])


def test_what_is_not_an_empty_export():
    assert read({"total": 7, "issues": []}, **WINDOW).doubts
    for source in (b"", b"\n", b"{}", b"week,failures\n", b'{"errorMessages": ["Bad query"], "errors": {}}'):
        with pytest.raises(InputError):
            read_data(source, **WINDOW)


def test_a_file_that_stops_in_the_middle_of_a_row():
    text = "Issue key,Created,Summary\n" + "".join(f"A-{n},{day(n)},x\n" for n in range(8))
    assert not read_data(text[:-1].encode()).doubts
    assert "row 9" in read_data(text[:-3].encode()).doubts[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Summary,Work item key,Work item id,Work type,Status,Resolution,Created,Resolved,Affects versions",
            "x,A-{n},1{n},{kind},Done,Done,{day:%d/%b/%y} 9:00 AM,,1.0",
        ),
        (
            "ID,IID,Title,Type,URL,State,Locked,Labels,Author,Created At (UTC),Closed At (UTC),Start Date,Weight",
            "9{n},{n},x,Issue,u/{n},Closed,No,type::{kind},a,{day} 10:00:00,,2024-01-01,3",
        ),
        (
            "ID,Work Item Type,Title,State,Reason,Created Date,Closed Date",
            "{n},{kind},x,Closed,Verified,{day:%m/%d/%Y} 9:05:00 AM,",
        ),
        (
            "#,Project,Tracker,Status,Subject,Start date,% Done,Created,Closed",
            "{n},P,{kind},Closed,x,01/01/2024,100,{day:%m/%d/%Y} 10:00 AM,",
        ),
        ("Bug ID,Type,Summary,Status,Resolution,Opened", "{n},{kind},x,RESOLVED,FIXED,{day} 10:00:00"),
    ],
    ids=["Jira", "GitLab", "Azure DevOps", "Redmine", "Bugzilla"],
)
def test_the_exports_in_the_docs(header, row):
    rows = (row.format(n=n + 1, kind="Bug" if n % 3 else "Feature", day=day(n)) for n in range(21))
    data = read_data("\n".join([header, *rows]).encode(), start=day(0), end=day(21), period="week")
    assert (data.counts[:3].tolist(), data.total, data.notes) == ([4, 5, 5], 14, ())


def test_exports_with_different_columns_in_one_file():
    first = '\ufeff"Issue key","Issue Type","Created","Updated"\nA-1,Bug,2025-03-03,2025-04-01\nA-2,Bug,2025-03-04,\n'
    second = (
        '\ufeff"Issue key","Issue Type","Labels","Labels","Updated","Created"\n'
        "A-2,Bug,,,,2025-03-04\nA-3,Bug,ui,late,2025-04-01,2025-03-05\n"
    )
    for text in (first + second, second + first):
        data = read_data(text.encode())
        assert (data.counts.tolist(), data.doubts) == ([1, 1, 1], ())
    assert read_data((first + second).encode(), where="late").total == 1


def query(project, days, size, *, with_totals):
    """The pages of one Jira query, oldest first."""
    found = [{"key": f"{project}-{n + 1}", "fields": {"created": f"{day(n)}T10:00:00Z"}} for n in days]
    return [
        {"issues": found[at : at + size]}
        | ({"total": len(found)} if with_totals else {"isLast": at + size >= len(found)})
        for at in range(0, len(found), size)
    ]


@pytest.mark.parametrize("with_totals", [True, False])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("A", range(40), 50), ("B", range(25), 10)),
        (("A", range(40), 15), ("B", range(25), 10)),
        (("A", range(0, 60, 2), 50), ("A", range(1, 60, 2), 12)),
        (("A", range(30), 12), ("A", range(30, 55), 10)),
        (("B", range(30, 60), 50), ("A", range(25), 10)),
    ],
    ids=["one page", "several", "interleaved, with equal totals", "split by date", "a later project"],
)
def test_a_complete_query_does_not_hide_another_s_missing_pages(one, other, with_totals):
    one, other = (query(*item, with_totals=with_totals) for item in (one, other))
    assert read(*one, *other).doubts == read(*other, *one[::-1]).doubts == ()
    assert "pages" in read(*one, *other[:-1]).doubts[0]
    assert "pages" in read(*other[:-1], *one).doubts[0]


def test_a_total_may_grow_while_the_pages_are_fetched():
    assert not read({"total": 20, "issues": tickets(0, 12)}, {"total": 21, "issues": tickets(12, 21)}).doubts


def test_joined_xml_queries():
    def part(project, held, total):
        items = (f"<item><key>{project}-{n}</key><created>{day(n)}</created></item>" for n in range(held))
        return f'<rss><channel><issue total="{total}"/>{"".join(items)}</channel></rss>'.encode()

    assert not read_data(part("A", 21, 21) + part("B", 9, 9)).doubts
    assert read_data(part("A", 21, 21) + part("B", 5, 9)).doubts


def test_the_oldest_500_may_be_cut_short():
    assert "exactly 500" in read(gh(range(1, 501))).doubts[0]
    assert not read(gh(sorted(range(1, 501), key=day))).doubts


def test_pages_in_an_order_of_their_own():
    by_priority = sorted(range(90), key=lambda n: (n % 4, -n))
    pages = query("A", by_priority, 10, with_totals=False)
    assert not read(*pages).doubts
    assert read(*pages[:-1]).doubts
    by_key = query("A", range(115), 10, with_totals=False)
    assert not read(*(by_key[at] for at in sorted(range(12), key=str))).doubts  # as a shell lists numbered files
