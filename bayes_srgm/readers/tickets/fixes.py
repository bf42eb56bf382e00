"""What became of the tickets' fixes."""

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import filters
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets import columns, values
from bayes_srgm.readers.tickets.kinds import says
from bayes_srgm.readers.tickets.values import TicketOutcome


def fix_marks(table: Table) -> dict[str, np.ndarray]:
    """For the fields of a `FixRecord` that the options ask for, the tickets that count towards each."""
    options = table.options
    asked = {"fixes": "fixed_when", "reopened": "reopened_when", "regressions": "regression_when"}
    marks = {
        field: filters.matching(table, filters.parse(table, getattr(options, option), option), option)
        for field, option in asked.items()
        if getattr(options, option) is not None
    }
    if marks and "fixes" not in marks:
        marks["fixes"] = _fixed(table)
    if "reopened" in marks:
        marks["fixes"] = marks["fixes"] | marks["reopened"]
        table.log.warn(
            "A reopened ticket is one row here, while the models count each repeat as a failure. So the faults left "
            "are understated, by about the share of fixes that were reopened."
        )
    return marks


def _fixed(table: Table) -> np.ndarray:
    outcomes = columns.named(table, "resolution", "status") or columns.unnamed_outcomes(table)
    if not outcomes:
        raise InputError(
            f"No status or resolution column shows which tickets were fixed. Say with {flag('fixed_when')}."
        )
    telling = outcomes + columns.named(table, "labels")
    unfixed = says(
        table, telling, values.outcome, [TicketOutcome.UNFIXED, TicketOutcome.POSTPONED, TicketOutcome.REJECTED]
    )
    table.log.say("fixes", f"tickets fixed or closed by {outcomes[0].name!r}, or reopened; see {flag('fixed_when')}")
    return says(table, outcomes, values.outcome, [TicketOutcome.FIXED]) & ~unfixed
