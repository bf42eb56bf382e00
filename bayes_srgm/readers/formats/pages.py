"""The replies of a tracker's API: pages of records, and what they say of the records not yet fetched."""

import bisect
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from bayes_srgm.readers.grid import Extent
from bayes_srgm.readers.vocabulary import key

WRAPPERS = (
    *("issues", "items", "bugs", "tickets", "workItems", "data", "records", "rows", "results", "result"),
    *("nodes", "edges", "value", "values"),
)
_TOTALS = {"total", "totalcount", "totalmatches", "totalresults", "totalitems", "totalsize", "odatacount"}
_SIZES = {"count", "size"}  # of the page in some APIs, and of the whole in others
_MORE = {"hasmore", "hasnext", "hasnextpage", "incompleteresults"}
_LAST = {"islast", "islastpage"}
_TOKENS = {
    *("nextpagetoken", "nextpage", "nextpageurl", "next", "nextlink", "odatanextlink", "nextcursor"),
    "continuationtoken",
}
_LIMITS = {"limit", "maxresults", "perpage", "pagesize", "pagelen"}
_PAGE_NUMBERS, _PAGE_COUNTS = {"page", "currentpage"}, {"totalpages", "pagecount", "lastpage", "pages"}
_PAGING = _LIMITS | _PAGE_NUMBERS | _PAGE_COUNTS | _TOTALS | _SIZES | _MORE | _LAST | _TOKENS
_WHOLE = re.compile(r"\d{1,15}(\.0)?")
_IDS, _CREATED = ("id", "key", "number"), ("date", "created", "createdAt", "created_at")
_NUMBERED = re.compile(r"(.{1,50}-|)(\d{1,20})")
_FEWEST_IN_ORDER = 5  # records; fewer may be in order by chance
_CREEP = 0.01  # the share by which a total may grow while its pages are fetched
_MOST_KEYS = 12  # a ticket has more, even if one of them is a list called "issues"


class Page(NamedTuple):
    records: list[Any]
    extent: Extent


class Mark(NamedTuple):
    """A ticket's place in a series that it may be sorted by, such as the keys of one project."""

    series: str
    place: str


def as_page(reply: Any) -> Page | None:
    """The records in one reply; None if it is no page."""
    if not isinstance(reply, Mapping) or len(reply) > _MOST_KEYS:
        return None
    if len(reply) == 1 and isinstance(inner := next(iter(reply.values())), Mapping):
        return as_page(inner)  # as GraphQL nests them
    lists = {name: reply[name] for name in WRAPPERS if isinstance(reply.get(name), list)}
    others = {name: value for name, value in reply.items() if isinstance(value, list)}
    if not lists and len(others) == 1 and any(key(str(name)) in _TOTALS | _TOKENS | _LAST for name in reply):
        lists = others
    name = next((name for name, records in lists.items() if records and isinstance(records[0], Mapping)), None)
    if name is None and (not lists or any(lists.values())):
        return None
    records = lists[name] if name else []
    if name == "edges":
        records = [edge.get("node", edge) if isinstance(edge, Mapping) else edge for edge in records]
    return Page(records, extent_of(reply, len(records)))


def extent_of(reply: Mapping[Any, Any], held: int) -> Extent:
    """What a reply with so many records says of the whole, at its top or in an object such as "pageInfo"."""
    inner = [value for value in reply.values() if isinstance(value, Mapping)]
    groups = [*(value for group in inner for value in group.values() if isinstance(value, Mapping)), *inner, reply]
    said = {key(str(name)): value for group in groups for name, value in group.items() if key(str(name)) in _PAGING}
    numbers = {name: int(float(value)) for name, value in said.items() if _WHOLE.fullmatch(str(value))}
    totals = [value for name, value in numbers.items() if name in _TOTALS or (name in _SIZES and value > held)]
    stated = [said[name] is True for name in said.keys() & _MORE] + [
        said[name] is False for name in said.keys() & _LAST
    ]
    signs = stated or [bool(said[name]) for name in said.keys() & _TOKENS]
    signs = signs or [
        numbers[page] < numbers[last]
        for page in numbers.keys() & _PAGE_NUMBERS
        for last in numbers.keys() & _PAGE_COUNTS
    ]
    signs = signs or [numbers[name] == held for name in numbers.keys() & _LIMITS]  # a full page
    if totals:
        return Extent(max(totals))
    return Extent(more=(any(signs) and held > 0) if signs else None)


