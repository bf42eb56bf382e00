"""A portfolio's answers: the ranked table and the total, for Python, JSON, CSV and people."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.wording import rounded
from bayes_srgm.decisions.estimate import Estimate, interval_text
from bayes_srgm.display import Displayed, Rows, counted, percent
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.files import FilePath, to_csv, write_atomically
from bayes_srgm.portfolios.job import Job
from bayes_srgm.portfolios.total import Total

INDEPENDENT = (
    "The total takes the components as independent. If they share causes of error, its interval is too narrow."
)
_SHOWN = 10


def _figure(value: float | None) -> float:
    """Strict JSON has None for what is unbounded."""
    return math.inf if value is None else value


@dataclass(frozen=True)
class Entry:
    """One component that was analysed."""

    job: Job
    answers: dict[str, Any]
    words: dict[str, str]

    def spread(self, answer: str) -> tuple[float, float, float]:
        median, lower, upper = (_figure(self.answers[answer][key]) for key in ("median", "lower", "upper"))
        return median, lower, upper

    @property
    def rank_key(self) -> tuple[float, float, str]:
        median, _, upper = self.spread("residual_faults")
        return -median, -upper, self.job.name

    def row(self) -> dict[str, Any]:
        data, answers, release = self.job.data, self.answers, self.answers["release"]
        row = {"component": self.job.name, "failures": data.total}
        row |= zip(("residual_faults", "lower", "upper"), self.spread("residual_faults"), strict=True)
        row |= {"ready": release["ready"], "ready_probability": release["ready_probability"]}
        row |= {"reliability": answers["reliability"]["mean"], "mission": answers["reliability"]["mission"]}
        row |= {"further_testing": _figure(release["further_testing"]), "release_date": release["date"]}
        if self.job.planned_effort is not None:
            row["release_period"] = _figure(release["period"])
        if "costs" in self.job.goal:
            row["expected_cost"] = _figure(release["expected_cost"])
        row |= zip(("future_failures", "future_lower", "future_upper"), self.spread("future_failures"), strict=True)
        row |= {"horizon": answers["future_failures"]["horizon"], "unit": data.unit}
        return row | {"warnings": " ".join(answers["warnings"])}

    def cells(self) -> list[str]:
        release = self.answers["release"]
        ready = f"{'yes' if release['ready'] else 'no'} ({percent(release['ready_probability'])})"
        left = interval_text(*self.spread("residual_faults"), rounded)
        warnings = str(len(self.answers["warnings"]) or "")
        return [self.job.name, left, ready, self.words["release"], f"{self.job.data.total:,}", warnings]


class Portfolio(Displayed):
    """`table` ranks the components by their faults left, most first. `failed` gives the cause for each that has no row.

    `warnings` are about the whole; those about one component are in its row.
    """

    def __init__(self, entries: Sequence[Entry], total: Total, failed: Mapping[str, str], notes: Sequence[str]) -> None:
        self._entries = sorted(entries, key=lambda entry: entry.rank_key)
        first = self._entries[0].job
        self._type, self.seed = first.goal.get("type"), first.recipe.seed
        self._total = total.estimate(f"Residual faults of {counted(len(entries), 'component')}{self._of_type}")
        self.failed = dict(failed)
        self.table = pd.DataFrame(
            [entry.row() for entry in self._entries], pd.RangeIndex(1, len(entries) + 1, name="rank")
        )
        self.warnings = [*self._cautions(), *notes]

    def _cautions(self) -> list[str]:
        found = []
        if self.failed:
            found.append(f"The total leaves out {counted(len(self.failed), 'component')} that could not be analysed.")
        if len(self._targets) > 1:
            found.append(
                "The components' missions differ, so their readiness is not comparable. Give one mission, and data in "
                "one time unit."
            )
        return found

    def residual_faults(self) -> Estimate:
        """The faults left in all the analysed components together, which are taken as independent."""
        return self._total

    def analysis(self, name: str) -> Analysis:
        """One component's whole analysis. To keep memory flat it is fitted again, with the same result."""
        if name in self.failed:
            raise InputError(f"{name} could not be analysed. {self.failed[name]}")
        jobs = {entry.job.name: entry.job for entry in self._entries}
        if name not in jobs:
            raise unknown("component", name, jobs)
        return jobs[name].analysis()

    def to_dict(self) -> dict[str, Any]:
        """What `bayes-srgm portfolio --json` prints."""
        return {
            "components": [
                {"rank": rank, "name": entry.job.name} | copy.deepcopy(entry.answers)
                for rank, entry in enumerate(self._entries, 1)
            ],
            "failed": [{"name": name, "cause": cause} for name, cause in self.failed.items()],
            "residual_faults": self._total.to_dict() | {"assumption": INDEPENDENT},
            "ready": self._all_ready,
            "type": self._type,
            "seed": self.seed,
            "warnings": list(self.warnings),
        }

    def to_csv(self, path: FilePath | None = None) -> str:
        """The table, then a row for each failed component with its `error`. Also written to `path` if given."""
        rows = [
            *self.table.reset_index().to_dict("records"),
            *({"component": k, "error": v} for k, v in self.failed.items()),
        ]
        text = to_csv(pd.DataFrame(rows, columns=["rank", *self.table.columns, "error"], dtype=object))
        if path is not None:
            write_atomically(path, text)
        return text

    def to_html(self, path: FilePath | None = None) -> str:
        """A self-contained page, also written to `path` if given."""
        from bayes_srgm.portfolios.page import page

        text = page(self)
        if path is not None:
            write_atomically(path, text)
        return text

    @property
    def _of_type(self) -> str:
        return "" if self._type is None else f" ({self._type})"

    @property
    def _targets(self) -> list[str]:
        """The default mission is each record's own typical period, so there may be several."""
        return list(dict.fromkeys(entry.words["target"] for entry in self._entries))

    @property
    def _ready(self) -> int:
        return sum(entry.answers["release"]["ready"] for entry in self._entries)

    @property
    def _all_ready(self) -> bool:
        return self._ready == len(self._entries) and not self.failed

    @property
    def _headline(self) -> str:
        text = f"Ready to release: {self._ready:,} of {counted(len(self._entries) + len(self.failed), 'component')}"
        return text + (f"; {len(self.failed):,} could not be analysed." if self.failed else ".")

    @property
    def _target(self) -> str:
        first, *others = self._targets
        job = self._entries[0].job
        text = f"{first} for {job.name}; the missions differ" if others else f"{first}, for each component"
        return text if job.goal.keys() & {"reliability", "mission", "costs"} else f"{text} (the default)"

    def _facts(self) -> Rows:
        return [
            ("Target", self._target),
            (f"Faults left in all{self._of_type}", f"{self._total._text(rounded)}. {INDEPENDENT}"),
        ]

    def _grid(self) -> tuple[list[str], list[list[str]]]:
        """The table for people: its headings and its rows."""
        headings = [
            "Component",
            f"Faults left{self._of_type}",
            "Ready (probability)",
            "Release",
            "Failures",
            "Warnings",
        ]
        return headings, [entry.cells() for entry in self._entries]

    def _component_warnings(self) -> list[str]:
        """Each warning once, after the components that it is about. Those of the riskiest come first."""
        about = defaultdict(list)
        for entry in self._entries:
            for text in entry.answers["warnings"]:
                about[text].append(entry.job.name)
        return [f"{', '.join(names)}: {text}" for text, names in about.items()]

    def _display(self) -> tuple[str, Rows]:
        rows = [
            (f"{rank}. {name}", f"faults left {left}; ready: {ready}; release: {release}")
            for rank, (name, left, ready, release, *_) in enumerate(self._grid()[1][:_SHOWN], 1)
        ]
        if len(self._entries) > _SHOWN:
            rows.append(("...", f"{len(self._entries) - _SHOWN:,} more in .table"))
        rows += [(f"Failed: {name}", cause) for name, cause in list(self.failed.items())[:_SHOWN]]
        warnings = list(self.warnings)
        if warned := sum(bool(entry.answers["warnings"]) for entry in self._entries):
            warnings.append(f'See .table["warnings"] for the warnings on {counted(warned, "component")}.')
        return self._headline, [*self._facts(), *rows, *(("Warning", text) for text in warnings)]
