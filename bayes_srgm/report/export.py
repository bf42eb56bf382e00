"""An analysis's tables as one tidy table, for a spreadsheet."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bayes_srgm.analysis.snapshot import Backlog, Snapshot
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.state import state_of

COLUMNS = ["table", "of", "quantity", "value", "lower", "upper"]
Row = tuple[Any, ...]


def _spread(item: Estimate | Spread) -> tuple[float, float, float]:
    return item.median, item.lower, item.upper


def _answers(shown: Snapshot) -> Iterator[Row]:
    when, reliability, now = shown.release, shown.reliability, shown.data.end
    times = when.time, *shown.interval
    yield "status", shown.status
    yield "ready", shown.ready
    yield "ready_probability", shown.ready_probability
    yield "release_time", *times
    yield "further_testing", *(t - now for t in times)
    if shown.timeline.at(now).date:  # the row stays, empty, where no date can be given
        days = [when.date, *(shown.timeline.at(t).date for t in shown.interval)] if when.date else []
        yield "release_date", *(day and day.isoformat() for day in days)
    if when.period is not None:
        yield "release_period", when.period
    if shown.expected_cost is not None:
        yield "expected_cost", shown.expected_cost
    yield "residual_faults", *_spread(shown.residual_faults)
    yield "future_failures", *_spread(shown.future_failures)
    yield "reliability", reliability.mean, reliability.lower, reliability.upper
    yield "share_found", *_spread(shown.share_found)
    yield "failure_rate", *_spread(shown.failure_rate)
    if shown.field_failures:
        yield "field_failures", *_spread(shown.field_failures)


def _open(bugs: Backlog | None) -> Iterator[Row]:
    if bugs:
        yield "open_faults", bugs.today
        yield "open_faults_forecast", *_spread(bugs.ahead)


def _further(shown: Snapshot) -> Iterator[Row]:
    yield from _open(shown.open_bugs)
    if shown.quiet_time is not None:
        yield "quiet_time", shown.quiet_time
    if shown.ready_by:
        yield "ready_by", shown.ready_by.probability
    for part, times in shown.milestones.items():
        yield f"time_to_find_{part}", *_spread(times)
    if shown.cheapest_stretch:
        yield "cheapest_stretch", shown.release.time, *shown.cheapest_stretch
    yield "release_kind", shown.release.kind.value
    yield "total_support", shown.support.value


def _rows(verdict: Verdict) -> Iterator[Row]:
    analysis, shown, data, goal = verdict.analysis, verdict.snapshot, verdict.data, verdict.goal
    inputs = {"failures": data.total, "end": data.end, "unit": data.unit, "type": ",".join(goal.type) or None}
    inputs |= {"reliability": goal.reliability, "confidence": goal.confidence}
    inputs |= {"mission": shown.mission, "horizon": shown.horizon, "seed": analysis.seed}
    inputs |= {"usage": goal.usage, "by_date": shown.options.by_date, "days_off": data.days_off and str(data.days_off)}
    yield from (("inputs", data.name, *item) for item in inputs.items() if item[1] is not None)
    yield from (("answers", data.name, *row) for row in (*_answers(shown), *_further(shown)))
    for item in shown.criteria:
        keys = ("name", "limit", "confidence", "probability", "met", "time", "decides")
        yield from (("criteria", item.text, key, getattr(item, key)) for key in keys)
    if verdict.poisson:
        yield from (("poisson", data.name, *row) for row in _answers(verdict.poisson))
    for name, effect in shown.effects.items():
        yield "covariates", name, "factor", *_spread(effect.factor)
        yield from (("covariates", name, key, getattr(effect, key)) for key in ("step", "average", "usual", "recent"))
        yield from (("covariates", name, f"planned_{i}", value) for i, value in enumerate(effect.planned, 1))
    for label, left in shown.by_type.items():
        yield "types", label, "failures", data.of_type(label).total
        yield "types", label, "residual_faults", *_spread(left)
        yield from (("types", label, *row) for row in _open(shown.open_by_type.get(label)))
    for name, fit in analysis.fits.items():
        yield "models", name, "weight", analysis.weights[name]
        yield "models", name, "log_evidence", fit.log_evidence
        yield "models", name, "residual_faults", *_spread(fit.residual_faults())
    for name, fit in analysis.fits.items():
        yield from (("parameters", name, key, *_spread(item)) for key, item in state_of(fit).estimates().items())
    if shown.shipping:
        yield from shown.shipping.csv_rows(data.name)
    yield from (("reasons", data.name, "reason", text) for text in shown.reasons)
    yield from (("warnings", data.name, "warning", text) for text in shown.warnings)


def tables(verdict: Verdict) -> pd.DataFrame:
    """One row a figure, unrounded. `lower` and `upper` are its 90% interval."""
    return pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in _rows(verdict)], columns=COLUMNS)