def join(items: Any) -> Page:
    """The records among the items, with any pages opened."""
    records: list[Any] = []
    pages = []
    for item in items:
        if isinstance(item, list):
            records += item
        elif isinstance(item, dict) and _may_be_page(item) and (page := as_page(item)):
            records += page.records
            pages.append(page)
        else:
            records.append(item)
    return Page(records, joined_extent(pages))


def joined_extent(pages: list[Page]) -> Extent:
    """What pages say of the whole. They may be of several queries, each of which must be complete."""
    if not any(page.extent.is_stated for page in pages):
        return Extent()
    totals = [page.extent.total for page in pages if page.extent.total is not None]
    return Extent(max(totals, default=None), _lacks_a_sequel(pages) or _falls_short(pages))


def _falls_short(pages: list[Page]) -> bool:
    """Whether the pages that state one total hold fewer. It may creep up while they are being fetched."""
    held: dict[int, set[str]] = defaultdict(set)
    for records, extent in pages:
        if extent.total is not None and extent.total > len(records):
            held[extent.total].update(str(_marks(record) or record) for record in records)
    short = {total: records for total, records in held.items() if len(records) < total}
    for total in sorted(short, reverse=True):
        near = [other for other in short if 0 <= total - other <= 2 + _CREEP * total]
        if total in short and len(set().union(*map(short.pop, near))) != total:
            return True
    return False


def _lacks_a_sequel(pages: list[Page]) -> bool:
    """Whether a page says that more follow, and no other is left that carries on its order of numbers or dates."""
    marks = [[_marks(record) for record in page.records] for page in pages]
    openings = sorted((mark, at) for at, own in enumerate(marks) if own for mark in own[0].values())
    orders = [_orders(own) for own in marks]
    is_ordered = all(found or len(own) < _FEWEST_IN_ORDER for found, own in zip(orders, marks, strict=True))
    taken: set[int] = set()
    for at in range(len(pages)):
        if not pages[at].extent.more or marks[at + 1 : at + 2] == [[]]:
            continue
        sequels = [at + 1] if at + 1 < len(pages) else []  # where no order shows
        if is_ordered and orders[at]:
            found = (_beyond(openings, last, step, taken, at) for last, step in orders[at])
            sequels = [sequel for sequel in found if sequel is not None]
        sequels = [sequel for sequel in sequels if not _are_other_projects(marks[at], marks[sequel])]
        if not sequels:
            return True
        taken.add(sequels[0])
    return False


def _are_other_projects(one: list[dict[str, Mark]], other: list[dict[str, Mark]]) -> bool:
    """Whether two pages have enough keys to show it, and no project in common."""
    projects = [[marks["key"].series for marks in page if "key" in marks] for page in (one, other)]
    return min(map(len, projects)) >= _FEWEST_IN_ORDER and set(projects[0]).isdisjoint(projects[1])


def _orders(marks: list[dict[str, Mark]]) -> list[tuple[Mark, int]]:
    """The last mark of each kind that the records are sorted by, and 1 if it rises or -1 if it falls."""
    found = []
    for name, last in marks[-1].items() if len(marks) >= _FEWEST_IN_ORDER else ():
        own = [record.get(name, last) for record in marks]
        if own[0].series == last.series and own[0] != last and sorted(own) in (own, own[::-1]):
            found.append((last, 1 if own[0] < last else -1))
    return found


def _beyond(openings: list[tuple[Mark, int]], last: Mark, step: int, taken: set[int], own: int) -> int | None:
    """The nearest free page that opens at or beyond this mark."""
    at = bisect.bisect(openings, (last, -step * math.inf)) - (step < 0)
    while 0 <= at < len(openings) and openings[at][0].series == last.series:
        if (page := openings[at][1]) != own and page not in taken:
            return page
        at += step
    return None


def _marks(record: Any) -> dict[str, Mark]:
    if not isinstance(record, Mapping):
        return {}
    fields = {**record, **record["fields"]} if isinstance(record.get("fields"), Mapping) else record
    numbered = {name: _NUMBERED.fullmatch(str(fields.get(name))) for name in _IDS}
    marks = {name: Mark(f"{name} {match[1]}", match[2].zfill(20)) for name, match in numbered.items() if match}
    return marks | {name: Mark(name, str(fields[name])[:19]) for name in _CREATED if name in fields}


def _may_be_page(item: dict[Any, Any]) -> bool:
    """Whether the object has a list of records, and nothing that makes it a record itself."""
    is_record = not item.keys().isdisjoint((*_IDS, *_CREATED, "week"))
    return not is_record and any(isinstance(value, list | dict) for value in item.values())
