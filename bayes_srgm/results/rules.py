"""Every rule that withholds "ready", in the order in which they are told. docs/criteria.md has the same list."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.derived import of_types
from bayes_srgm.decisions.conditions import Lasting
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.findings import Effect, Finding
from bayes_srgm.decisions.goal import BESIDE_CURVE, TARGET_OPTIONS, Goal
from bayes_srgm.decisions.planned import at_usual_level
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.search import Search
from bayes_srgm.results import decline, evidence


def _agrees(goal: Goal) -> bool:
    return True


def _no_other(goal: Goal) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Grounds:
    """What the rules need to know of how a result was made."""

    drifts: bool = False
    failed_samplers: Sequence[str] = ()  # the models in the pool whose draws failed their checks
    lost_models: Sequence[str] = ()  # those that were left out for that cause, and might have had weight
    expected: Estimate | None = None  # the failures by now, going by the earlier releases
    without_history: Callable[[Goal], Decision | None] = _no_other
    ready_alone: Callable[[Goal], bool] = _agrees  # with only the failures of the goal's fault types fitted


class Case(NamedTuple):
    """Some fault types of a goal (none: all), with their forecast."""

    data: FailureData
    types: Sequence[str]
    pool: Pool
    goal: Goal
    grounds: Grounds


class Rule(NamedTuple):
    """One that is `last` costs another decision, so it is asked only where all else says "ready".

    `wait` is the further testing after which it lapses, for the release date.
    """

    code: str
    check: Callable[[Case], Iterable[str]]
    effect: Effect = Effect.WITHHOLDS
    last: bool = False
    wait: Callable[[Case], float] | None = None


def _failed_sampler(case: Case) -> Iterator[str]:
    for name in case.grounds.failed_samplers:
        yield f"The sampler failed its checks for {name}. Try more draws, a simpler model, or narrower priors."


def _lost_model(case: Case) -> Iterator[str]:
    for name in case.grounds.lost_models:
        yield f"{name} might disagree, but its sampler failed. Try more draws, or leave that model out."


def _lull_in_curve(case: Case) -> Iterator[str]:
    """A posterior has this in its criteria. A point estimate keeps the papers' times, so it is only doubted."""
    if case.pool.size > 1:
        return
    lasting = Lasting(case.pool, of_types(case.data, case.types).total, case.goal.allowed_rate, 1.0)
    if not lasting.lasts(np.array([case.pool.now])).all():
        noun = evidence.failure_noun(case.data, case.types)
        yield f"The curve has more {noun}s to come than were found. Keep testing: a longer decline would settle it."


def _slower_than_curve(case: Case) -> Iterator[str]:
    if not case.grounds.drifts:
        yield from decline.slower_than_curve(case.data, case.types, case.pool)


def _only_by_history(case: Case) -> Iterator[str]:
    if (alone := case.grounds.without_history(case.goal)) and not alone.ready:
        yield "It looks ready only in the light of the earlier releases. Keep testing until its own record shows it."


def _goals_by_type(goal: Goal) -> Iterator[Goal]:
    """Each part of a goal that rests on the forecast for some fault types, as a goal of its own."""
    if goal.type and not goal.targets:
        yield goal
    for target in goal.targets:
        if target.type and target.rests_on_curve:
            options = {name: getattr(target, name) for name in TARGET_OPTIONS if name not in BESIDE_CURVE}
            yield Goal(**options, usage=goal.usage)


def _only_by_other_types(case: Case) -> Iterator[str]:
    for goal in _goals_by_type(case.goal):
        if not case.grounds.ready_alone(goal):
            yield (
                f"Fitted alone, the {' or '.join(goal.type)} failures do not meet the target: this curve lends them "
                "the others' decline. Use analyze, which lets each type keep its own pace, or keep testing."
            )


def _light_testing(case: Case) -> Iterator[str]:
    """With costs alone, waiting saves nothing if little is tested meanwhile."""
    goal, usual = case.goal, at_usual_level(case.pool)
    if goal.targets or usual is case.pool:
        return
    if Search(usual, [], goal.costs, goal.usage).best(pooled=True)[0] != usual.now:
        yield (
            "Today is the cheapest time only because little testing is to come: at the usual level, more would save "
            "money. Plan that level with plan= (--plan), or give a criterion."
        )


RULES = (
    Rule("suspect_record", lambda case: case.data.doubts, Effect.VETO),
    Rule("failed_sampler", _failed_sampler, Effect.VETO),
    Rule("lost_model", _lost_model),
    Rule("too_few_failures", lambda case: evidence.too_few(case.data)),
    Rule(
        "sudden_stop",
        lambda case: evidence.sudden_stop(case.data, case.goal.allowed_rate),
        wait=lambda case: evidence.wait_after_stop(case.data, case.goal.allowed_rate),
    ),
    Rule("most_not_found", _lull_in_curve),
    Rule(
        "late_surge",
        lambda case: evidence.late_surge(case.data, case.types, case.pool),
        wait=lambda case: evidence.wait_after_surge(case.data),
    ),
    Rule("untested_quiet", lambda case: evidence.untested_quiet(case.data, case.pool)),
    Rule("slower_than_curve", _slower_than_curve),
    Rule(
        "fewer_than_before",
        lambda case: evidence.fewer_than_before(case.data, case.grounds.expected),
        wait=lambda case: evidence.wait_while_short(case.data),
    ),
    Rule("only_by_history", _only_by_history, last=True),
    Rule("only_by_other_types", _only_by_other_types, last=True),
    Rule("light_testing", _light_testing, last=True),
)


def doubts(case: Case, *, last: bool = False) -> list[Finding]:
    asked = (rule for rule in RULES if rule.last == last)
    return [Finding(rule.code, text, rule.effect) for rule in asked for text in rule.check(case)]


def wait_for(found: Sequence[Finding], case: Case) -> float:
    """The further testing after which those of these doubts that have a date will have lapsed."""
    codes = {doubt.code for doubt in found}
    return max((rule.wait(case) for rule in RULES if rule.wait and rule.code in codes), default=0.0)
