"""Which tickets of a tracker's export are failures."""

import contextlib
from collections import defaultdict

import numpy as np

from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, filters, headers
from bayes_srgm.readers.parsing.dates import NO_DAY, date_columns, readable_days
from bayes_srgm.readers.parsing.filters import Filter
from bayes_srgm.readers.parsing.headers import field_key
from bayes_srgm.readers.parsing.table import Table, sample
from bayes_srgm.readers.tickets import columns, completeness, identity, kinds, values, versions
from bayes_srgm.readers.tickets.kinds import Exclusion, says
from bayes_srgm.readers.tickets.values import TicketKind, TicketOutcome

_MOST_UNKNOWN = 0.02  # the share of unknown states or resolutions that passes without a note


def keep_failures(table: Table, opened: Column) -> tuple[Table, np.ndarray]:
    """One row for each ticket that is a failure and that `where=` keeps; and the rows left out as of no known kind.

    A condition on a column overrides our rule for it.
    """
    conditions = filters.parse(table, table.options.where, "where")
    ids = identity.id_column(table)
    every_row = any(ids in condition.columns and "*" in condition.wanted for condition in conditions)
    tickets = np.arange(len(table)) if every_row else identity.first_rows(table, opened)
    completeness.check(table, int(np.sum(tickets == np.arange(len(table)))))
    rejections = [
        Exclusion(np.isin(tickets, tickets[rule.rows]), rule.why, rule.column)  # on any of its rows
        for rule in _rejections(table, conditions)
    ]
    left_out, unsorted = np.zeros((2, len(table)), dtype=bool)
    for rows, why, column, unknown in [*_other_work(table), *rejections]:
        rows = rows & ~left_out
        unsorted |= unknown is not None and rows & unknown
        if rows.any():
            table.report_left_out(rows, why + (f", by {column.name!r}: {kinds.tally(column, rows)}" if column else ""))
            left_out |= rows
    if left_out.all():
        if not table.options.states_window:
            reasons = "; ".join(text for label, text in table.log.lines if label == "left out")
            raise InputError(f"No ticket is a valid bug. Left out: {reasons}. Choose the tickets with {flag('where')}.")
        table.log.warn(
            f"No ticket is a valid bug, so the record has no failures. To count others, see {flag('where')}."
        )
        return table.take(~left_out), unsorted
    kept = filters.apply_where(table.take(~left_out) if left_out.any() else table)
    _warn_of_unknown_outcomes(kept)
    if not every_row:
        kept = _once_each(kept, tickets[np.isin(table.rows, kept.rows)], table.columns.index(opened))
    return kept, unsorted


def unfilled(table: Table) -> np.ndarray:
    """The rows of a template that have their number, and nothing else but what all its unused rows have."""
    serials = [column for column in table.columns if headers.parse(column.name).role == headers.Role.SERIAL]
    numbered = identity.id_column(table) or (serials or table.columns)[0]
    others = [column for column in table.columns if column is not numbered]
    if len(others) < 2 or any(map(cells.is_date, sample(numbered))):
        return np.zeros(len(table), dtype=bool)
    empty = ~table.any(others, lambda text: text != "0" and not cells.is_blank(text))
    last = [column[-1] for column in others]
    if sum(map(bool, last)) > len(last) / 2 or any(column[-1] for column in date_columns(table)):
        return empty
    like_last = np.all([column.codes == column.codes[-1] for column in others], axis=0)
    return empty | (like_last & like_last[-2:].all() & ~table.any(columns.named(table, "title", "unique_id"), bool))


def _free(table: Table, found: list[Column]) -> list[Column]:
    """Those of the columns on which the user has set no condition."""
    chosen = filters.chosen_by(table)
    return [column for column in found if column.name not in chosen]


def _other_work(table: Table) -> list[Exclusion]:
    rules = [
        Exclusion(_is_set(column), "pull requests") for column in _free(table, columns.named(table, "is_pull_request"))
    ]
    for column in _free(table, table.named("url", "htmlurl")):
        rules.append(Exclusion(column.map(lambda url: "/pull/" in url), "pull requests"))
    rules += kinds.rules(table)
    for column in _free(table, columns.named(table, "severity")):
        rules.append(Exclusion(says(table, [column], values.kind, [TicketKind.OTHER]), "not bugs", column))
    for column in _free(table, columns.named(table, "outcome")):
        if says(table, [column], values.outcome, [TicketOutcome.FAILED]).any():
            passed = says(table, [column], values.outcome, [TicketOutcome.PASSED])
            rules.append(Exclusion(passed, "tests that did not fail", column))
    return rules


def _is_set(column: Column) -> np.ndarray:
    return Filter([column], "", [], column.name).holds()


