"""Each answer at a range of release dates, for the slider to move through."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_srgm.analysis.past import round_step
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief, ready_label, unrounded
from bayes_srgm.data import FailureCounts
from bayes_srgm.decisions import counts
from bayes_srgm.decisions.criteria import Scope
from bayes_srgm.decisions.escapes import ASSOCIATION
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.release import ready_probabilities
from bayes_srgm.display import chance, number, percent
from bayes_srgm.report.blocks import Block, Slider, TableBlock
from bayes_srgm.results.base import open_bugs_of
from bayes_srgm.state import state_of

MOST_STEPS = 20
_NEGLIGIBLE = 1e-3  # of today's failure rate; a lower one is shown as zero


def _times(verdict: Verdict) -> np.ndarray:
    """From now to well past the recommended time, in whole periods or round steps."""
    data, longest = verdict.data, verdict.snapshot.timeline.reach - verdict.data.end
    reach = min(max(1.5 * (verdict.decision.time - data.end), 4 * verdict.horizon), longest)
    if (costs := verdict.goal.costs) and costs.life_cycle:
        reach = min(reach, costs.life_cycle - data.end)
    if isinstance(data, FailureCounts):
        step = data.typical_period * math.ceil(reach / data.typical_period / MOST_STEPS)
    else:
        step = round_step(reach / MOST_STEPS)
    step = min(step, reach)
    return data.end + step * np.arange(int(reach / step + 1e-9) + 1)


def faults_left_at(scope: Scope, times: np.ndarray) -> np.ndarray:
    """[draw, time]: each fault that is left today outlasts a time by the share of failures still to come then."""
    pool, left = scope.pool, scope.left[:, None]
    to_come = pool.each(lambda forecast: forecast.to_come(np.append(pool.now, times)))
    with np.errstate(invalid="ignore"):
        outlasts = np.clip(np.nan_to_num(to_come[:, 1:] / to_come[:, :1]), 0, 1)
    uniforms = np.random.RandomState(2).random_sample((len(left), 2))
    later = counts.binomial(np.where(np.isinf(left), 0, left), outlasts, uniforms)
    return np.where(np.isinf(left), np.inf, later)


def _each(draws: np.ndarray) -> list[Estimate]:
    return [Estimate(column) for column in draws.T]


def _chances(verdict: Verdict, times: np.ndarray) -> dict[str, list[str]]:
    decision, goal, criteria, found = verdict.decision, verdict.goal, verdict.snapshot.criteria, {}
    needed = criteria[0].confidence if len(criteria) == 1 else None
    found[ready_label(verdict.snapshot)] = [chance(part, needed) for part in ready_probabilities(decision, times)]
    for i, item in enumerate(criteria if len(criteria) > 1 else []):
        parts = ready_probabilities(decision, times, i)
        found[f"Probability of: {item.text}"] = [chance(part, item.confidence) for part in parts]
    then = verdict.analysis.reliability(verdict.mission, times, type=verdict.type, usage=goal.usage)
    found[f"Chance of no failure in {verdict.data.span(verdict.mission)}"] = [
        f"{chance(mean, goal.reliability)} ({percent(lower)} to {percent(upper)})"
        for mean, lower, upper in zip(then.mean, then.lower, then.upper, strict=True)
    ]
    return found


def _amounts(verdict: Verdict, times: np.ndarray) -> dict[str, list[str]]:
    analysis, shown, state, found = verdict.analysis, verdict.snapshot, state_of(verdict.decision), {}
    scope = state.scopes[verdict.goal.type]
    if math.isfinite(shown.residual_faults.median):
        left = faults_left_at(scope, times)
        with np.errstate(invalid="ignore"):
            shares = np.nan_to_num(1 - left / np.maximum(scope.found + scope.left, 1)[:, None])
        found["Faults left"] = [brief(item) for item in _each(left)]
        found["Share found"] = [brief(item, percent) for item in _each(shares)]
    rates = analysis.failure_rate(times, type=verdict.type).draws
    rates = np.where(rates < _NEGLIGIBLE * shown.failure_rate.median, 0.0, rates)
    found[f"Failures per {verdict.data.unit}"] = [brief(item) for item in _each(rates)]
    if bugs := open_bugs_of(analysis, verdict.type):
        found["Open bugs"] = [brief(item, unrounded) for item in _each(bugs.on_grid(times))]
    if shown.shipping and shown.shipping.when != "shipped":
        escapes = analysis.escapes(shown.shipping.within, at=times, type=verdict.type)
        found[f"Bugs in {shown.shipping.span} after shipping"] = [brief(item) for item in _each(escapes.draws)]
    if verdict.goal.costs:
        found["Expected cost"] = [number(cost) for cost in state.cost_draws(times).mean(axis=0)]
    return found


def _label(verdict: Verdict, t: float) -> str:
    data, schedule = verdict.data, verdict.snapshot.timeline.schedule(t)
    day = schedule.date if schedule else data.date_at(t)
    wait = "now" if t <= data.end else f"in {data.span(t - data.end)}"
    return f"{day}, {wait}" if day else wait


def release_dates(verdict: Verdict) -> Iterator[Block]:
    times, shown = _times(verdict), verdict.snapshot
    best, recommends = shown.release.time, shown.judged and shown.release.is_given
    times = np.union1d(times, [best]) if recommends else times
    start = int(np.searchsorted(times, best)) if recommends else 0
    labels = [_label(verdict, t) for t in times]
    if recommends:
        labels[start] += " (recommended)"
    columns = {"Release": labels} | _chances(verdict, times) | _amounts(verdict, times)
    note = "If testing goes on until then, as forecast today. Brackets hold 90% intervals."
    if shown.shipping and shown.shipping.when != "shipped":
        note += f" {ASSOCIATION}."
    if shown.in_doubt:
        note += " The evidence is in doubt, so a high probability here does not mean that it is ready."
    yield Slider(TableBlock.of_columns("Each answer at each release date", columns, folded=True), start, note)
