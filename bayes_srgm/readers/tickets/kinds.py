"""Bugs are told from other work by the type column, or else by their labels."""

from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from bayes_srgm.display import counted
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, filters, headers
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets import columns, values
from bayes_srgm.readers.tickets.values import FAILURES, OTHER_WORK, TicketKind, TicketOutcome


class Exclusion(NamedTuple):
    """Rows to leave out, why, and the column that shows it. `unsorted` are those of them that may yet be bugs."""

    rows: np.ndarray
    why: str
    column: Column | None = None
    unsorted: np.ndarray | None = None


def says(table: Table, among: list[Column], meaning: Callable[[str], object], wanted: Collection[object]) -> np.ndarray:
    """The rows in which a value of these columns has one of the wanted meanings."""
    found = np.zeros(len(table), dtype=bool)
    for column in among:
        split = filters.splitter(column)
        found |= column.map(lambda text: any(meaning(value) in wanted for value in split(text)))  # noqa: B023
    return found


def tally(column: Column, rows: np.ndarray | slice) -> str:
    counts = Counter(column.values[column.codes[rows]]).most_common()
    listed = ", ".join(f"{value[:40] or 'blank'} {count:,}" for value, count in counts[:8])
    return f"{listed}, ..." if len(counts) > 8 else listed


def _of_kind(table: Table, among: list[Column], *kinds: TicketKind) -> np.ndarray:
    return says(table, among, values.kind, kinds)


def rules(table: Table) -> list[Exclusion]:
    """The rows that are other work, by the columns on which the user has set no condition."""
    overridden = filters.chosen_by(table)
    types, labels = columns.named(table, "type"), columns.named(table, "labels")
    categories = columns.named(table, "category") + ([] if types else columns.unnamed_types(table))
    deciding = next((column for column in types + categories if _sorts_work(table, column, column in types)), None)
    plain = [column for column in categories if vocabulary.key(column.name) in ("type", "kind", "bugtype")]
    if any(column.name in overridden for column in [*types, *plain, *([deciding] if deciding else [])]):
        return []
    labelled = _of_kind(table, labels, TicketKind.BUG)
    if deciding:
        return [_by_type(table, deciding, labelled)]
    categories = [column for column in categories if column.name not in overridden]
    found = [Exclusion(_of_kind(table, [c], *OTHER_WORK) & ~labelled, "not bugs", c) for c in types]
    found += [Exclusion(_of_kind(table, [c], TicketKind.OTHER) & ~labelled, "not bugs", c) for c in categories]
    if any(column.name in overridden for column in labels):
        return found
    for column in columns.named(table, "is_bug"):
        if None not in map(values.answer, filter(None, column.values)):
            is_bug = column.map(values.answer)
            return found if column.name in overridden else [*found, Exclusion(~is_bug, "not bugs", column)]
    if labelled.any():
        return [*found, _by_labels(table, labels)]
    found.append(Exclusion(_of_kind(table, labels, *OTHER_WORK), "labelled as other work"))
    if not _of_kind(
        table, columns.named(table, "severity"), TicketKind.OTHER
    ).any():  # as Bugzilla and Mantis mark wishes
        _warn_of_untold(table, types + categories + labels, np.any([rule.rows for rule in found], axis=0), overridden)
    return found


def _sorts_work(table: Table, column: Column, is_type: bool) -> bool:
    """Whether the column tells bugs from other work. A plain "type" may sort the bugs: "logic", "timing bug"."""
    kinds = {values.kind(text) for text in column.values[:1000]}
    if is_type:
        return not kinds.isdisjoint((TicketKind.BUG, TicketKind.ERROR))
    names_bugs = any(map(values.is_plain_bug, column.values[:1000])) or {TicketKind.ERROR, TicketKind.OTHER} <= kinds
    return names_bugs and _of_kind(table, [column], *TicketKind).sum() >= np.sum(~column.map(cells.is_blank)) / 2


def _by_type(table: Table, column: Column, labelled: np.ndarray) -> Exclusion:
    left_out = ~_of_kind(table, [column], *FAILURES) & ~(column.map(cells.is_blank) & labelled)
    unknown = left_out & ~_of_kind(table, [column, *columns.named(table, "labels")], *OTHER_WORK)
    if unknown.any():
        table.log.warn(
            f"Only bugs were counted, by {column.name!r}, which leaves out {tally(column, unknown)}. If those are "
            f"failures too, list the types to count in {flag('where', column.name + '=A,B')}."
        )
    return Exclusion(left_out, "not bugs", column, unknown)


def _by_labels(table: Table, labels: list[Column]) -> Exclusion:
    unlabelled = ~_of_kind(table, labels, *FAILURES)
    explained = _of_kind(table, labels, *OTHER_WORK) | says(table, labels, values.outcome, [TicketOutcome.REJECTED])
    unsorted = unlabelled & ~explained & ~_of_kind(table, columns.named(table, "type"), *OTHER_WORK)
    if unsorted.any():
        table.log.warn(
            f"Only tickets labelled as bugs were counted, which leaves out {counted(unsorted.sum(), 'ticket')} of no "
            f"stated kind. To count all, give {flag('where', labels[0].name + '=*')}."
        )
    return Exclusion(unlabelled, "not labelled as bugs", unsorted=unsorted)


def _warn_of_untold(table: Table, telling: list[Column], left_out: np.ndarray, overridden: set[str]) -> None:
    """Says that rows count as bugs although nothing calls them so, unless the table is plainly a log of failures."""
    untold = ~left_out & ~_of_kind(table, telling, *FAILURES)
    failure_words = vocabulary.terms("tickets", "kinds", "bug", "error", "fault") - {"problem", "incident"}
    is_log = any(headers.mentions(column.name, failure_words) for column in table.columns[:3])
    is_ticket_table = len(table.columns) > 2 or columns.signs_of_tickets(table) or columns.named(table, "id")
    chosen = overridden - {column.name for column in columns.named(table, "status", "resolution")}
    only_failures = is_log and not left_out.any()
    may_hold_other_work = is_ticket_table and not chosen and not only_failures
    if not (untold.any() and may_hold_other_work):
        return
    if left_out.any():
        problem = f"Nothing says whether {counted(untold.sum(), 'row')} are bugs or other work, and all were counted."
    else:
        problem = "No type or label tells bugs from other work, so all rows were counted."
    table.log.warn(f"{problem} If some are not failures, choose with {flag('where')}.")


def warn_of_other_work(table: Table) -> None:
    """In a table of counts or failure times every row is read, so those that look like no failures get a note."""
    chosen = filters.chosen_by(table)
    for column in columns.named(table, "type", "category", "resolution", "status"):
        rows = _of_kind(table, [column], TicketKind.OTHER) | says(
            table, [column], values.outcome, [TicketOutcome.REJECTED]
        )
        if rows.any() and column.name not in chosen:
            table.log.warn(
                f"Rows that may be no failures were counted, by {column.name!r}: {tally(column, rows)}. "
                f"To leave them out, give {flag('where', f'{column.name}!={column[int(rows.argmax())][:40]}')}."
            )
