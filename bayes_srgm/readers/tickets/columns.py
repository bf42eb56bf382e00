"""The columns of a table of tickets, found by their headers or else by their values."""

import re
from collections.abc import Callable

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells
from bayes_srgm.readers.parsing.dates import NO_DAY, date_columns, readable_days
from bayes_srgm.readers.parsing.headers import field_key, is_plain_count, mentions, ticket_fields, tokens
from bayes_srgm.readers.parsing.table import Table, is_unnamed, names, sample
from bayes_srgm.readers.tickets import values

_MOST_CHOICES = 40  # in a column that is filled in from a list
_MOST_STATES = 8
_ROLES = ("is_duplicate", "type", "category", "labels", "resolution", "status", "severity", "unique_id", "id", "title")
_NOT_THE_TICKET_S = re.compile(r"parent|epic|link|component|project|sprint|team|priority|phase|activity|source")


def named(table: Table, *roles: str, even_empty: bool = False) -> list[Column]:
    """The columns whose headers give them one of these roles (see vocabulary/tickets.toml), the likeliest first."""
    ranks = {key: rank for rank, key in enumerate(ticket_fields(*roles))}
    found = [column for column in table.columns if field_key(column.name) in ranks]
    return sorted((c for c in found if even_empty or sample(c)), key=lambda column: ranks[field_key(column.name)])


def _by_values(table: Table, is_known: Callable[[str], object]) -> list[Column]:
    """The columns with a header that we do not know, in which most filled cells hold a value that we do."""
    taken, found = named(table, *_ROLES), []
    for column in table.columns:
        if column in taken or column.values.size > _MOST_CHOICES or _NOT_THE_TICKET_S.search(field_key(column.name)):
            continue
        known, filled = column.map(lambda text: bool(is_known(text))), ~column.map(cells.is_blank)
        if known.any() and known.sum() >= filled.sum() / 2:
            found.append(column)
    return found


def unnamed_types(table: Table) -> list[Column]:
    """The columns whose values tell bugs from other work, whatever their headers."""
    telling = {values.TicketKind.BUG, values.TicketKind.OTHER}
    return [column for column in _by_values(table, values.kind) if telling & set(map(values.kind, column.values))]


def unnamed_outcomes(table: Table) -> list[Column]:
    """The columns whose values are statuses or resolutions; or else one with a header such as "Fix status"."""
    found = _by_values(table, values.outcome)
    if found or named(table, "status"):
        return found
    return [column for column in choices(table) if mentions(column.name, ("status", "state"))][:1]


def statuses(table: Table) -> list[Column]:
    return named(table, "status") or unnamed_outcomes(table)[:1]


def choices(table: Table) -> list[Column]:
    """The columns of no known role that hold a few words over and over, as a state does."""
    taken = named(table, *vocabulary.section("tickets", "columns"))
    return [
        column
        for column in table.columns
        if column not in taken
        and 0 < len(sample(column)) <= min(_MOST_STATES, len(table) / 2)
        and not any(map(cells.is_value, sample(column)))
        and not _NOT_THE_TICKET_S.search(field_key(column.name))
    ]


def closings(table: Table) -> list[Column]:
    """The columns whose headers speak of resolving, such as "Fixed on" and "Is closed", the likeliest first."""
    keys = [*ticket_fields("resolved"), *vocabulary.keys(vocabulary.section("releases", "columns")["resolved_on"])]
    known = sorted((c for c in table.columns if field_key(c.name) in keys), key=lambda c: keys.index(field_key(c.name)))
    resolving = vocabulary.terms("releases", "counts", "resolved")
    neutral = vocabulary.terms("tickets", "dates", "plain", "filler")
    words = {column: set(tokens(column.name)) - neutral for column in table.columns if column not in known}
    return known + [column for column, own in words.items() if own and own <= resolving]


def signs_of_tickets(table: Table) -> int:
    """The number of columns that only a table of tickets would have."""
    by_header = named(table, "title", "unique_id", "type", "other", even_empty=True)
    if by_header or any(is_plain_count(column.name) for column in table.columns):
        return len(by_header)
    return len([column for column in unnamed_types(table) if not is_unnamed(column)])


def opening(table: Table) -> Column:
    """The column that says when each ticket was opened."""
    if table.options.time is not None:
        return table.find(table.options.time, "time")[0]
    dated = date_columns(table)
    later = vocabulary.terms("tickets", "dates", "later") | vocabulary.terms("tickets", "outcomes", "fixed")
    early = [column for column in dated if not mentions(column.name, later) and column not in closings(table)]
    by_header = [
        *(column for column in named(table, "created") if column in dated),
        *(column for words in ("created", "found") for column in early if _has_word(column, words)),
        *(column for column in early if field_key(column.name) in vocabulary.terms("tickets", "dates", "plain")),
    ]
    if by_header:
        return min(by_header, key=lambda column: bool(_NOT_THE_TICKET_S.search(field_key(column.name))))
    early = [column for column in early if not _follows_state(table, column)]
    earliest = early if len(early) < 2 else _earliest(table, early)
    if len(earliest) != 1:
        raise InputError(
            f"No column says when each ticket was opened{f' (dates are in {names(dated)})' if dated else ''}. "
            f"Export the creation date too, or name a column with {flag('time')}."
        )
    if len(dated) > 1 or (signs_of_tickets(table) and not is_unnamed(earliest[0])):
        table.log.warn(
            f"No header says when the tickets were opened, so {earliest[0].name!r} was used"
            f"{', which has the earliest dates' if len(early) > 1 else ''}. Name another column with {flag('time')}."
        )
    return earliest[0]


def _has_word(column: Column, words: str) -> bool:
    return mentions(column.name, vocabulary.terms("tickets", "dates", words))


def _follows_state(table: Table, dates: Column) -> bool:
    """Whether a ticket's state tells if it has this date, as with the date of a fix in any language."""
    blank = dates.map(cells.is_blank)
    states = [column for column in named(table, "status") + choices(table) if column not in unnamed_types(table)]
    return 1 < blank.sum() < len(table) and any(
        set(column.codes[blank]).isdisjoint(column.codes[~blank]) and all(column.values) for column in states
    )


def _earliest(table: Table, dated: list[Column]) -> list[Column]:
    """The columns that nearly every ticket has filled in, with a date that none of the others comes before."""
    days = np.array([readable_days(table, column).ordinals for column in dated])
    first = np.where(days == NO_DAY, days.max(), days).min(axis=0)
    return [column for column, own in zip(dated, days, strict=True) if np.mean(own == first) >= 0.95]
