"""What more testing buys. Each plot takes a decision, or a result and the options of its `release`."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.data.labels import plural
from bayes_srgm.decisions.costs import extra_cost
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.goal import GoalOptions
from bayes_srgm.decisions.release import Decision, ready_probabilities, release_time
from bayes_srgm.display import number, share
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, positive, unknown
from bayes_srgm.evaluation.sensitivity import sensitivity
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BLUE, GREY, ORANGE, RED, Axes
from bayes_srgm.results.base import Result, decide
from bayes_srgm.state import state_of

POINTS, MOST_INPUTS = 81, 8
DASHES = ("-", (0, (5, 2)), (0, (1, 1)), "-.", (0, (9, 2, 1, 2, 1, 2)))


def _decision(source: Result | Decision, goal: dict[str, Any]) -> Decision:
    if not isinstance(source, Decision):
        return decide(canvas.result_of(source), GoalOptions.of(goal))
    if goal:
        raise InputError(f"A decision has its own goal. Leave out {', '.join(goal)}, or plot the result instead.")
    return source


def _times(decision: Decision, horizon: float | None) -> np.ndarray:
    """From now to well past the recommended time, which is among them."""
    now = state_of(decision).pool.now
    if horizon is None:
        waits = [2 * (t - now) for t in (decision.time, decision.cheapest_time) if t is not None and t < math.inf]
        horizon = max([now / 2 if decision.time < math.inf else 10 * now, *waits])
        horizon = min(horizon, state_of(decision).timeline.reach - now)
        if not horizon:
            raise InputError("Nothing here sets a time scale. Give horizon=, the testing time to show.")
    times = now + np.linspace(0, positive("horizon", horizon), POINTS)
    return np.union1d(times, [min(decision.time, times[-1])])


def _finish(ax: Axes, decision: Decision, times: np.ndarray, ylabel: str) -> Axes:
    if (when := release_time(decision)).is_given and when.time <= times[-1]:
        label = f"Release: {canvas.short(when.text)}"
        ax.axvline(decision.time, color=RED, linestyle="--", label=label, clip_on=False, zorder=4)
    canvas.time_axis(ax, state_of(decision).data, times[0], times[-1])
    return canvas.finish(ax, ylabel)


def _required(ax: Axes, level: float | None, name: str) -> None:
    if level:
        ax.axhline(level, color=canvas.ink(ax), linestyle=":", linewidth=1.2, label=f"{name}: {share(level)}")
    ax.set_ylim(0, 1.02)
    canvas.percentages(ax.yaxis)


@documented
def reliability(
    source: Result | Decision, *, horizon: float | None = None, ax: "Axes | None" = None, **goal: Any
) -> Axes:
    """The chance of a mission without a failure after further testing, with the target.

    Parameters
    ----------
    {decision_plot, ax, goal}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> model = srgm.from_parameters("goel-okumoto", a=100, b=0.1)
    >>> ax = srgm.plots.reliability(model, reliability=0.8, mission=1)
    >>> ax.get_legend_handles_labels()[1][:2]
    ['Reliability', 'Target: 80%']
    """
    decision = _decision(source, goal)
    data, times = state_of(decision).data, _times(decision, horizon)
    asked = state_of(decision).goal
    target = next((item for item in asked.targets if item.reliability), asked)
    mission = target.mission or (data and data.typical_period)
    if not mission:
        raise InputError("Give mission: the length of time that must pass without a failure.")
    pool = state_of(decision).scopes[target.type].pool
    ax, chances = canvas.axes(ax), Estimate(pool.reliability(asked.usage * mission, times))
    ax.plot(times, chances.mean, color=BLUE, linewidth=2, label="Reliability")
    canvas.fan(ax, times, chances)
    _required(ax, target.reliability, "Target")
    failure = f"{canvas.short(type_text(target.type), 20)} failure".strip()
    return _finish(
        ax, decision, times, f"Chance of no {failure}\nin {canvas.short(state_of(decision).timeline.span(mission))}"
    )


@documented
def ready_probability(
    source: Result | Decision, *, horizon: float | None = None, ax: "Axes | None" = None, **goal: Any
) -> Axes:
    """The probability of being ready by each time; with costs alone, that the cheapest time has come.

    Parameters
    ----------
    {decision_plot, ax, goal}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> decision = srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(max_faults_left=5)
    >>> srgm.plots.ready_probability(decision).get_ylabel()
    'Probability of being ready'
    """
    decision = _decision(source, goal)
    times, criteria, ax = _times(decision, horizon), state_of(decision).criteria(), canvas.axes(ax)
    label = "Ready by then" if criteria else "Cheapest time has come"
    ax.plot(times, ready_probabilities(decision, times), color=BLUE, linewidth=2, label=label)
    for i, dashes in zip(range(len(criteria) if criteria[1:] else 0), itertools.cycle(DASHES)):
        met, text = ready_probabilities(decision, times, i), canvas.short(decision.criteria[i].text, 40)
        ax.plot(times, met, color=ORANGE, linewidth=1.2, linestyle=dashes, label=text)
    required = {item.confidence for item in criteria} - {None}
    _required(ax, required.pop() if len(required) == 1 else None, "Required of each" if criteria[1:] else "Required")
    return _finish(ax, decision, times, "Probability of being ready")


@documented
def expected_cost(
    source: Result | Decision, *, horizon: float | None = None, ax: "Axes | None" = None, **goal: Any
) -> Axes:
    """The expected cost of releasing at each time, with the cheapest time and the times that miss any target.

    It needs costs. Where failures never stop, the cost is unbounded, and the plot shows its change from that of
    releasing now.

    Parameters
    ----------
    {decision_plot, ax, goal}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100)
    >>> srgm.plots.expected_cost(srgm.from_parameters("goel-okumoto", a=100, b=0.1), costs=costs).get_ylabel()
    'Expected cost (your currency)'
    """
    decision = _decision(source, goal)
    costs, pool = state_of(decision).goal.costs, state_of(decision).pool
    if costs is None:
        raise InputError("This plot needs costs=srgm.Costs(...).")
    times, cheapest = _times(decision, horizon), decision.cheapest_time or 0.0
    times = np.union1d(times, [min(cheapest, times[-1])])
    cost, ylabel = state_of(decision).cost_draws(times).mean(axis=0), "Expected cost (your currency)"
    if not np.isfinite(cost).all():
        extra = pool.each(extra_cost, times, costs, state_of(decision).goal.usage)
        cost, ylabel = extra.mean(axis=0), "Expected cost beyond\nthat of releasing now"
    ax = canvas.axes(ax)
    ax.plot(times, cost, color=BLUE, linewidth=2, label="Expected cost")
    if cheapest <= times[-1]:
        label = f"Cheapest: {canvas.short(state_of(decision).timeline.at(cheapest).text)}"
        ax.plot(cheapest, cost[times == cheapest][0], "D", color=BLUE, label=label, clip_on=False, zorder=5)
    if (met := decision.target_time) and met > times[0]:
        ax.axvspan(times[0], min(met, times[-1]), color=GREY, alpha=0.2, linewidth=0, label="Target not met")
    canvas.numbers(ax.yaxis)
    return _finish(ax, decision, times, ylabel)


def _swings(table: pd.DataFrame, of: str, base: float) -> pd.DataFrame:
    """One row an input, the weightiest first: the move at the lowest and highest value tried, and those in words."""
    rows = []
    for name, tried in table.groupby("input", sort=False):
        low, high = tried.loc[tried["value"].idxmin()], tried.loc[tried["value"].idxmax()]
        lower = low[of] - base if low["value"] < low["base"] else 0.0
        higher = high[of] - base if high["value"] > high["base"] else 0.0
        ends = number(min(low["value"], low["base"])), number(max(high["value"], high["base"]))
        rows.append((f"{canvas.short(name, 20)}\n{ends[0]} to {ends[1]}", lower, higher))
    rows.sort(key=lambda row: -abs(row[1]) - abs(row[2]))
    return pd.DataFrame(rows[:MOST_INPUTS], columns=["label", "lower", "higher"]).set_index("label")


@documented
def tornado(source: Result | pd.DataFrame, *, of: str = "time", ax: "Axes | None" = None, **options: Any) -> Axes:
    """How far the release time or its expected cost moves when each input is lowered and raised.

    Parameters
    ----------
    source : a result or pandas.DataFrame
        What `analyze`, `fit`, `estimate` or `from_parameters` returned, or the table from `sensitivity`.
    of : {"time", "cost"}, default "time"
        The answer whose moves are shown, for the eight inputs that move it most. "cost" needs costs.
    {ax}
    **options
        With a result, those of `sensitivity`: `vary`, `by`, and the options of `release`.

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> model = srgm.from_parameters("goel-okumoto", a=100, b=0.1)
    >>> srgm.plots.tornado(model, reliability=0.8, mission=1).get_xlabel()
    'Change in release time (time units)'
    """
    if of not in ("time", "cost"):
        raise unknown("quantity", of, ("time", "cost"))
    table = source if isinstance(source, pd.DataFrame) else sensitivity(source, **options)
    if (base := table.attrs.get(of)) is None:
        raise InputError("This plot needs a result or the table from sensitivity, and costs= if it is of the cost.")
    if math.isinf(base):
        raise InputError(f"The {'release time' if of == 'time' else 'cost'} is unbounded, so no change can be shown.")
    swings = _swings(table, of, base)
    sizes = np.abs(swings.to_numpy())
    reach = 1.1 * sizes[np.isfinite(sizes)].max(initial=0.0) or 1.0
    ax, rows = canvas.axes(ax), np.arange(len(swings))
    for column, shift, colour, hatch in (("lower", -0.19, ORANGE, "////"), ("higher", 0.19, BLUE, "")):
        moves, label = swings[column].to_numpy(), f"Input {column}"
        style: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
        bars = ax.barh(rows + shift, np.minimum(moves, reach), 0.38, label=label, **style)
        texts = ["never" if math.isinf(move) else f"{'+' if move > 0 else ''}{number(move, 2)}" for move in moves]
        ax.bar_label(bars, [text.replace("-", "−") for text in texts], padding=2, fontsize="x-small")
    ax.axvline(0, color=canvas.ink(ax), linewidth=0.8)
    ax.set_yticks(rows, swings.index, fontsize="x-small" if len(rows) > 5 else "small")
    unit = (
        canvas.units(source.data)
        if isinstance(source, Result)
        else canvas.short(plural(table.attrs.get("unit", "time unit")))
    )
    xlabel = f"Change in release time ({unit})" if of == "time" else "Change in expected cost (your currency)"
    ax.set(xlim=(-1.3 * reach, 1.3 * reach), ylim=(len(swings) - 0.5, -0.5), xlabel=xlabel)
    canvas.numbers(ax.xaxis)
    return canvas.finish(ax, "", grid="x")
