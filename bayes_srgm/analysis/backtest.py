"""How the forecasts would have done on the user's own history."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm import progress
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.past import Replay
from bayes_srgm.analysis.settings import FitOptions, Settings, prepared
from bayes_srgm.data import FailureCounts, FailureData, durations
from bayes_srgm.data.derived import until_last_testing, was_idle
from bayes_srgm.data.effort import Effort
from bayes_srgm.data.shipping import Project
from bayes_srgm.decisions.escapes import EscapeForecast, day_length
from bayes_srgm.decisions.estimate import Estimate, interval_text, plain
from bayes_srgm.display import Displayed, Rows, counted, number
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import FitError, InputError, positive, whole
from bayes_srgm.inference.after_shipping import HALF_YEAR, ShippingProblem
from bayes_srgm.results.fit import Fit
from bayes_srgm.state import state_of

TOO_SHORT = "The record is too short for a backtest, which needs 4 periods or more."
CUTS, DRAWS = 5, 600
FIRST, LAST = 0.4, 0.9  # the default cuts, as shares of the record
SHIP_DAYS, FEWEST_DAYS_OUT = 10, 28  # the last so many are forecast, of releases that have been out so long


def crps(draws: np.ndarray, observed: float) -> float:
    """The continuous ranked probability score of log(1 + count): 0 is perfect, and 0.4 is typical of real projects."""
    ordered = np.sort(np.log1p(draws))
    ranks = (2 * np.arange(ordered.size) + 1 - ordered.size) / ordered.size
    return float(np.mean(np.abs(ordered - np.log1p(observed)) - ranks * ordered))


def score(forecast: Estimate, observed: int) -> dict[str, Any]:
    """A forecast count beside what happened. `pit` is the share of the forecast below it, counting ties as half."""
    lower_50, upper_50 = forecast.interval(0.5)
    return {
        "observed": observed,
        "median": forecast.median,
        "lower": forecast.lower,
        "upper": forecast.upper,
        "lower_50": lower_50,
        "upper_50": upper_50,
        "inside": forecast.lower <= observed <= forecast.upper,
        "pit": float(np.mean(forecast.draws < observed) + np.mean(forecast.draws == observed) / 2),
        "crps": crps(forecast.draws, observed),
    }


def on_ship_days(data: FailureData) -> pd.DataFrame:
    """`escapes` as it would have been on the earlier ship days. It is empty without any."""
    if not state_of(data).ship_dates:
        return pd.DataFrame()
    project, rows = Project.of(data), []
    watched = [item for item in (*project.shipped, project.own) if project.days_out(item) >= FEWEST_DAYS_OUT]
    for release in sorted(watched, key=project.day_of)[-SHIP_DAYS:]:
        then, days = project.on_ship_day_of(release), min(project.days_out(release), HALF_YEAR)
        forecast = EscapeForecast(then, ShippingProblem(then).sample(draws=DRAWS))
        counts = forecast.counts(np.zeros(1), days * day_length(release.record))[:, 0]
        row = {"release": release.name, "shipped": datetime.date.fromordinal(then.today).isoformat(), "weeks": days / 7}
        rows.append(row | score(Estimate(counts), release.reports(then.today, then.today + days)))
    return pd.DataFrame(rows)


def held_text(table: pd.DataFrame, what: str) -> str:
    above, below = int((table["observed"] > table["upper"]).sum()), int((table["observed"] < table["lower"]).sum())
    text = f"The 90% interval held in {table['inside'].sum()} of {counted(len(table), 'forecast')}."
    if above:
        text += f" There were more {what} than forecast in {above}."
    if below:
        text += f" There were fewer {what} than forecast in {below}."
    return text


def _outcome(row: dict[Any, Any]) -> str:
    forecast = interval_text(row["median"], row["lower"], row["upper"])
    return f"forecast {forecast}, observed {row['observed']:,}" + ("" if row["inside"] else " (missed)")


@documented
class Backtest(Displayed):
    """Past forecasts beside what then happened, as `backtest` returns them.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a `cut`: the failures `seen` by then, and those `observed` in the `horizon` after. The forecast is its
        `median`, 90% interval (`lower`, `upper`) and 50% interval (`lower_50`, `upper_50`). `inside` says whether the
        90% interval held, `pit` is the share of the forecast below the truth, and `crps` is its score.
    coverage : float
        The share of cuts whose 90% interval held. Neighbouring cuts share most of their data, so they tend to hit or
        miss together.
    crps : float
        The mean CRPS of log(1 + count). Lower is better, and 0.4 is typical of real projects.
    shipping : pandas.DataFrame
        With ship dates, the same for `escapes` on the last ten ship days: one row a `release`, with the day on which it
        `shipped`, and the `weeks` that were forecast, at most 26.
    warnings : list of str
        Why any cut was left out.
    {data}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> result = srgm.backtest(srgm.load_dataset("tandem"), cuts=[12], horizon=2, models=["goel-okumoto"], seed=1)
    >>> result.summary_text
    'The 90% interval held in 1 of 1 forecast.'
    """

    def __init__(self, data: FailureData, table: pd.DataFrame, warnings: Sequence[str] = ()) -> None:
        self.data, self.table, self.warnings = data, table, list(warnings)
        scored = self.shipping if table.empty else table
        self.coverage, self.crps = float(scored["inside"].mean()), float(scored["crps"].mean())

    @cached_property
    def shipping(self) -> pd.DataFrame:
        """The forecasts of `escapes` on earlier ship days."""
        return on_ship_days(self.data)

    @property
    def summary_text(self) -> str:
        """How often the interval held, and on which side it missed, in words."""
        texts = [] if self.table.empty else [held_text(self.table, "failures")]
        if not self.shipping.empty:
            texts.append(f"On earlier ship days: {held_text(self.shipping, 'bugs').replace('The', 'the', 1)}")
        return " ".join(texts)

    def to_dict(self) -> dict[str, Any]:
        """The backtest in JSON's own types.

        Returns
        -------
        dict
            `coverage`, `crps`, the table's rows as `cuts`, `warnings`, and with ship dates the rows of `shipping`.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> result = srgm.backtest(srgm.load_dataset("tandem"), cuts=[16], models=["goel-okumoto"], seed=1)
        >>> result.to_dict()["cuts"][0]["seen"]
        98
        """
        summary: dict[str, Any] = {"coverage": self.coverage, "crps": self.crps}
        if not self.shipping.empty:
            summary["shipping"] = self.shipping.to_dict("records")
        return plain(summary | {"cuts": self.table.to_dict("records"), "warnings": self.warnings})

    def _display(self) -> tuple[str, Rows]:
        rows = [
            (f"after {self.data.span(row['cut'])}", f"next {self.data.span(row['horizon'])}: {_outcome(row)}")
            for row in self.table.to_dict("records")
        ]
        if rows:
            rows.append(("CRPS of log(1 + count)", number(self.crps, 2)))
        for row in self.shipping.to_dict("records"):
            label = f"{row['release']} on {row['shipped']}"
            rows.append((label, f"next {number(row['weeks'], 2)} weeks: {_outcome(row)}"))
        if not self.shipping.empty:
            rows.append(("CRPS on ship days", number(self.shipping["crps"].mean(), 2)))
        return self.summary_text, rows


def _snapped(data: FailureData, times: np.ndarray) -> np.ndarray:
    """The nearest period ends; failure times can be cut anywhere."""
    if not isinstance(data, FailureCounts):
        return np.minimum(times, data.end)
    return data.times[np.searchsorted((data.times[1:] + data.times[:-1]) / 2, times * (1 + 1e-9))]


def _windows(data: FailureData, cuts: int | Sequence[float], horizon: float | None) -> list[tuple[float, float]]:
    """(cut, end of its forecast)."""
    if np.ndim(cuts) == 0:
        data = until_last_testing(data)
        count = whole("cuts", cuts, least=1, most=1000)
        times = _snapped(data, np.linspace(FIRST, LAST, count) * data.end)
        if isinstance(data, FailureCounts) and np.unique(times).size < count:  # too few periods there: reach out
            times = data.times[2:-1][-count:]
    else:
        times = np.array([positive("each cut", cut) for cut in np.asarray(cuts).tolist()])
        if (times >= data.end).any():
            raise InputError(f"cuts must lie before the end of the record, {data.end:g}.")
        times = _snapped(data, times)
    times = np.unique(times[times < data.end])
    stops = _snapped(data, times + (times / 2 if horizon is None else positive("horizon", horizon)))
    if isinstance(data, FailureCounts):
        stops = np.maximum(stops, data.times[np.searchsorted(data.times, times, side="right")])
    return list(zip(times.tolist(), stops.tolist(), strict=True))


def backtest(
    source: FailureData | Fit | Analysis,
    *,
    cuts: int | Sequence[float] | None = None,
    horizon: float | str | None = None,
    **options: Any,
) -> Backtest:
    """Cut the record short, forecast what came next, and compare.

    Each forecast is told the covariates' real values in its stretch. With ship dates, `escapes` is checked too.

    Parameters
    ----------
    source : FailureCounts, FailureTimes, Fit or Analysis
        Data; or a fit or analysis, whose settings are then repeated.
    cuts : int or list of float, optional
        The times at which to cut, or how many to spread from 40% to 90% of the record; 5 by default.
    horizon : float or str, optional
        How far each forecast goes: by default half as long as the part that was fitted, and never beyond the record.
    **options
        With data, those of `analyze` but `progress`, such as `models` and `seed`. `draws` is 600 by default.

    Returns
    -------
    Backtest
        A table of the forecasts, and how often their intervals held.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> result = srgm.backtest(srgm.load_dataset("tandem"), cuts=[12, 16], horizon=4, models=["goel-okumoto"], seed=1)
    >>> result.table[["cut", "seen", "observed"]]
        cut  seen  observed
    0  12.0    86        12
    1  16.0    98         2
    """
    if isinstance(source, Fit | Analysis):
        FitOptions.of(options)  # a misspelt option is named as such
        if options:
            raise InputError(f"A result is backtested with its own settings. Leave out {', '.join(options)}.")
        data, settings = source.data, replace(_settings_of(source), draws=DRAWS)
    else:
        data, settings = prepared(source, FitOptions.of({"draws": DRAWS} | options))
    ahead = durations.duration("horizon", horizon, data)
    replay, rows, warnings = Replay(data, settings, thorough=True), [], []
    failure: Exception = InputError(TOO_SHORT)
    for cut, stop in progress.steps(_windows(data, CUTS if cuts is None else cuts, ahead), "backtesting"):
        known = data.until(cut)
        plan = Effort(data).after(cut) if isinstance(data, FailureCounts) and data.covariates else None
        try:
            if was_idle(data, cut, stop):
                raise InputError("No testing followed the cut, so there is nothing to forecast. Choose another cut.")
            forecast = replay.until(cut).future_failures(stop - cut, plan=plan)
        except (FitError, InputError) as error:
            warnings.append(f"The cut at {number(cut)} was left out. {error}")
            failure = error
            continue
        observed = data.until(stop).total - known.total
        rows.append({"cut": cut, "horizon": stop - cut, "seen": known.total} | score(forecast, observed))
    if not rows and on_ship_days(data).empty:
        raise failure
    return Backtest(data, pd.DataFrame(rows), warnings)


def kept_backtest(analysis: Analysis) -> Backtest:
    """The default backtest, made once for an analysis."""
    state = state_of(analysis)
    if state.backtest is None:
        if (test := backtest(analysis)).table.empty:
            raise InputError(" ".join(test.warnings) or TOO_SHORT)
        state.backtest = test
    return state.backtest


def _settings_of(result: Fit | Analysis) -> Settings:
    if isinstance(result, Analysis):
        return state_of(result).settings
    problem = state_of(result).problem
    options: dict[str, Any] = {"priors": problem.priors, "fixed": problem.fixed, "sampler": "auto", "draws": DRAWS}
    return Settings(models=(result.model,), noise=result.noise, seed=result.seed, **options)
