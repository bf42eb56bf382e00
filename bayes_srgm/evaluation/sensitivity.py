"""How the release time and its cost respond to the target, the costs and the model's parameters."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm import progress
from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.goal import TARGET_OPTIONS, Goal, GoalOptions, Target
from bayes_srgm.decisions.planned import PlannedForecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.sums import SumForecast
from bayes_srgm.errors import InputError, finite, probability, unknown
from bayes_srgm.models.symbolic import Array
from bayes_srgm.results.base import Result, decide
from bayes_srgm.state import state_of

COLUMNS = ["input", "kind", "base", "value", "change", "time", "time_change", "cost", "cost_change"]
TARGET_INPUTS = [name for name in TARGET_OPTIONS if name != "type"]


def _scaled(value: Array, factor: float, upper: float) -> Array:
    """The value times the factor, but no more than nine tenths of the way to its upper limit."""
    return np.minimum(value * factor, value + 0.9 * (upper - value))


def _stepped(name: str, value: float, factor: float) -> float:
    """A target or cost times the factor. A count moves by at least one."""
    if name in ("max_faults_left", "max_open", "max_escapes"):
        return value + math.copysign(max(round(value * abs(factor - 1)), 1), factor - 1)
    return float(_scaled(value, factor, 1.0 if name in ("reliability", "confidence", "share_found") else math.inf))


def _relative(new: float, old: float) -> float:
    if not math.isfinite(old):
        return math.nan
    if math.isclose(new, old, rel_tol=2e-6):  # within the precision of the search for a posterior's best time
        return 0.0
    return (new - old) / old if old else math.inf


class _Inputs:
    """Everything that a decision rests on, by name, and the same decision with one of them changed."""

    def __init__(self, decision: Decision) -> None:
        self.decision, self.state = decision, state_of(decision)
        goal = self.state.goal
        self.target = [name for name in TARGET_INPUTS if self._owner(name, goal) is not None]
        self.target += ["usage"] if goal.usage != 1 else []
        self.costs = asdict(goal.costs) if goal.costs else {}
        self.costs.pop("quality_premium", None)
        self.kinds = dict.fromkeys(self.target, "target") | dict.fromkeys(self.costs, "cost")
        for forecast in self.state.pool.forecasts:
            self.kinds |= {name: "parameter" for name in forecast.model.names if name not in self.kinds}

    @staticmethod
    def _owner(name: str, goal: Goal) -> Target | None:
        """The first target that sets this input."""
        return next((target for target in goal.targets if getattr(target, name) is not None), None)

    def usual(self) -> list[str]:
        """The inputs that were given, and the parameters that all the models have."""
        shared = set.intersection(*(set(forecast.model.names) for forecast in self.state.pool.forecasts))
        return [name for name in self.kinds if name in shared or name in self.target or self.costs.get(name)]

    def value(self, name: str, state: DecisionState) -> float:
        """For a parameter with draws, their median."""
        if self.kinds[name] == "parameter":
            having = [forecast for forecast in state.pool.forecasts if name in forecast.model.names]
            return float(np.median(Pool(having).each(lambda forecast: forecast.values[name])))
        if name in self.target:
            return getattr(state.goal if name == "usage" else self._owner(name, state.goal), name)
        given = getattr(state.goal.costs, name)
        given = getattr(state.goal.costs, name.removeprefix("failed_")) if given is None else given
        return math.nan if given is None else given

    def changed(self, name: str, *, factor: float = 1.0, value: float | None = None) -> DecisionState:
        """With the input set to `value`, or else multiplied by `factor`."""
        state, goal = self.state, self.state.goal
        if self.kinds[name] == "parameter":
            return state.with_pools(
                lambda pool: Pool([_with_parameter(forecast, name, factor, value) for forecast in pool.forecasts])
            )
        if value is None:
            value = _stepped(name, self.value(name, state), factor)
        change: dict[str, Any] = {name: value}
        if name in self.costs and goal.costs:
            change = {"costs": replace(goal.costs, **change)}
        elif name != "usage" and (owner := self._owner(name, goal)) is not goal:
            change = {"criteria": tuple(replace(item, **change) if item is owner else item for item in goal.criteria)}
        return replace(state, goal=replace(goal, **change))

    def row(self, name: str, state: DecisionState) -> list[Any]:
        base, value = self.value(name, self.state), self.value(name, state)
        before, after = self.decision, Decision(state)
        if name == "max_open":  # open bugs do not set the time
            after = before
        old_cost, cost = (math.nan if item.expected_cost is None else item.expected_cost for item in (before, after))
        moved = [after.time, _relative(after.time, before.time), cost, _relative(cost, old_cost)]
        return [name, self.kinds[name], base, value, _relative(value, base), *moved]

    def rows(self, name: str, values: Any, by: float) -> Iterator[list[Any]]:
        if not isinstance(name, str) or name not in self.kinds:
            raise unknown("input of this decision", name, self.kinds)
        if values is not None:
            for value in np.ravel(np.asarray(values, dtype=object)):
                yield self.row(name, self.changed(name, value=finite(f"A value for {name}", value)))
            return
        if math.isnan(self.value(name, self.state)):
            raise InputError(f"This decision has no {name} to start from. Give its values: vary={{{name!r}: [...]}}.")
        for factor in (1 - by, 1 + by):
            with contextlib.suppress(InputError):  # a step to an impossible value has no row
                state = self.changed(name, factor=factor)
                if self.value(name, state) != self.value(name, self.state):
                    yield self.row(name, state)


def _with_parameter(forecast: Forecast, name: str, factor: float, value: float | None) -> Forecast:
    """Draws for which the change would break the model's own rule stay as they are."""
    if name not in forecast.model.names:
        return forecast
    parameter, old = forecast.model.parameter(name), forecast.values[name]
    new = _scaled(old, factor, parameter.range.upper) if value is None else parameter.checked(value)
    allowed, rule = forecast.model.constraint({**forecast.values, name: new}) or (True, "")
    if not np.any(allowed):
        raise InputError(f"That value of {name} is impossible for {forecast.model.name}: {rule}.")
    values = {**forecast.values, name: np.where(allowed, new, old)}
    changed = (
        forecast.with_values(values) if isinstance(forecast, PlannedForecast) else replace(forecast, values=values)
    )
    if isinstance(changed, SumForecast):
        return replace(changed, parts=[_with_parameter(part, name, factor, value) for part in changed.parts])
    return changed


