"""What a release must achieve: the options of `release`, checked and with their defaults."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from bayes_srgm.data import FailureData, durations
from bayes_srgm.data.covariates import Plan
from bayes_srgm.data.type_choice import Types
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.errors import InputError, positive, probability, unknown, whole
from bayes_srgm.options import Options
from bayes_srgm.state import state_of

CRITERIA = ("reliability", "max_faults_left", "share_found", "max_rate", "min_mtbf", "max_open", "max_escapes")
BESIDE_CURVE = ("max_open", "max_escapes")
RELIABILITY, CONFIDENCE = 0.9, 0.8  # the defaults

When = float | datetime.date | str


@dataclass(frozen=True, kw_only=True)
class GoalOptions(Options):
    """The options of `release`."""

    reliability: float | None = None
    mission: float | str | None = None
    confidence: float | None = None
    max_faults_left: int | None = None
    share_found: float | None = None
    max_rate: float | str | None = None
    min_mtbf: float | str | None = None
    max_open: int | None = None
    max_escapes: int | None = None
    within: float | str | None = None
    criteria: Sequence[Mapping[str, Any]] | None = None
    usage: float | None = None
    costs: Costs | None = None
    type: Types = None
    planned_effort: float | Sequence[float] | None = None
    plan: Plan | None = None

    @property
    def has_target(self) -> bool:
        """Whether they set a goal, so that the default is not all there is."""
        return bool(self.given().keys() & {*CRITERIA, "mission", "confidence", "costs"} or self.criteria)


@dataclass(frozen=True, kw_only=True)
class VerdictOptions(GoalOptions):
    """With what a view asks besides. `judged` asks for a verdict even without a target, as a gate does."""

    horizon: float | str | None = None
    by_date: When | None = None
    judged: bool = False


def _share(name: str, value: Any) -> float:
    if value == 1 and value is not True:
        raise InputError(f"{name} must be below 1. To ask that no fault is left, give max_faults_left=0.")
    return probability(name, value)


_CHECKS: dict[str, Callable[[str, Any], float]] = {
    "reliability": probability,
    "mission": positive,
    "confidence": probability,
    "max_faults_left": whole,
    "share_found": _share,
    "max_rate": positive,
    "min_mtbf": positive,
    "max_open": whole,
    "max_escapes": whole,
    "within": positive,
}


@dataclass(frozen=True, kw_only=True)
class Target:
    """Criteria for the same fault types; for all of them if `type` is empty."""

    reliability: float | None = None
    mission: float | None = None
    confidence: float | None = None
    max_faults_left: int | None = None
    share_found: float | None = None
    max_rate: float | None = None
    min_mtbf: float | None = None
    max_open: int | None = None
    max_escapes: int | None = None
    within: float | None = None
    type: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(name, getattr(self, name)))
        if self.reliability is not None and self.mission is None:
            raise InputError("Give mission: the length of time that must pass without a failure.")
        if self.max_rate is not None and self.min_mtbf is not None:
            raise InputError("max_rate and min_mtbf both limit the failure rate, as 1 / min_mtbf. Keep one of the two.")

    @property
    def limits(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in CRITERIA if getattr(self, name) is not None}

    def most_rate(self, name: str, usage: float) -> float | None:
        """The failure rate in testing that this one of its limits allows; None for a limit on a count."""
        if name == "reliability":
            return -math.log(self.limits[name]) / (usage * (self.mission or 1.0))
        return {"max_rate": self.max_rate, "min_mtbf": self.min_mtbf and 1 / self.min_mtbf}.get(name)

    @property
    def rests_on_curve(self) -> bool:
        """Open bugs are counted, and escapes go by earlier ship days: neither needs evidence of a decline."""
        return not self.limits or bool(self.limits.keys() - set(BESIDE_CURVE))


@dataclass(frozen=True, kw_only=True)
class Goal(Target):
    """A target, further ones with types of their own, costs, or any of them together."""

    costs: Costs | None = None
    usage: float = 1.0
    criteria: tuple[Target, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.costs, Costs | None):
            raise InputError(f"costs must be a srgm.Costs, not {self.costs!r}.")
        super().__post_init__()
        object.__setattr__(self, "usage", positive("usage", self.usage))
        if not self.targets and self.costs is None:
            raise InputError("Give a target (reliability= and mission=), costs=, or both.")
        if not self.targets and self.confidence is not None:
            raise InputError("confidence is the probability that a target holds. Give reliability as well.")
        asked = [_subject(name, target) for target in self.targets for name in target.limits]
        if twice := next((subject for subject in asked if asked.count(subject) > 1), None):
            raise InputError(f"There are two limits on {twice}. Keep one of them.")

    @property
    def targets(self) -> list[Target]:
        return [target for target in (self, *self.criteria) if target.limits]

    @property
    def allowed_rate(self) -> float:
        """The failure rate that meets all that rests on the curve; zero if some of that is about the faults left."""
        asked = [(target, name) for target in self.targets for name in target.limits if name not in BESIDE_CURVE]
        return min((target.most_rate(name, self.usage) or 0.0 for target, name in asked), default=0.0)


def _subject(name: str, target: Target) -> str:
    """What a criterion limits. It may have one limit for each confidence and, for reliability, each mission."""
    text = {"min_mtbf": "max_rate", "reliability": f"reliability over {target.mission or 0:g}"}.get(name, name)
    if name == "max_escapes" and target.within:
        text += f" within {target.within:g}"
    text += f" for {', '.join(target.type) or 'all types'}"
    return text + (f" at confidence {target.confidence:g}" if target.confidence else "")


TARGET_OPTIONS = tuple(item.name for item in fields(Target))


def _entries(criteria: Any) -> list[dict[str, Any]]:
    example = '[{"max_faults_left": 0, "type": "Blocker"}]'
    if not isinstance(criteria, list | tuple) or not all(isinstance(entry, Mapping) for entry in criteria):
        raise InputError(f"criteria must be a list of dicts, such as {example}, not {criteria!r}.")
    entries = [_given(entry) for entry in criteria]
    for number, entry in enumerate(entries, 1):
        if strange := [key for key in entry if key not in TARGET_OPTIONS]:
            raise unknown(f"key of criterion {number}:", strange[0], TARGET_OPTIONS)
        if not entry.keys() & set(CRITERIA):
            raise InputError(f"Criterion {number} sets no limit. Give it one of {', '.join(CRITERIA)}.")
        if "mission" in entry and "reliability" not in entry:
            raise InputError(f"Criterion {number} has a mission but no reliability. Give both, or neither.")
    return entries


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _in_units_of(
    data: FailureData | None, options: Mapping[str, Any], types_of: Callable[[Types], tuple[str, ...]]
) -> dict[str, Any]:
    found = {**options, "type": types_of(options.get("type"))}
    if isinstance(within := found.get("within"), int | float) and data is not None and data.unit != "week":
        raise InputError(f"within (--within) needs a unit, as in {within:g}w, since these data count {data.unit}s.")
    for name, convert in (
        ("mission", durations.duration),
        ("within", durations.duration),
        ("min_mtbf", durations.duration),
        ("max_rate", durations.rate),
    ):
        if name in found:
            found[name] = convert(name, found[name], data)
    if "reliability" in found and data is not None:
        found.setdefault("mission", data.typical_period)
    return found


def goal_from(options: GoalOptions, data: FailureData | None, types_of: Callable[[Types], tuple[str, ...]]) -> Goal:
    """An entry of `criteria` takes the mission, `within`, confidence and type that it lacks."""
    given = _given({item.name: getattr(options, item.name) for item in fields(Goal)})
    entries = _entries(given.pop("criteria", []))
    about_escapes = any(target.keys() & {"max_escapes", "within"} for target in (given, *entries))
    if about_escapes and not (data is not None and state_of(data).ship_dates):
        raise InputError(
            "max_escapes (--max-escapes) and within (--within) go by the days on which earlier releases shipped. Give "
            "those with shipped= (--shipped)."
        )
    named = {name for target in (given, *entries) for name in CRITERIA if name in target}
    costs_alone = "costs" in given and "confidence" not in given
    unused_mission = "mission" in given and "reliability" not in named
    if unused_mission or not (named or costs_alone):
        given["reliability"] = RELIABILITY
    shared = {name: given[name] for name in ("mission", "within", "confidence", "type") if name in given}
    further = tuple(Target(**_in_units_of(data, shared | entry, types_of)) for entry in entries)
    return Goal(**_in_units_of(data, given, types_of), criteria=further)
