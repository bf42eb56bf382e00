"""How far to trust a result: its past forecasts, and what the data did to its priors."""

from typing import Any

import numpy as np

from bayes_srgm.analysis import backtest as backtests
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.data import FailureData
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.evaluation import u_plot as u_plots
from bayes_srgm.models.base import Model
from bayes_srgm.models.parameters import ChangeTime
from bayes_srgm.plots import canvas, record
from bayes_srgm.plots.canvas import BLUE, ORANGE, RED, Axes
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.idata import prior_draws
from bayes_srgm.results.point import PointEstimate
from bayes_srgm.state import state_of

PRIOR_DRAWS = 20_000


def _no_options(what: str, options: dict[str, Any]) -> None:
    if options:
        raise InputError(f"This {what} is already made. Leave out {', '.join(options)}.")


def leading_fit(source: Fit | Analysis, parameter: str | None = None) -> Fit:
    """The fit itself, or an analysis's weightiest model among any that have this parameter."""
    if isinstance(source, Fit):
        return source
    if not isinstance(source, Analysis):
        raise InputError(f"This plot needs a posterior, from fit or analyze, not {type(source).__name__}.")
    fits = source.fits
    return fits[max(fits, key=lambda name: (parameter in state_of(fits[name]).draws, source.weights[name]))]


@documented
def backtest(
    source: FailureData | Fit | Analysis | backtests.Backtest, *, ax: "Axes | None" = None, **options: Any
) -> Axes:
    """Each past forecast beside what then happened.

    Parameters
    ----------
    source : Backtest, FailureCounts, FailureTimes, Fit or Analysis
        A backtest, or what `srgm.backtest` makes one from.
    {ax}
    **options
        Those of `srgm.backtest`, such as `cuts` and `horizon`, unless the backtest is already made.

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.plots.backtest(srgm.load_dataset("tandem"), cuts=2, models=["goel-okumoto"], seed=1).get_ylabel()
    'Failures that followed'
    """
    if isinstance(source, backtests.Backtest):
        _no_options("backtest", options)
    test = source if isinstance(source, backtests.Backtest) else backtests.backtest(source, **options)
    table, ax = test.table, canvas.axes(ax)
    cuts = table["cut"]
    width = 0.5 * np.diff(cuts).min(initial=0.1 * test.data.end)
    for (low, high), prob in ((("lower", "upper"), 0.9), (("lower_50", "upper_50"), 0.5)):
        style: dict[str, Any] = {"color": BLUE, "alpha": 1.4 * canvas.BANDS[prob], "label": f"{prob:.0%} interval"}
        ax.bar(cuts, table[high] - table[low], width, table[low], **style)
    ax.hlines(table["median"], cuts - width / 2, cuts + width / 2, color=BLUE, linewidth=2, label="Forecast")
    for inside, marker, colour, label in (
        (True, "o", canvas.ink(ax), "Observed"),
        (False, "X", RED, "Observed, missed"),
    ):
        if len(rows := table[table["inside"] == inside]):
            ax.plot(rows["cut"], rows["observed"], marker, color=colour, label=label, clip_on=False, zorder=4)
    record.count_axis(ax, min(ax.get_ylim()[1], 5 * table[["upper_50", "observed"]].to_numpy().max() + 10))
    margin = 0.06 * test.data.end
    in_dates = canvas.time_axis(ax, test.data, max(cuts.min() - margin, 0), cuts.max() + margin)
    ax.set_xlabel("Date of the forecast" if in_dates else f"Time of the forecast ({canvas.units(test.data)})")
    return canvas.finish(ax, "Failures that followed")


def _u_values(source: Any, model: str | Model | None, options: dict[str, Any]) -> u_plots.UPlot:
    if isinstance(source, u_plots.UPlot):
        _no_options("u-plot", options | ({} if model is None else {"model": model}))
        return source
    if model is None and isinstance(source, Fit | Analysis | PointEstimate):
        result = source if isinstance(source, PointEstimate) else leading_fit(source)
        problem, model = state_of(result).problem, result.model
        own: dict[str, Any] = {
            key: {name: value for name, value in getattr(problem, key).items() if name in model.names}
            for key in ("priors", "fixed")
        }
        how = {"method": result.method} if isinstance(result, PointEstimate) else {"method": "posterior"}
        options = own | how | {"seed": getattr(result, "seed", None)} | options
    if model is None:
        raise InputError('A u-plot of data needs a model, as in model="goel-okumoto".')
    data: Any = canvas.data_of(source)  # counts are refused there
    return u_plots.u_plot(data, model, **options)


