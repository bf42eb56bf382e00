"""Signs that an export lacks some of its tickets. Those missing are often the latest, which looks like growth."""

import numpy as np

from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.parsing.headers import field_key
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets import columns, identity, values
from bayes_srgm.readers.tickets.values import TicketOutcome

_COMMON_CAPS = (30, 50, 100, 200, 250)
_LARGE_CAPS_EVERY = 500
_LEAST_OPEN = 10  # fewer tickets may well all be open


def check(table: Table, tickets: int) -> None:
    """`tickets` is the number of different tickets among the rows."""
    if not table.check_extent(tickets, "tickets") and not table.extent.is_stated:
        _check_cap(table)
    if table.extent.cut_row == table.rows[-1]:
        table.log.doubt(f"The file stops in the middle of row {table.rows[-1]}, as if cut short. Export it again.")
    if len(table) >= _LEAST_OPEN and (column := _all_open(table)):
        table.log.doubt(
            f"Every ticket is open, by {column!r}. Export the closed ones too (for gh, --state all): they count."
        )


def _check_cap(table: Table) -> None:
    size, keys = len(table), {field_key(column.name) for column in table.columns}
    trackers = [
        name
        for name, tracker in vocabulary.section("tickets", "trackers").items()
        if size in tracker["caps"] and all(keys.intersection(vocabulary.keys(terms)) for terms in tracker["columns"])
    ]
    is_round = size in _COMMON_CAPS or size % _LARGE_CAPS_EVERY == 0
    is_round_export = is_round and (columns.signs_of_tickets(table) or identity.id_column(table))
    if not (trackers or is_round_export) or _is_whole_by_numbers(table):
        return
    problem = f"The export has exactly {size:,} tickets, where a tracker's page or export often stops."
    advice = "Compare that with the tracker's own count, and export the rest."
    is_translated_jira = bool(columns.named(table, "unique_id")) and size >= 100
    if trackers or is_translated_jira or size >= _LARGE_CAPS_EVERY:
        table.log.doubt(f"{problem} {advice}")
    else:
        table.log.warn(f"{problem} If it is a tracker's, see that it is complete.")


def _is_whole_by_numbers(table: Table) -> bool:
    """Whether the list runs down to ticket 1, or has all from 1 on in some other order than the oldest first."""
    numbers, places = identity.numbers(table), np.arange(1, len(table) + 1)
    if numbers is None:
        return False
    if np.array_equal(np.sort(numbers), places):
        return bool(np.abs(numbers - places).max() > len(table) / 10)
    return numbers[-1] == 1 and bool((np.diff(numbers) < 0).all())


def _all_open(table: Table) -> str | None:
    """The name of a column which shows that no ticket is closed."""
    statuses = columns.statuses(table)
    found = {values.outcome(text) for column in statuses for text in column.values if text}
    if found - {TicketOutcome.OPEN, None}:
        return None
    if found == {TicketOutcome.OPEN}:
        return statuses[0].name
    filled = columns.named(table, "resolution", "resolved")
    if any(values.outcome(text) is not TicketOutcome.OPEN for column in filled for text in column.values if text):
        return None
    closings = columns.named(table, "resolution", "resolved", even_empty=True)
    is_tracker = columns.named(table, "unique_id", "type", "labels", even_empty=True)
    return closings[0].name if closings and is_tracker else None
