"""Puts a goal to an analysis, and takes the snapshot of its answers."""

import copy
import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_srgm.analysis.shipping import Shipping
from bayes_srgm.analysis.snapshot import Backlog, Glance, ReadyBy, Snapshot, ToResolve
from bayes_srgm.data import FailureData, derived, durations, laplace_test
from bayes_srgm.data.calendar import days_in
from bayes_srgm.decisions import release
from bayes_srgm.decisions.criteria import Standing
from bayes_srgm.decisions.estimate import Estimate, plain
from bayes_srgm.decisions.findings import Effect, Finding, distinct
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.decisions.milestones import times_to_find
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.decisions.timeline import Kind
from bayes_srgm.errors import FitError, positive
from bayes_srgm.history.summary import history_text
from bayes_srgm.results.base import decide, open_bugs_of, with_plan
from bayes_srgm.results.effects import effects, level_text
from bayes_srgm.results.posterior import findings_for
from bayes_srgm.results.support import past_peak, support_of
from bayes_srgm.state import state_of

if TYPE_CHECKING:
    from bayes_srgm.analysis.analysis import Analysis

MILESTONES = (0.9, 0.95)
LONGEST_HORIZON = 92  # days, by default: a team plans for a quarter


def horizon_of(data: FailureData, given: float | str | None) -> float:
    """By default a fifth of the record, in whole periods."""
    if given is not None:
        return positive("horizon", durations.duration("horizon", given, data))
    period = data.typical_period
    periods = round(data.end / period / 5)
    if (days := days_in(data.unit)) and data.effort_calendar is None:
        periods = min(periods, int(LONGEST_HORIZON / days / period))
    return period * max(periods, 1)