@documented
def u_plot(
    source: FailureData | Fit | Analysis | PointEstimate | u_plots.UPlot,
    *,
    model: str | Model | None = None,
    ax: "Axes | None" = None,
    **options: Any,
) -> Axes:
    """How well each failure time was predicted from those before it. Above the diagonal is too optimistic.

    Parameters
    ----------
    source : UPlot, FailureTimes, Fit, Analysis or PointEstimate
        What `srgm.u_plot` returned; or failure times, with a `model`; or a result, whose curve (an analysis's
        weightiest) is then tested as a plain Poisson process.
    model : str or Model, optional
        The model to test. Data need one.
    {ax}
    **options
        Those of `srgm.u_plot`, such as `method` and `start`, unless the u-plot is already made.

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.plots.u_plot(srgm.load_dataset("musa-t1"), model="jelinski-moranda", start=125).get_ylabel()
    'Share of the gaps with a lower u'
    """
    test, ax = _u_values(source, model, options), canvas.axes(ax)
    u = np.sort(test.u)
    label = f"{canvas.short(test.model.name)}: KS distance {test.ks:.2f}"
    ax.step([0, *u, 1], [*np.arange(u.size + 1) / u.size, 1], where="post", color=BLUE, label=label)
    ax.plot([0, 1], [0, 1], color=canvas.ink(ax), linestyle=":", linewidth=1.2, label="Unbiased")
    ax.text(0.03, 0.95, "too optimistic", va="top", fontsize="small")
    ax.text(0.97, 0.05, "too pessimistic", ha="right", fontsize="small")
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="u: predicted probability of so short a gap")
    canvas.percentages(ax.yaxis)
    return canvas.finish(ax, "Share of the gaps with a lower u")


def change_times(fit: Fit) -> list[str]:
    """The names of the fit's free change times."""
    return [
        item.name
        for item in fit.model.parameters
        if isinstance(item, ChangeTime) and item.name in state_of(fit).estimates()
    ]


@documented
def change_point(source: Fit | Analysis, *, ax: "Axes | None" = None) -> Axes:
    """The posterior probability of each candidate time of a change.

    Parameters
    ----------
    source : Fit or Analysis
        With a model that has a free change point. Of an analysis, the weightiest such model is shown.
    {ax}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> fit = srgm.fit(srgm.load_dataset("tandem"), "change-point", draws=400, seed=1)
    >>> srgm.plots.change_point(fit).get_ylabel()
    'Posterior probability'
    """
    names = ("tau", "tau1")
    fit = next((fit for name in names if change_times(fit := leading_fit(source, name))), None)
    if fit is None:
        raise InputError('No model here has a free change point. Fit one, as in srgm.fit(data, "change-point").')
    ax = canvas.axes(ax)
    for name, colour, marker in zip(change_times(fit), (BLUE, RED, ORANGE) * 2, "osD^vP", strict=False):
        times, counts = np.unique(state_of(fit).draws[name], return_counts=True)
        ax.vlines(times, 0, counts / state_of(fit).size, color=colour, linewidth=1.5)
        ax.plot(
            times, counts / state_of(fit).size, marker, color=colour, markersize=4, label=f"Time of the change ({name})"
        )
    ax.set_ylim(bottom=0)
    canvas.percentages(ax.yaxis)
    canvas.time_axis(ax, fit.data, 0, fit.data.end)
    return canvas.finish(ax, "Posterior probability")


def _shared_bins(prior: np.ndarray, posterior: np.ndarray) -> tuple[np.ndarray, bool]:
    """Edges that take in the posterior and the bulk of the prior, and whether they are on a log scale."""
    ends = [*np.quantile(posterior, [0.002, 0.998]), *(np.quantile(prior, [0.03, 0.97]) if prior.size else ())]
    low, high = min(ends), max(ends)
    if low == high:
        low, high = low - 0.5, high + 0.5
    logarithmic = 0 < 30 * low < high
    return (np.geomspace if logarithmic else np.linspace)(low, high, 61), logarithmic


@documented
def prior_posterior(source: Fit | Analysis, parameter: str | None = None, *, ax: "Axes | None" = None) -> Axes:
    """What the data did to one parameter: its prior and its posterior.

    Parameters
    ----------
    source : Fit or Analysis
        Of an analysis, the weightiest model that has the parameter is shown. For another, pass `analysis.fits[name]`.
    parameter : str, optional
        A free parameter; by default the first.
    {ax}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=400, seed=1)
    >>> srgm.plots.prior_posterior(fit, "a").get_ylabel()
    'Probability'
    """
    fit = leading_fit(source, parameter)
    free = state_of(fit).estimates()
    name = next(iter(free)) if parameter is None else parameter
    if name not in free:
        raise unknown(f"free parameter of {fit.model.name}", name, free)
    prior = prior_draws(state_of(fit).problem, PRIOR_DRAWS, fit.seed).get(name, np.empty(0)).ravel()
    prior, posterior = (draws[np.isfinite(draws)] for draws in (prior, free[name].draws))
    edges, logarithmic = _shared_bins(prior, posterior)
    ax = canvas.axes(ax)
    label = f"Posterior in {canvas.short(fit.model.name, 36)}"
    ax.stairs(np.histogram(posterior, edges)[0] / posterior.size, edges, fill=True, color=BLUE, alpha=0.7, label=label)
    if prior.size:  # a flat prior has no draws
        ax.stairs(np.histogram(prior, edges)[0] / prior.size, edges, color=RED, linewidth=1.5, label="Prior")
    ax.set(xscale="log" if logarithmic else "linear", xlim=edges[[0, -1]])
    item = state_of(fit).problem.parameters[name]
    timed = f"\n(with time in {canvas.units(fit.data)})" if item.convert or isinstance(item, ChangeTime) else ""
    ax.set_xlabel(f"{canvas.short(name)}: {canvas.short(item.meaning, 50)}{timed}")
    canvas.numbers(ax.xaxis)
    canvas.percentages(ax.yaxis)
    return canvas.finish(ax, "Probability")
