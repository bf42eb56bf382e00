"""What a portfolio found, component by component, and the words for it: all that its views need."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bayes_srgm.analysis import as_json, wording
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.decisions.estimate import plain
from bayes_srgm.decisions.findings import CANNOT_TELL, NOT_READY, READY, Support
from bayes_srgm.display import Rows, counted, percent
from bayes_srgm.errors import named
from bayes_srgm.portfolios.job import Entry
from bayes_srgm.portfolios.whole import NO_COMMON_MISSION, Whole, spread_as

COMPONENT, RELEASE = "component", "release"


def _rank_key(entry: Entry) -> tuple[float, float, str]:
    left = entry.shown.residual_faults
    return -left.median, -left.upper, entry.name


def _row(entry: Entry) -> dict[str, Any]:
    shown, data, when = entry.shown, entry.shown.data, entry.shown.release
    row = {"component": entry.name, "failures": data.total}
    row |= spread_as(("residual_faults", "lower", "upper"), shown.residual_faults)
    row |= {"ready": shown.ready, "ready_probability": shown.ready_probability}
    row |= {"reliability": shown.reliability.mean, "mission": shown.mission}
    row |= {"further_testing": when.time - data.end, "release_date": when.date and when.date.isoformat()}
    if shown.options.planned_effort is not None:
        row["release_period"] = math.inf if when.period is None else when.period
    if shown.goal.costs:
        row["expected_cost"] = shown.expected_cost
    row |= spread_as(("future_failures", "future_lower", "future_upper"), shown.future_failures)
    row |= {"horizon": shown.horizon, "unit": data.unit, "status": shown.status}
    return row | {"reasons": " ".join(shown.reasons), "warnings": " ".join(shown.warnings)}


def faults_left(shown: Snapshot) -> str:
    """For a cell of a table, marked as the first screen marks it."""
    text = wording.faults_left(shown)
    return f"{text}, a rough guess" if shown.support is Support.ROUGH else text


def _cells(entry: Entry) -> list[str]:
    shown, ready = entry.shown, CANNOT_TELL
    if shown.status != CANNOT_TELL:
        ready = f"{'yes' if shown.ready else 'no'} ({percent(shown.ready_probability)})"
    found, warnings = f"{shown.data.total:,}", str(len(shown.warnings) or "")
    return [entry.name, faults_left(shown), ready, shown.release.text, found, warnings]


class Summary:
    """The `entries` by rank, the answers about the `whole`, the causes for those that `failed`, and `warnings`.

    `unsaved` has a warning for each analysis that could not be saved.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        whole: Whole,
        failed: Mapping[str, str],
        notes: Sequence[str],
        unsaved: Sequence[str],
    ) -> None:
        self.entries, self.failed, self.unsaved = sorted(entries, key=_rank_key), dict(failed), unsaved
        self.whole, self.noun = whole, whole.noun
        self.warnings = [named(text) for text in (*self._warnings(), *notes, *unsaved)]

    def _warnings(self) -> list[str]:
        found = []
        if self.failed:
            found.append(
                f"The total leaves out {counted(len(self.failed), self.noun)} that could not be analysed, and so "
                "does the reliability in all."
            )
        if len(self.targets) > 1:
            found.append(
                f"The {self.noun}s' missions or units differ, so their readiness may not be comparable. Give times "
                "with a unit, such as a mission of 1w, or data in one time unit."
            )
        if self.noun == RELEASE:
            found.append(
                "These are releases, not parts of one product. The figures for all together describe using them all at "
                "once, and count a bug in each release that it affects."
            )
        if self.whole.joint is None:
            found.append(NO_COMMON_MISSION)
        if self.all_ready and self.product_status == NOT_READY:
            found.append(
                f"Each component meets the target, but the whole product does not: {'; '.join(self.whole.missed)}. "
                "A gate on each component does not see that: go by the product's status (--gate-product)."
            )
        return found

    def _pooled(self, entry: Entry, keys: Sequence[str]) -> dict[str, Any]:
        return spread_as(keys, self.whole.parts[entry.name])

    def rows(self) -> list[dict[str, Any]]:
        """The table for programs."""
        return [
            _row(entry)
            | self._pooled(entry, ("pooled_faults", "pooled_lower", "pooled_upper"))
            | {"outlier_probability": float(entry.name in self.whole.unlike)}
            | {"steady": entry.shown.steady, "support": entry.shown.support.value}
            for entry in self.entries
        ]

    def as_json(self) -> list[dict[str, Any]]:
        return [
            plain(
                {"rank": rank, "name": entry.name, "data": as_json.data_summary(entry.shown.data)}
                | as_json.answers(entry.shown)
                | {"weights": dict(entry.shown.weights), **as_json.findings(entry.shown)}
                | {"pooled_faults": self._pooled(entry, ("median", "lower", "upper"))}
                | {"outlier_probability": float(entry.name in self.whole.unlike)}
            )
            for rank, entry in enumerate(self.entries, 1)
        ]

    @property
    def count(self) -> int:
        return len(self.entries) + len(self.failed)

    @property
    def targets(self) -> list[str]:
        """The default mission is each record's own typical period, so there may be several."""
        return list(dict.fromkeys(wording.target(entry.shown) for entry in self.entries))

    @property
    def ready(self) -> int:
        return sum(entry.shown.ready for entry in self.entries)

    @property
    def all_ready(self) -> bool:
        return self.ready == self.count

    @property
    def product_status(self) -> str | None:
        """Ready if every component is, and they also meet the criteria all together. Releases make no product."""
        if self.noun == RELEASE:
            return None
        statuses = {entry.shown.status for entry in self.entries}
        if NOT_READY in statuses or (self.whole.missed and CANNOT_TELL not in statuses):
            return NOT_READY
        return READY if self.all_ready and all(item.met for item in self.whole.criteria) else CANNOT_TELL

    @property
    def tally(self) -> str:
        """The components that are neither ready nor known not to be."""
        unknown = sum(entry.shown.status == CANNOT_TELL for entry in self.entries)
        counts = {"cannot tell for {:,}": unknown, "{:,} could not be analysed": len(self.failed)}
        return "".join(f"; {text.format(count)}" for text, count in counts.items() if count)

    @property
    def headline(self) -> str:
        text = f"Ready, each on its own: {self.ready:,} of {counted(self.count, self.noun)}{self.tally}."
        return f"{text} The whole product: {self.product_status}." if self.product_status else text

    @property
    def target(self) -> str:
        (first, *others), entry = self.targets, self.entries[0]
        text = f"{first} for {entry.name}; the others' differ" if others else f"{first}, for each {self.noun}"
        return text if entry.shown.options.has_target else f"{text} (the default)"

    def facts(self) -> Rows:
        rows = [("Target", self.target), *((item.label, str(item)) for item in self.whole.reliability())]
        total = self.whole.faults_left()
        method = f". {self.whole.method}" if self.whole.tells_total and len(self.entries) > 1 else ""
        return [*rows, (total.label, f"{total}{method}"), *self.whole.effect_rows()]

    def grid(self) -> tuple[list[str], list[list[str]]]:
        """The table for people: its headings and its rows."""
        left = f"Faults left{self.whole.of_type} (90% interval)"
        when = "When to ship" if self.noun == RELEASE else "Release"
        headings = [self.noun.capitalize(), left, "Ready (probability)", when, "Failures", "Warnings"]
        return headings, [_cells(entry) for entry in self.entries]

    def component_warnings(self) -> list[str]:
        """Each warning once, after the components that it is about. Those of the riskiest come first."""
        about = defaultdict(list)
        for entry in self.entries:
            for text in entry.shown.warnings:
                about[text].append(entry.name)
        return [f"{', '.join(names)}: {text}" for text, names in about.items()]