@progress.task("varying the inputs")
def sensitivity(
    result: Result,
    *,
    vary: str | Sequence[str] | Mapping[str, float | Sequence[float] | None] | None = None,
    by: float = 0.1,
    **goal: Any,
) -> pd.DataFrame:
    """The release time and expected cost when one input changes and the others stay.

    A parameter changes in every draw, and nothing is refitted. Of several criteria of one name, the first changes.

    Parameters
    ----------
    result : Analysis, Fit, PointEstimate or GivenModel
        The result that the decision rests on.
    vary : str, list of str or dict, optional
        The inputs: a criterion, `mission`, `confidence`, a field of `Costs`, or a parameter. A dict gives the values to
        try for each. By default they are all that the decision has; for an analysis, that takes in only the parameters
        common to its models.
    by : float, default 0.1
        The share by which each input goes down and up, unless its values are given.
    **goal
        The options of `release`, such as `reliability`, `mission` and `costs`.

    Returns
    -------
    pandas.DataFrame
        One row a change: the `input`, its `kind`, its `base` and new `value`, and the `time` and `cost` that follow.
        `change`, `time_change` and `cost_change` are (new − old) / old. `attrs` holds the unchanged `time` and `cost`.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> model = srgm.from_parameters("goel-okumoto", a=142.32, b=0.1246)
    >>> srgm.sensitivity(model, reliability=0.85, mission=2, vary="b")["time_change"].round(3).tolist()
    [0.091, -0.077]
    """
    if not isinstance(result, Result):
        raise InputError("sensitivity needs what analyze, fit, estimate or from_parameters returns.")
    by = probability("by", by)
    decision = decide(result, GoalOptions.of(goal))
    inputs = _Inputs(decision)
    several = isinstance(vary, Iterable) and not isinstance(vary, str)
    names: Any = inputs.usual() if vary is None else vary if several else [vary]
    wanted = names.items() if isinstance(names, Mapping) else [(name, None) for name in names]
    table = pd.DataFrame([row for name, values in wanted for row in inputs.rows(name, values, by)], columns=COLUMNS)
    table.attrs.update(time=decision.time, cost=decision.expected_cost)
    return table
