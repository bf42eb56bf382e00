"""When each ticket was resolved or, lacking that, whether it is."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from bayes_srgm.data.labels import is_known_type
from bayes_srgm.errors import InputError
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, filters
from bayes_srgm.readers.parsing.dates import NO_DAY, Days, date_columns, read_days
from bayes_srgm.readers.parsing.headers import field_key, mentions
from bayes_srgm.readers.parsing.table import Table, names, sample
from bayes_srgm.readers.tickets import columns, values
from bayes_srgm.readers.tickets.kinds import tally
from bayes_srgm.readers.tickets.values import TicketOutcome

_OVER = (TicketOutcome.FIXED, TicketOutcome.UNFIXED, TicketOutcome.REJECTED, TicketOutcome.REMOVED)
_EPOCH = datetime.date(1970, 1, 1).toordinal()  # programs write this day, or an earlier one, for "no date"


class Resolved(NamedTuple):
    """Whether each ticket is resolved, and on which day: `NO_DAY` if it is open or the export does not say."""

    is_resolved: np.ndarray
    days: Days


def read(table: Table, *, runs_past_end: bool) -> Resolved | None:
    """None if the export does not tell. It `runs_past_end` if its states are those of a later day than the record's."""
    dated, states = _columns(table)
    if not states and not table.options.resolved:
        _ask_for_states(table)
    if not dated and not states:
        return None
    days = _days(table, dated)
    says_open, says_resolved = _states(table, states)
    is_resolved = (says_resolved | (days.ordinals != NO_DAY)) & ~says_open  # a reopened ticket may keep its date
    if not dated and not (is_resolved | says_open).any():
        return None
    undated = is_resolved & (days.ordinals == NO_DAY)
    if runs_past_end and undated.sum() > is_resolved.sum() / 2:
        table.log.warn(
            f"The export does not say when its tickets were resolved, so those still open at {flag('end')} are not "
            f"known. Export that date too, or name its column with {flag('resolved')}."
        )
        return None
    if runs_past_end:
        is_resolved &= ~undated
    table.log.say("resolved", f"by {names([*dated, *states])}; see {flag('resolved')}")
    return Resolved(is_resolved, days._replace(ordinals=np.where(is_resolved, days.ordinals, NO_DAY)))


def _columns(table: Table) -> tuple[list[Column], list[Column]]:
    """The columns of dates of resolution, and those of states."""
    given, all_dated = table.options.resolved, date_columns(table)
    states = columns.named(table, "status_category") + columns.statuses(table) + columns.named(table, "resolution")
    if given:
        chosen = filters.parse(table, given, "resolved")[0]
        is_dated = not chosen.operator and (chosen.columns[0] in all_dated or not sample(chosen.columns[0]))
        return (chosen.columns, []) if is_dated else ([], chosen.columns)
    named = columns.closings(table)
    dated = [column for column in named if column in all_dated and column is not columns.opening(table.aside())]
    states = states or [column for column in named if _is_yes_or_no(column)]
    return dated or ([] if states else [column for column in named if not sample(column)]), states


def _ask_for_states(table: Table) -> None:
    """Points out the columns that may be a state in words that we do not know."""
    known = vocabulary.terms("tickets", "kinds", "place_prefixes", "no_state")
    found = [
        column
        for column in columns.choices(table)
        if column.values.size > 1
        and not mentions(column.name, known)
        and not any(values.kind(text) or is_known_type(text) or re.search(r"\d", text) for text in column.values)
    ]
    if found:
        listed = " or ".join(f"{column.name!r} ({tally(column, slice(None))})" for column in found[:3])
        table.log.warn(
            f"No column was recognised as the tickets' state. If it is {listed}, name the resolved states with "
            f"{flag('resolved', found[0].name + '=A,B')}, and leave out any rejected ones with {flag('where')}."
        )


def _is_yes_or_no(column: Column) -> bool:
    return bool(sample(column)) and None not in map(values.answer, sample(column))


def _days(table: Table, dated: list[Column]) -> Days:
    """Each ticket's day in the first column that gives one. Only a column that the user named must be readable."""
    ordinals, hours = np.full(len(table), NO_DAY), np.zeros(len(table))
    is_named = bool(table.options.resolved)
    for column in dated[::-1] if len(table) else ():
        try:
            days = read_days(table if is_named else table.aside(), column, needed=np.full(len(table), is_named))
        except InputError as error:
            if is_named:
                raise
            table.log.warn(f"The dates of resolution were not used. {error}")
            continue
        has_day = days.ordinals > _EPOCH
        ordinals = np.where(has_day, days.ordinals, ordinals)
        hours = np.where(has_day, days.ordinals * 24 + 23 if days.hours is None else days.hours, hours)
    return Days(ordinals, None, hours)


def _states(table: Table, states: list[Column]) -> tuple[np.ndarray, np.ndarray]:
    """The tickets that these columns call open, and those that they call resolved."""
    if states and table.options.resolved:
        conditions = filters.parse(table, table.options.resolved, "resolved")
        if conditions[0].operator or not any(map(values.outcome, states[0].values)):
            holds = filters.matching(table, conditions, "resolved")
            if holds.all() and not conditions[0].operator:
                table.log.warn(
                    f"Every ticket has a {states[0].name!r}, so all count as resolved. See {flag('resolved')}."
                )
            return ~holds, holds
    says_open, says_resolved = np.zeros((2, len(table)), dtype=bool)
    for column in states:  # the first that is clear decides
        is_resolution = field_key(column.name) == "resolution"  # which may be anything, and is blank while open
        is_open = column.map(lambda text: values.outcome(text) is TicketOutcome.OPEN)
        is_over = column.map(lambda text: values.outcome(text) in _OVER)
        if is_resolution:
            is_open |= column.map(lambda text: cells.is_blank(text) or not text.strip("-"))
            is_over = ~is_open
        elif _is_yes_or_no(column) and column in columns.closings(table):
            is_over = column.map(values.answer)
            is_open = ~is_over
        undecided = ~says_open & ~says_resolved
        says_open |= undecided & is_open
        says_resolved |= undecided & is_over
    return says_open, says_resolved