def _rejections(table: Table, conditions: list[Filter]) -> list[Exclusion]:
    resolutions, labels = columns.named(table, "resolution"), columns.named(table, "labels")
    rules = []
    if _free(table, resolutions) == resolutions:
        for column in _free(table, resolutions + columns.named(table, "status") + columns.unnamed_outcomes(table)):
            is_azure_state = field_key(column.name) == "state" or bool(table.named("workitemtype"))
            rejected = [TicketOutcome.REJECTED, TicketOutcome.REMOVED] if is_azure_state else [TicketOutcome.REJECTED]
            rules.append(Exclusion(says(table, [column], values.outcome, rejected), "duplicate or invalid", column))
        rules += [Exclusion(_is_set(c), "duplicates", c) for c in _free(table, columns.named(table, "is_duplicate"))]
    # A condition on labels usually picks an area, so it lifts this rule only if it asks for all or for such labels.
    asked = [value for c in conditions if c.columns[0] in labels and c.operator != "!=" for value in c.wanted]
    if not any(value == "*" or values.outcome(value) is TicketOutcome.REJECTED for value in asked):
        rules.append(
            Exclusion(says(table, labels, values.outcome, [TicketOutcome.REJECTED]), "labelled duplicate or invalid")
        )
    return rules


def _warn_of_unknown_outcomes(table: Table) -> None:
    """Says how we took the resolutions that we do not know, and such states where nothing else tells."""
    resolutions = columns.named(table, "resolution")[:1]
    is_told = table.any(resolutions + columns.named(table, "status_category"), lambda text: not cells.is_blank(text))
    for column in _free(table, resolutions) + columns.statuses(table)[: not table.options.resolved]:
        is_choice = "reason" not in field_key(column.name) and column.values.size <= max(20, len(table) / 10)
        unknown = ~says(table, [column], values.outcome, list(TicketOutcome)) & ~column.map(cells.is_blank)
        taken = f"as bugs. If some are duplicates or invalid, see {flag('where', column.name + '!=A,B')}."
        if column not in resolutions:
            unknown &= ~is_told
            taken = (
                f"as bugs, and as still open if no date says otherwise. List the resolved states in "
                f"{flag('resolved', column.name + '=A,B')}, and any rejected ones in "
                f"{flag('where', column.name + '!=A,B')}."
            )
        if is_choice and unknown.any():
            text = f"Tickets with a {column.name!r} that we do not know ({kinds.tally(column, unknown)}) count {taken}"
            if unknown.mean() > _MOST_UNKNOWN:
                table.log.warn(text)
            else:
                table.log.say("not known", text)


def _once_each(table: Table, tickets: np.ndarray, opened: int) -> Table:
    """The earliest row of each ticket or, of several that day, the last updated; with the versions of all its rows.

    `tickets` tells whose each row is, and `opened` which column has its date.
    """
    ids = identity.id_column(table)
    if ids is None or ids.values.size == len(table):
        return table
    days = readable_days(table, table.columns[opened]).ordinals
    order = np.lexsort((-_last_updated(table), days, days == NO_DAY))
    distinct, firsts = np.unique(tickets[order], return_index=True)
    first = order[firsts][np.searchsorted(distinct, tickets)]
    again = first != np.arange(len(table))
    differing = [column.name for column in table.columns if (column.codes != column.codes[first]).any()]
    if differing:
        table.log.warn(
            f"Rows with the same {ids.name!r} that differ in {differing[0]!r} were counted as one ticket, which leaves "
            f"out {counted(again.sum(), 'row')}. To count every row, give {flag('where', ids.name + '=*')}."
        )
    codes = ids.codes[~again & (ids.values != "")[ids.codes]]
    if reused := codes.size - np.unique(codes).size:
        table.log.warn(
            f"An earlier {ids.name!r} comes again in {counted(reused, 'row')} with another title or date. Each was "
            f"counted as a ticket of its own. If they are not, choose rows with {flag('where')}."
        )
    merged = [
        _with_values_of_repeats(column, first) if versions.is_version_column(table, column.name) else column
        for column in table.columns
    ]
    return table.only(merged).without(again, "the same ticket again")


def _last_updated(table: Table) -> np.ndarray:
    """Each row's last change, in hours; zeros if the export does not tell."""
    for column in columns.named(table, "updated")[:1]:
        if column in date_columns(table):
            with contextlib.suppress(InputError):
                days = readable_days(table, column)
                return days.ordinals * 24.0 if days.hours is None else np.nan_to_num(days.hours)
    return np.zeros(len(table))


def _with_values_of_repeats(column: Column, first: np.ndarray) -> Column:
    """The column with a list in each ticket's `first` row, where its other rows hold other values."""
    texts, added = column.values[column.codes], defaultdict(set)
    for row in np.flatnonzero(column.codes != column.codes[first]):
        added[first[row]].add(texts[row])
    for row, others in added.items():
        texts[row] = ", ".join(sorted({texts[row], *others} - {""}))
    return Column.of(column.name, texts)
