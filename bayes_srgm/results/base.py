"""What every kind of result has: the questions, and the release decision."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bayes_srgm.data import FailureData, derived
from bayes_srgm.data.covariates import Plan
from bayes_srgm.data.type_choice import Types
from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.decisions.findings import Effect, Finding, distinct
from bayes_srgm.decisions.forecast import CurveForecast, Forecast, SteppedForecast
from bayes_srgm.decisions.goal import Goal, GoalOptions, goal_from
from bayes_srgm.decisions.open_faults import OpenForecast
from bayes_srgm.decisions.passing import Opinion, Prospect
from bayes_srgm.decisions.planned import PlannedForecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.timeline import Timeline
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError
from bayes_srgm.inference.noise import POOLED_PERIODS
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.jelinski_moranda import JelinskiMoranda
from bayes_srgm.models.parameters import Values
from bayes_srgm.results import rules, support
from bayes_srgm.results.answers import Answers
from bayes_srgm.results.escapes import Escapes
from bayes_srgm.state import state_of


def forecast_of(
    model: Model, draws: Values, problem: Problem | None = None, *, seed: int = 0, unbounded: bool = False
) -> Forecast:
    """The forecast from parameter draws (or single values), after the problem's data if there are any."""
    return PlannedForecast.of(_forecast_on_curve(model, draws, problem, seed, unbounded))


def _forecast_on_curve(model: Model, draws: Values, problem: Problem | None, seed: int, unbounded: bool) -> Forecast:
    values = {name: np.reshape(column, (-1, 1)).astype(float) for name, column in draws.items()}
    now, seen = (problem.data.end, problem.data.total) if problem else (0.0, 0)
    size = max(len(column) for column in values.values())
    common: dict[str, Any] = {"values": values, "size": size, "now": now, "seen": seen, "unbounded": unbounded}
    if isinstance(model, JelinskiMoranda):
        return SteppedForecast(model=model, **common)
    assert isinstance(model, Curve)
    if problem is None or not problem.noise.parameters:
        return CurveForecast(model=model, **common)
    observed: Any = problem.likelihood.data
    with np.errstate(all="ignore"):
        path = problem.noise.path(model.increments(observed.edges, values), observed, values, seed % 2**32)
    # The drift's periods vary in length, and their number must not move the answers.
    period = observed.end / (observed.times.size if path is None else min(observed.times.size, POOLED_PERIODS))
    return CurveForecast(model=model, path=path, dispersion=values["dispersion"], period=period, **common)


