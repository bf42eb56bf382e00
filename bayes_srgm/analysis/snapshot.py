"""All that a view may show of an analysis's answers to one goal. What may be claimed is decided before it is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bayes_srgm.analysis.shipping import Shipping
from bayes_srgm.data import FailureData
from bayes_srgm.decisions.criteria import Standing
from bayes_srgm.decisions.findings import READY, Effect, Finding, Support
from bayes_srgm.decisions.goal import Goal, VerdictOptions
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.decisions.timeline import Kind, ReleaseTime, Timeline
from bayes_srgm.results.effects import CovariateEffect


class Backlog(NamedTuple):
    """The bugs that are known and still open: today's count, and the forecast of it after `horizon`."""

    today: int
    horizon: float
    ahead: Spread

    def to_dict(self) -> dict[str, Any]:
        return {"today": self.today, "forecast": self.ahead.to_dict() | {"horizon": self.horizon}}


class ToResolve(NamedTuple):
    """A limit on open bugs that is missed: the `excess` today, and the new reports `coming` `within` so long."""

    criterion: Standing
    excess: int
    coming: Spread
    within: float


class ReadyBy(NamedTuple):
    """`kind` is that of the day asked about. The `probability` is the forecast's, whatever the kind."""

    probability: float
    kind: Kind


@dataclass(frozen=True, kw_only=True)
class Glance:
    """The answers that are quick enough to give for every period of a record.

    Unless it is `judged` there is no verdict, only the state, and `status` is for the default target. The figures of
    the total are the posterior's whatever its `support`: programs get both, and people no figure that is unknown.
    """

    data: FailureData
    timeline: Timeline
    options: VerdictOptions
    goal: Goal
    judged: bool
    mission: float
    horizon: float
    found: int
    status: str
    ready_probability: float
    ready_by: ReadyBy | None
    release: ReleaseTime
    support: Support
    residual_faults: Spread
    future_failures: Spread
    reliability: Spread

    @property
    def ready(self) -> bool:
        return self.status == READY

    @property
    def steady(self) -> bool:
        return self.timeline.undated is Kind.NO_DECLINE

    @property
    def tells_total(self) -> bool:
        return self.support is not Support.UNKNOWN

    @property
    def type(self) -> Any:
        """The goal's fault types as the user would give them: None, one, or a list."""
        return list(self.goal.type) if self.goal.type[1:] else next(iter(self.goal.type), None)


@dataclass(frozen=True, kw_only=True)
class Snapshot(Glance):
    """The fields with a default are slow to make, so a portfolio's entries and the Poisson answer go without."""

    interval: tuple[float, float]  # of the release time, which lies within it
    even_odds: ReleaseTime  # the middle of that interval
    dates_verdict: bool  # whether times are those of the verdict to come, and not of the criteria by today's forecast
    criteria: Sequence[Standing]
    to_resolve: Sequence[ToResolve]
    reasons: Sequence[str]
    expected_cost: float | None
    cheapest_stretch: tuple[float, float] | None
    decision: Mapping[str, Any]  # in JSON's types
    share_found: Spread
    failure_rate: Spread
    field_failures: Spread | None
    open_bugs: Backlog | None
    findings: Sequence[Finding]
    laplace: float  # the trend factor of the goal's fault types
    past_peak: bool
    weights: Mapping[str, float]  # with and without any history, a model counts as one
    quiet_time: float | None = None
    milestones: Mapping[float, Spread] = field(default_factory=dict)  # by share of the faults: when it is found
    by_type: Mapping[str, Spread] = field(default_factory=dict)
    open_by_type: Mapping[str, Backlog] = field(default_factory=dict)
    effects: Mapping[str, CovariateEffect] = field(default_factory=dict)
    testing_level: str = ""
    history: str = ""
    shipping: Shipping | None = None

    @property
    def is_settled(self) -> bool:
        """Whether the goal is only about the time after a ship day that has passed, so that no wait can matter."""
        shipped = self.shipping is not None and self.shipping.when == "shipped"
        return shipped and {item.name for item in self.criteria} == {"max_escapes"}

    def said(self, *effects: Effect) -> list[str]:
        return [finding.text for finding in self.findings if finding.effect in effects]

    @property
    def doubts(self) -> list[str]:
        """Why the verdict or the release time is "cannot tell", if it is."""
        return self.said(Effect.VETO, Effect.WITHHOLDS)

    @property
    def in_doubt(self) -> bool:
        """Whether there is a doubt that the probabilities of being ready later do not allow for."""
        return bool(self.said(Effect.VETO) if self.dates_verdict else self.doubts)

    @property
    def warnings(self) -> list[str]:
        """For programs, which do not see the first screen: every finding."""
        return [finding.text for finding in self.findings]

    @property
    def trend(self) -> str:
        if self.laplace < -1.96:
            return "growth"
        return "decay" if self.laplace > 1.96 else "none"
