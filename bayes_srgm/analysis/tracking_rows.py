"""One row of `track`: a goal's answers from the analysis of one earlier time."""

import copy
import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bayes_srgm.analysis import wording
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.snapshot import Glance
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData, derived
from bayes_srgm.decisions.findings import CANNOT_TELL, Support
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.timeline import Kind, ReleaseTime
from bayes_srgm.display import rounded
from bayes_srgm.state import state_of

_CLOSE = 2.0  # standard errors: a criterion that holds by less than this may do so only in these draws
UNSUPPORTED = ReleaseTime.held_back(Kind.UNSUPPORTED)


@dataclass(frozen=True, kw_only=True)
class Row:
    """The figures of one time's `Glance`, without its record. What could not be had is NaN or None."""

    time: float
    date: datetime.date | None
    found: int
    open_faults: float
    residual_faults: float = math.nan
    residual_lower: float = math.nan
    residual_upper: float = math.nan
    reliability: float = math.nan
    ready_probability: float = math.nan
    status: str = CANNOT_TELL
    release: ReleaseTime = UNSUPPORTED
    support: Support = Support.UNKNOWN
    left_text: str = CANNOT_TELL
    on_request: Mapping[str, float] = field(default_factory=dict)
    on_request_texts: Mapping[str, str] = field(default_factory=dict)  # by heading

    def figures(self) -> dict[str, Any]:
        worded = ("release", "support", "left_text", "on_request", "on_request_texts")
        found = {key: value for key, value in vars(self).items() if key not in worded}
        found |= {"release_time": self.release.time, "release_date": self.release.date, **self.on_request}
        return found | {"release_kind": self.release.kind.value, "total_support": self.support.value}


def counted_row(known: FailureData, types: Sequence[str]) -> Row:
    """What needs no model."""
    bugs = state_of(known).resolutions
    bugs = bugs.of_types(types) if bugs and types else bugs
    found, still_open = derived.of_types(known, types).total, bugs.still_open if bugs else math.nan
    return Row(time=known.end, date=known.date_at(known.end), found=found, open_faults=still_open)


def row_of(shown: Glance) -> Row:
    left, ahead, on_request, texts = shown.residual_faults, shown.future_failures, {}, {}
    if shown.options.horizon is not None:
        on_request = {"future_failures": ahead.median, "future_lower": ahead.lower, "future_upper": ahead.upper}
        texts["Failures to expect"] = rounded(ahead.median)
    if shown.ready_by:
        on_request["ready_by"] = shown.ready_by.probability
        texts[wording.by(shown)] = wording.ready_by(shown)
    return replace(
        counted_row(shown.data, shown.goal.type),
        residual_faults=left.median,
        residual_lower=left.lower,
        residual_upper=left.upper,
        reliability=shown.reliability.mean,
        ready_probability=shown.ready_probability,
        status=shown.status,
        release=shown.release,
        support=shown.support,
        left_text=wording.faults_left(shown),
        on_request=on_request,
        on_request_texts=texts,
    )


def is_close_call(decision: Decision) -> bool:
    return not all(item.is_clear(_CLOSE) for item in state_of(decision).criteria())


def asked_of(earlier: Analysis, verdict: Verdict) -> Verdict:
    """A verdict's questions, put to an earlier analysis. The mission is the same in all, even by default."""
    options, whole = verdict.options, verdict.analysis
    if options.mission is None and any(target.reliability for target in verdict.goal.targets):
        options = replace(options, mission=verdict.data.typical_period)
    if options.planned_effort is None:
        options = replace(options, planned_effort=whole.planned_effort)
    asked = Verdict(copy.copy(earlier), replace(options, plan=whole.plan))  # so a kept one holds no simulated futures
    asked.mission = verdict.mission
    return asked