class Verdict:
    """An analysis, its `decision`, and the `snapshot` of both. Only further questions need the first two."""

    command: str | None = None  # the command line that asked for this, if one did

    def __init__(self, analysis: "Analysis", options: VerdictOptions | None = None) -> None:
        self.options = options = options or VerdictOptions()
        self.analysis = analysis = with_plan(analysis, options.plan)
        self.data, self.decision = analysis.data, decide(analysis, options)
        self.goal = state_of(self.decision).goal
        self.type: Any = list(self.goal.type) or None
        self.judged = options.judged or options.by_date is not None or options.has_target
        missions = (target.mission for target in (self.goal, *self.goal.criteria) if target.mission)
        self.mission = next(missions, self.data.typical_period)
        self.horizon = horizon_of(self.data, options.horizon)
        self._by_time = None if options.by_date is None else release.time_of(self.decision, options.by_date)

    @cached_property
    def glance(self) -> Glance:
        analysis, decision, state = self.analysis, self.decision, state_of(self.decision)
        ready_by = None
        if self._by_time is not None:
            ready_by = ReadyBy(decision.ready_by(self._by_time), state.timeline.at(self._by_time).kind)
        return Glance(
            data=self.data,
            timeline=state.timeline,
            options=self.options,
            goal=self.goal,
            judged=self.judged,
            mission=self.mission,
            horizon=self.horizon,
            found=derived.of_types(self.data, self.goal.type).total,
            status=decision.status,
            ready_probability=decision.ready_probability,
            ready_by=ready_by,
            release=release.release_time(decision),
            support=support_of(state),
            residual_faults=Spread.of(analysis.residual_faults(type=self.type)),
            future_failures=Spread.of(analysis.future_failures(self.horizon, type=self.type)),
            reliability=Spread.of(analysis.reliability(self.mission, type=self.type, usage=self.goal.usage)),
        )

    @cached_property
    def brief(self) -> Snapshot:
        """Without the answers that are too slow to make for every component or comparison."""
        analysis, decision = self.analysis, self.decision
        trend = laplace_test(own := derived.of_types(self.data, self.goal.type))
        weights: Counter[str] = Counter()
        for label, fit in analysis.fits.items():
            weights.update({fit.model.name: analysis.weights[label]})
        return Snapshot(
            **vars(self.glance),
            interval=release.release_interval(decision),
            even_odds=self.glance.timeline.at(decision.optimal_time.median),
            dates_verdict=state_of(decision).prospect is not None,
            criteria=decision.criteria,
            to_resolve=[
                self._to_resolve(item) for item in decision.criteria if item.name == "max_open" and not item.met
            ],
            reasons=decision.reasons,
            expected_cost=decision.expected_cost,
            cheapest_stretch=decision.cheapest_stretch,
            decision=decision.to_dict(),
            share_found=Spread.of(analysis.share_found(type=self.type)),
            failure_rate=Spread.of(analysis.failure_rate(type=self.type)),
            field_failures=self._field_failures(),
            open_bugs=self._backlog(self.type),
            findings=self._findings(),
            laplace=float(trend.iloc[-1]) if len(trend) else math.nan,
            past_peak=past_peak(own),
            weights=dict(weights.most_common()),
        )

    @cached_property
    def snapshot(self) -> Snapshot:
        analysis, types = self.analysis, self.data.types
        by_type = analysis.residual_faults_by_type() if types else {}
        found = effects(analysis)
        shown = replace(
            self.brief,
            quiet_time=self._quiet_time(),
            milestones=self._milestones(),
            by_type={label: Spread.of(item) for label, item in by_type.items()},
            open_by_type={label: bugs for label in types if (bugs := self._backlog(label))},
            effects=found,
            testing_level=level_text(analysis) if found else "",
            history=history_text(analysis.history) if analysis.history else "",
            shipping=Shipping.of(analysis, self.goal),
        )
        if shown.dates_verdict and shown.quiet_time and math.isfinite(shown.quiet_time):
            shown = self._no_sooner_than(shown, self.data.end + shown.quiet_time)
        if shown.is_settled:  # nothing about a time to release applies
            moot = {item.code for item in release.findings_of(self.decision)}
            return replace(shown, findings=[item for item in shown.findings if item.code not in moot])
        return shown

    @cached_property
    def poisson(self) -> Snapshot | None:
        """The textbook answer, where it differs from this one and can be had."""
        if self.analysis.noise == "poisson":
            return None
        try:
            textbook = copy.copy(self.analysis.poisson)  # its simulated futures go with it
            return Verdict(textbook, replace(self.options, by_date=None, judged=self.judged)).brief
        except FitError:
            return None

    def _findings(self) -> list[Finding]:
        """What to do next comes first, then what stands in the way of the verdict."""
        found = findings_for(self.analysis, self.decision, judged=self.judged)
        if not self.judged:
            return distinct(found)
        notes = [item for item in found if item.effect is Effect.NOTE]
        doubts = release.doubts_of(self.decision)
        if self.glance.release.kind is Kind.UNSUPPORTED:  # open bugs may make it "not ready" all the same
            doubts = list(state_of(self.decision).doubts)
        if any(item.code == "too_few_failures" for item in doubts):  # which says the same
            found = [item for item in found if item.code != "too_little_data"]
        return distinct([*notes, *doubts, *release.findings_of(self.decision), *found])

    def _backlog(self, types: Any) -> Backlog | None:
        """None if the data do not say which bugs of these fault types are open."""
        if (bugs := open_bugs_of(self.analysis, types)) is None:
            return None
        ahead = self.analysis.open_faults(self.data.end + self.horizon, type=types)
        return Backlog(bugs.today, self.horizon, Spread.of(ahead))

    def _to_resolve(self, criterion: Standing) -> ToResolve:
        types, when = list(criterion.type) or None, self.glance.release
        bugs = open_bugs_of(self.analysis, types)
        assert bugs is not None
        within = self.glance.timeline.wait(when.time) if when.kind is Kind.DATED else self.horizon
        coming = Spread.of(self.analysis.future_failures(within, type=types))
        return ToResolve(criterion, bugs.today - int(criterion.limit), coming, within)

    def _field_failures(self) -> Spread | None:
        """With a `usage`, the failures within the horizon after a release today."""
        if self.goal.usage == 1:
            return None
        counts, mean = state_of(self.decision).pool.future_failures(np.array([self.goal.usage * self.horizon]))
        return Spread.of(Estimate(counts[:, 0], mean=mean[0]))

    def _milestones(self) -> dict[float, Spread]:
        if self.glance.residual_faults.unbounded_probability == 1:
            return {}
        found = times_to_find(state_of(self.decision).scopes[self.goal.type], MILESTONES)
        return {part: Spread.of(times) for part, times in found.items()}

    def _no_sooner_than(self, shown: Snapshot, first: float) -> Snapshot:
        """No future passes before the quiet one. That is found by fitting again, so it overrules the forecast of it."""
        times = dict(zip(("lower", "upper", "median"), (*shown.interval, shown.even_odds.time), strict=True))
        lower, upper, median = ends = [shown.timeline.at(max(t, first)) for t in times.values()]
        decision = dict(shown.decision)
        for key, end in zip(times, ends, strict=True):
            decision["optimal_time"] = decision["optimal_time"] | {key: end.time}
            if decision["optimal_date"]:
                decision["optimal_date"] = decision["optimal_date"] | {key: end.date and end.date.isoformat()}
        ready_by = shown.ready_by
        if ready_by and self._by_time is not None and self._by_time < first:
            ready_by = ready_by._replace(probability=0.0)
        return replace(
            shown, interval=(lower.time, upper.time), even_odds=median, decision=plain(decision), ready_by=ready_by
        )

    def _quiet_time(self) -> float | None:
        """None without a target. Quiet cannot be the slower way, so it never exceeds the usual wait."""
        if not self.judged:
            return None
        quiet, when = self.decision.quiet_time, self.glance.release
        wait = when.time - self.data.end
        if when.kind is not Kind.DATED or not wait < quiet < math.inf:
            return quiet
        only_by_rounding = quiet - wait < derived.quiet_step(self.data)  # it is found in whole steps
        return wait if only_by_rounding else None
