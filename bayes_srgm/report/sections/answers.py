"""The sections that spell out the answers."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from bayes_srgm import plots
from bayes_srgm.analysis import wording
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.release import ready_probabilities
from bayes_srgm.display import chance, number, percent, rounded
from bayes_srgm.report.blocks import Block, TableBlock
from bayes_srgm.report.pictures import picture
from bayes_srgm.state import state_of

ODDS = (0.5, 0.8, 0.9, 0.95)
MEDIAN = "median (90% interval)"


def summary(verdict: Verdict) -> Iterator[Block]:
    past = state_of(verdict.analysis).backtest
    key = Screen(verdict.snapshot).key
    yield key + (f" The method was also tried on this record's own past. {past.summary_text}" if past else "")
    yield picture(
        "Failures so far, and to come",
        "The fan shows what further testing is likely to find. The flatter it is, the less there is left to find. "
        "The dashed curve is the trend alone: the forecast also allows for testing that came in waves.",
        plots.cumulative_failures,
        verdict.analysis,
        horizon=max(verdict.horizon, verdict.data.end / 2),
        type=verdict.type,
    )
    if verdict.judged and verdict.snapshot.tells_total and not verdict.snapshot.is_settled:
        yield _ready_probability(verdict)


def _ready_probability(verdict: Verdict) -> Block:
    return picture(
        "Probability of being ready",
        f"The {wording.ready_label(verdict.snapshot).lower()}, if testing goes on.",
        plots.ready_probability,
        verdict.decision,
    )


def release(verdict: Verdict) -> Iterator[Block]:
    decision, shown, goal, data = verdict.decision, verdict.snapshot, verdict.goal, verdict.data
    timeline = shown.timeline
    if not verdict.judged:
        yield f"No target was set. As an example, the report from here on takes the default: {wording.target(shown)}."
        yield from shown.reasons
        yield _ready_probability(verdict)
    yield picture(
        "Reliability after further testing",
        "The line is the average over all that the data leave open; the bands show how far the truth may be from it.",
        plots.reliability,
        decision,
    )
    wait = min(decision.time, timeline.reach) - data.end
    scale = wait if wait > 0 else 4 * verdict.horizon
    waits = [float(f"{share * scale:.2g}") for share in (0, 0.25, 0.5, 0.75, 1.5, 2)]
    times = np.union1d(data.end + np.array(waits), [decision.time])
    times = times[times <= timeline.reach]
    rows = []
    for t, probability in zip(times, ready_probabilities(decision, times), strict=True):
        then = verdict.analysis.reliability(verdict.mission, t, type=verdict.type, usage=goal.usage)
        when = timeline.at(t).text
        recommended = verdict.judged and t == shown.release.time
        row = [f"{when} (recommended)" if recommended else when, chance(then.mean, goal.reliability)]
        if goal.targets:
            row.append(chance(probability, goal.confidence))
        if goal.costs:
            row.append(number(state_of(decision).cost(t) or 0.0))
        rows.append(row)
    columns = ["Testing ends", "Reliability"]
    if goal.targets:
        columns.append(wording.ready_label(shown))
    if goal.costs:
        columns.append("Expected cost")
    yield TableBlock("What waiting buys", columns, rows)


def calendar(verdict: Verdict) -> Iterator[Block]:
    timeline, data = verdict.snapshot.timeline, verdict.data
    if schedule := timeline.schedule(data.end):
        plan = [data.span(effort) for effort in np.atleast_1d(timeline.planned_effort or 0.0)]
        coming = f"{', '.join(plan[:-1])} in the coming periods, and then " if len(plan) > 1 else ""
        yield f"Calendar times follow from the planned effort: {coming}{plan[-1]} each {schedule.unit}."


def costs(verdict: Verdict) -> Iterator[Block]:
    decision, timeline = verdict.decision, verdict.snapshot.timeline
    if (given := verdict.goal.costs) is None:
        return
    yield picture(
        "Expected cost against release time",
        "Releasing early pays for fixes in the field; releasing late pays for testing.",
        plots.expected_cost,
        decision,
    )
    rows = [
        (name.replace("_", " ").capitalize(), "yes" if value is True else number(value, 8))
        for name, value in asdict(given).items()
        if value is not None and value is not False
    ]
    if decision.target_time is not None and decision.cheapest_time is not None:
        rows.append(("Best time for the costs alone", timeline.at(decision.cheapest_time).text))
        rows.append(("Best time for the target alone", timeline.at(decision.target_time).text))
    yield TableBlock(f"Costs (the testing rate is per {verdict.data.unit})", ["Item", "Value"], rows)


def forecast(verdict: Verdict) -> Iterator[Block]:
    yield picture(
        "Failures per period" if verdict.type is None else "Failures per period (all types)",
        "The dashed curve is the models' median trend. Counts scatter around it, and the forecast allows for that.",
        plots.failures_per_period,
        verdict.analysis,
        horizon=max(verdict.horizon, verdict.data.end / 2),
    )


def faults_left(verdict: Verdict) -> Iterator[Block]:
    yield picture(
        "Faults left",
        "These are the faults that testing of this kind would find if it went on for ever. No record can confirm "
        "this number, so trust it less than the forecast.",
        plots.residual_faults,
        verdict.analysis,
        type=verdict.type,
    )
    left = verdict.analysis.residual_faults(type=verdict.type)
    bounds = [left.interval(2 * odds - 1)[1] if odds > 0.5 else left.median for odds in ODDS]
    rows = [(percent(odds), rounded(bound)) for odds, bound in zip(ODDS, bounds, strict=True)]
    yield TableBlock("Upper limits of the faults left", ["With probability", "No more than"], rows)


def forecast_table(verdict: Verdict) -> Iterator[Block]:
    data = verdict.data
    horizons = sorted({data.typical_period, verdict.horizon, 2 * verdict.horizon, data.end})
    counts = verdict.analysis.future_failures(horizons, type=verdict.type)
    rows = [(data.span(ahead), brief(Estimate(counts.draws[:, i]))) for i, ahead in enumerate(horizons)]
    yield TableBlock("Failures to expect", ["In the next", MEDIAN.capitalize()], rows)


def by_type(verdict: Verdict) -> Iterator[Block]:
    analysis, shown, data = verdict.analysis, verdict.snapshot, verdict.data
    if not shown.by_type:
        return
    columns = {"Type": list(shown.by_type), "Found": [f"{data.of_type(label).total:,}" for label in shown.by_type]}
    if shown.tells_total:
        caption = "Medians of the types need not add up to the median of the total."
        yield picture("Found and left", caption, plots.faults_by_type, analysis)
        columns[f"Left: {MEDIAN}"] = [brief(left) for left in shown.by_type.values()]
    columns[f"Chance of none in {data.span(shown.mission)}"] = [
        percent(analysis.reliability(shown.mission, type=label, usage=shown.goal.usage).mean) for label in shown.by_type
    ]
    yield TableBlock.of_columns("Each type today", columns)
