"""How the answers moved from period to period."""

from typing import Any

import numpy as np

from bayes_srgm.analysis.tracking import Tracking
from bayes_srgm.data import FailureData
from bayes_srgm.decisions.findings import READY, Support
from bayes_srgm.display import number
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BANDS, BLUE, GREY, RED, Axes
from bayes_srgm.state import state_of

BOTH_SIZE = (6.4, 6.4)  # inches
_MOST_MARKERS = 40


@documented
def tracking(result: Tracking, *, panel: str | None = None, ax: "Axes | None" = None) -> Axes:
    """The faults left, the open bugs and the expected release, as they stood after each period.

    Parameters
    ----------
    result : Tracking
        What `track` returns.
    panel : {"faults", "release"}, optional
        By default a new figure has both, one above the other, and a given `ax` gets the first.
    {ax}

    Returns
    -------
    matplotlib.axes.Axes
        With both panels, the upper one.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> tracked = srgm.track(srgm.FailureCounts([20, 9, 5]), models=["goel-okumoto"], seed=1)
    >>> srgm.plots.tracking(tracked).get_ylabel()
    'Faults'
    """
    if not isinstance(result, Tracking):
        raise InputError(f"This plot needs what track returns, not {type(result).__name__}.")
    if panel is None and ax is None:
        from matplotlib import pyplot

        return both_panels(result, pyplot.figure(figsize=BOTH_SIZE, layout="constrained"))
    if panel not in (None, *_PANELS):
        raise unknown("panel", panel, _PANELS)
    return _PANELS[panel or "faults"](result, canvas.axes(ax))


def both_panels(result: Tracking, figure: Any) -> Axes:
    upper, lower = figure.subplots(2)
    tracking(result, panel="release", ax=lower)
    return tracking(result, panel="faults", ax=upper)


def _line(result: Tracking, marker: str) -> dict[str, Any]:
    return {"marker": marker, "markersize": 4 if len(result.table) <= _MOST_MARKERS else 1.5, "linewidth": 1.6}


def _faults(result: Tracking, ax: Axes) -> Axes:
    table, data = result.table, result.data
    told = np.array([row.support is not Support.UNKNOWN for row in state_of(result).rows])
    left = table[["residual_faults", "residual_lower", "residual_upper"]].to_numpy(dtype=float)
    median, lower, upper = np.where(told, left.T, np.nan)
    shown = np.concatenate([median, upper, table["open_faults"], [10.0]])
    top = 1.5 * shown[np.isfinite(shown)].max()
    ax.plot(table["time"], median, color=BLUE, label="Not yet found", **_line(result, "o"))
    band: dict[str, Any] = {"color": BLUE, "alpha": BANDS[0.9], "linewidth": 0, "label": "90% interval"}
    ax.fill_between(table["time"], np.minimum(lower, top), np.minimum(upper, top), **band)
    if table["open_faults"].notna().any():
        ax.plot(table["time"], table["open_faults"], "--", color=RED, label="Open bugs", **_line(result, "s"))
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.set_ylim(-0.15, top)
    canvas.numbers(ax.yaxis)
    canvas.time_axis(ax, data, 0, 1.03 * data.end)
    return canvas.finish(ax, "Faults")


def _release(result: Tracking, ax: Axes) -> Axes:
    table, data = result.table, result.data
    now, expected = table["time"].to_numpy(), table["release_time"].to_numpy()
    dated = np.array([row.release.is_given for row in state_of(result).rows])
    top = 1.05 * np.append(expected[dated], data.end).max()
    ax.plot([0, 1.03 * data.end], [0, 1.03 * data.end], ":", color=GREY, label="No wait")
    if dated.any():
        ax.plot(now, np.where(dated, expected, np.nan), color=BLUE, label="Expected", **_line(result, "o"))
    if (ready := (table["status"] == READY).to_numpy()).any() and state_of(result).whole.judged:
        ax.plot(now[ready], now[ready], "D", color=canvas.ink(ax), markersize=4, label="Ready")
    if not dated.all():
        ax.plot(now[~dated], np.full((~dated).sum(), 1.1 * top), "x", color=RED, markersize=4)
        ax.axhspan(top, 1.2 * top, color=GREY, alpha=0.15, linewidth=0)
    ax.set_ylim(0, top if dated.all() else 1.2 * top)
    in_dates = canvas.time_axis(ax, data, 0, 1.03 * data.end)
    ticks = _ticks(ax, data if in_dates else None, top)
    if not dated.all():
        ticks[1.1 * top] = "no date"
    ax.set_yticks(list(ticks), list(ticks.values()))
    return canvas.finish(ax, "Release date" if in_dates else f"Release time ({canvas.units(data)})")


def _ticks(ax: Axes, dated: FailureData | None, top: float) -> dict[float, str]:
    """Labels by their place on the vertical axis, up to `top`."""
    from bayes_srgm.plots.dates import DateTicks

    if dated is None:
        canvas.numbers(ax.yaxis)
        return {t: number(t, 8) for t in ax.get_yticks() if 0 <= t <= top}
    ax.yaxis.set_major_locator(locator := DateTicks(dated))
    return {t: str(dated.date_at(t + 1e-6 * top)) for t in locator.tick_values(0, top)}  # the day that starts at t


_PANELS = {"faults": _faults, "release": _release}
