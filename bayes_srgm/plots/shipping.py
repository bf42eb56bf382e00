"""This release beside the earlier ones, aligned on the ship day."""

from typing import Any

import numpy as np

from bayes_srgm.data.shipping import DatedRelease
from bayes_srgm.data.type_choice import Types
from bayes_srgm.decisions.escapes import EscapeForecast, day_length, in_days, time_after_shipping
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.docstrings import documented
from bayes_srgm.history.at_shipping import last_alike
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BLUE, GREY, Axes
from bayes_srgm.results.base import Result
from bayes_srgm.results.escapes import escapes_of

MOST_SHOWN, DAYS_BEFORE = 6, 84
_POINTS = 27


def _course(forecast: EscapeForecast, release: DatedRelease, days: float) -> tuple[np.ndarray, np.ndarray]:
    """Days from shipping, and the running count less that on the ship day."""
    day, out = forecast.project.day_of(release), forecast.project.days_out(release)
    since = np.union1d(np.linspace(-DAYS_BEFORE, min(out, days), 300).round(), [0])
    counts = release.reports_by(day + since, forecast.types)
    return since, counts - counts[since == 0]


def _name_ends(ax: Axes, ends: list[tuple[str, float, float]]) -> None:
    """The latest releases first, and none on top of another."""
    height, width = np.ptp(ax.get_ylim()), np.ptp(ax.get_xlim())
    named: list[tuple[float, float]] = []
    for name, x, y in reversed(ends):
        if all(abs(y - other_y) > 0.045 * height or abs(x - other_x) > 0.15 * width for other_x, other_y in named):
            named.append((x, y))
            backing = {"facecolor": ax.get_facecolor(), "alpha": 0.85, "linewidth": 0, "pad": 1}
            style: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": "small", "bbox": backing}
            ax.plot(x, y, "o", color=GREY, markersize=3)
            ax.annotate(canvas.short(name, 14), (x, y), (5, 0), **style)


@documented
def at_shipping(
    result: Result, *, within: float | str | None = None, type: Types = None, ax: "Axes | None" = None
) -> Axes:
    """The reports before and after the last ship days of this kind of release, and the forecast for this one.

    Parameters
    ----------
    result : Analysis, Fit or PointEstimate
        Of data with ship dates.
    within : float or str, optional
        How far to show after shipping; by default 26 weeks.
    {type, ax}

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.load_dataset("simulated-shipped", release="latest")
    >>> srgm.plots.at_shipping(srgm.estimate(data, "goel-okumoto")).get_xlabel()
    'Weeks from the ship day'
    """
    forecast, data = escapes_of(canvas.result_of(result), type), canvas.data_of(result)
    project, days = forecast.project, in_days(time_after_shipping(within, data), data)
    ax = canvas.axes(ax)
    ends: list[tuple[str, float, float]] = []
    for release in (item for item in last_alike(project, MOST_SHOWN) if item.has_types(forecast.types)):
        since, counts = _course(forecast, release, days)
        ax.plot(since / 7, counts, color=GREY, linewidth=1, label="" if ends else "Earlier releases")
        ends.append((release.name, since[-1] / 7, counts[-1]))
    since, counts = _course(forecast, project.own, days)
    if (wait := project.ship_day - project.today) > 0:
        since, counts = since - wait, counts - result.future_failures(wait * day_length(data), type=type).median
        ax.plot([-wait / 7, 0], [counts[-1], 0], color=BLUE, linestyle="--")
    ax.plot(since / 7, counts, color=canvas.ink(ax), linewidth=2, label="This release")
    if (out := project.days_out(project.own)) < days:
        ahead, then = np.linspace(out, days, _POINTS), np.array([forecast.ship_time])
        estimate = Estimate(np.hstack([forecast.counts(then, length * day_length(data)) for length in ahead]))
        ax.plot(ahead / 7, estimate.median, color=BLUE, linestyle="--", label="Forecast")
        canvas.fan(ax, ahead / 7, estimate)
    ax.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    ax.set_xlim(-(DAYS_BEFORE + max(wait, 0)) / 7, 1.15 * days / 7)
    _name_ends(ax, ends)
    canvas.numbers(ax.xaxis, whole=True)
    canvas.numbers(ax.yaxis, whole=True)
    signed = ax.yaxis.get_major_formatter()
    ax.yaxis.set_major_formatter(lambda count, _: signed(abs(count)))
    ax.set_xlabel("Weeks from the ship day")
    return canvas.finish(ax, "Bugs before and after shipping")