class Result(Answers, Escapes):
    """Times are in the data's units, from the start of testing. `type=` asks about one fault type or a list.

    Where the data's unit allows, a length of time may be text such as "2w", and a time may be a date.

    Where the data have covariates, `plan=` gives their values in the coming periods: for each a number, or a list
    whose last value repeats. Without one, a question takes the result's own `plan`, or else the recent level.
    """

    @documented
    def release(
        self,
        *,
        reliability: float | None = None,
        mission: float | str | None = None,
        confidence: float | None = None,
        max_faults_left: int | None = None,
        share_found: float | None = None,
        max_rate: float | str | None = None,
        min_mtbf: float | str | None = None,
        max_open: int | None = None,
        max_escapes: int | None = None,
        within: float | str | None = None,
        criteria: Sequence[Mapping[str, Any]] | None = None,
        usage: float | None = None,
        costs: Costs | None = None,
        type: Types = None,
        planned_effort: float | Sequence[float] | None = None,
        plan: Plan | None = None,
    ) -> Decision:
        """Can we release today, and if not, when?

        The time is that, from now on, of least expected cost at which every criterion holds; without costs, the first
        such time. With neither a criterion nor costs, the target is a reliability of 0.9.

        Parameters
        ----------
        {targets, limits, type, planned_effort}
        plan : dict, optional
            The covariates' coming values. They set how soon the criteria come to hold. Reliability and rates are judged
            at the usual level of testing, so no plan changes whether they hold today.

        Returns
        -------
        Decision
            Its `status` is "ready", "not ready" or "cannot tell".

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> decision = srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(max_rate=0.5, share_found=0.9)
        >>> decision.status, round(decision.time, 2)
        ('not ready', 29.96)
        """
        return decide(self, GoalOptions.among(locals()))

    def _decide(
        self,
        goal: Goal,
        planned_effort: float | Sequence[float] | None = None,
        ready_on: Callable[[FailureData], bool] | None = None,
    ) -> Decision:
        counting_open = {target.type for target in goal.targets if target.max_open is not None}
        asked = dict.fromkeys(target.type for target in (goal, *goal.criteria))
        scopes = {types: self._scope(types, with_open_bugs=types in counting_open) for types in asked}
        for types in {target.type for target in goal.targets if target.max_escapes is not None}:
            scopes[types] = replace(scopes[types], escapes=self._escapes(types))
        pool, data = scopes[goal.type].pool, self.data
        if data is None:  # given parameters are never in doubt
            return Decision(DecisionState(pool, goal, Timeline(None), (), scopes, ready_on))
        case = rules.Case(data, goal.type, pool, goal, self._grounds())
        doubts: list[Finding] = []
        for target in goal.targets or [goal]:
            found = rules.doubts(case._replace(types=target.type, pool=scopes[target.type].pool))
            doubts += [doubt for doubt in found if doubt.effect is Effect.VETO or target.rests_on_curve]
        undated = support.why_undated(data, goal.type, has_history=case.grounds.expected is not None)
        state = DecisionState(pool, goal, Timeline(data, planned_effort, undated), distinct(doubts), scopes, ready_on)
        if case.grounds.drifts and pool.size > 1:
            step = derived.quiet_step(data)
            wait, second = rules.wait_for(doubts, case), partial(_opinion, case.grounds)
            state = replace(state, prospect=Prospect(self._judged(None), data.total, wait, step, second))
        decision = Decision(state)
        if decision.ready and (doubts := rules.doubts(case, last=True)):
            return Decision(replace(state, doubts=doubts))
        return decision

    def _ready_on(self, options: GoalOptions, refit: Callable[[FailureData], "Result"], data: FailureData) -> bool:
        """The options are read again, because a default mission grows with a record of failure times."""
        if self.plan and self.data is not None:  # the quiet periods are those of the plan
            data = derived.with_quiet(self.data, data.times.size - self.data.times.size, self.plan)
        decision = decide(again := refit(data), options)
        if decision.ready and again._pool.size < self._pool.size:  # a quick fit must not promise what a full one denies
            return all(item.is_clear(1.0) for item in state_of(decision).criteria())
        return decision.ready

    def _refitter(self) -> Callable[[FailureData], "Result"]:
        """For a run of like records, so that one fit may start from another."""
        return self._refitted

    def _refitted(self, data: FailureData) -> "Result":
        """The same models, fitted in the same way to another record. Given parameters stay as they are."""
        return self

    def _grounds(self) -> rules.Grounds:
        return rules.Grounds()


def _opinion(grounds: rules.Grounds, goal: Goal) -> Opinion | None:
    """That of the record alone, where earlier releases have a say."""
    if (alone := grounds.without_history(goal)) is None:
        return None
    state = state_of(alone)
    return Opinion(state.criteria(), state.prospect.whole) if state.prospect else None


def decide(result: Result, options: GoalOptions) -> Decision:
    """`release`, for options that are already gathered."""
    if result.data is None and options.planned_effort is not None:
        raise InputError("planned_effort needs data whose time axis is effort.")
    goal, planned = goal_from(options, result.data, result._labels), result._under(options.plan)
    effort = result.planned_effort if options.planned_effort is None else options.planned_effort
    criteria = [dict(entry) for entry in options.criteria or ()]  # the caller's may change
    kept = replace(options, type=goal.type, criteria=criteria, planned_effort=None, plan=None)
    return planned._decide(goal, effort, partial(planned._ready_on, kept, planned._refitter()))


_Result = TypeVar("_Result", bound=Result)


def with_plan(result: _Result, plan: Plan | None) -> _Result:
    """A copy of the result that takes this plan as its own; without one, the result itself."""
    return result._under(plan)


def pool_of(result: Result, type: Types = None) -> Pool:
    """The draws behind a result's answers, for one fault type or for all."""
    return result._of(type)


def open_bugs_of(result: Result, type: Types = None) -> OpenForecast | None:
    """The forecast of the open bugs of one fault type or of all; None if the data do not say which are open."""
    return result._known_open_bugs(type)


def resolve_draws_of(result: Result) -> dict[tuple[str, ...], Values]:
    """The draws of the time to resolve that the result keeps, by fault types. A saved file holds and restores them."""
    return result._resolve_draws


class Fitted(Result):
    """A result that was fitted to data."""

    data: FailureData

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one NetCDF file, which `srgm.load` and ArviZ open.

        Parameters
        ----------
        path : str or path
            The file. An old one stays whole if the write fails.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> point = srgm.estimate(srgm.load_dataset("tandem"), "goel-okumoto")
        >>> point.save("tandem.nc")
        >>> srgm.load("tandem.nc").params == point.params
        True
        """
        from bayes_srgm.storage import save

        save(self, path)
