"""The bugs that are reported and not yet resolved."""

import numpy as np

from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import positive
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BLUE, GREY, Axes
from bayes_srgm.plots.record import count_axis
from bayes_srgm.results.base import Result, open_bugs_of

POINTS = 400


@documented
def open_faults(
    result: Result, *, horizon: float | None = None, type: str | None = None, ax: "Axes | None" = None
) -> Axes:
    """The open bugs so far, where their dates are known, and the fan of their forecast.

    Parameters
    ----------
    result : Analysis, Fit or PointEstimate
        Fitted to data that say which bugs are resolved.
    horizon : float, optional
        How far to forecast; by default half the length of the record.
    type : str, optional
        One fault type; by default all.
    {ax}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.read_data({"found": [9, 6, 4, 2], "fixed": [3, 6, 5, 3]})
    >>> srgm.plots.open_faults(srgm.estimate(data, "goel-okumoto"), horizon=3).get_ylabel()
    'Open bugs'
    """
    data = canvas.data_of(canvas.result_of(result))
    length = data.end / 2 if horizon is None else positive("horizon", horizon)
    ahead = data.end + np.linspace(0, 1, 17) ** 1.5 * length
    result.open_faults(type=type)  # refuses data that do not say which bugs are open
    bugs = open_bugs_of(result, type)
    assert bugs is not None
    forecast, ax = Estimate(bugs.on_grid(ahead)), canvas.axes(ax)
    past = np.linspace(0, data.end, POINTS)
    if (recorded := bugs.bugs.open_at(past)) is not None:
        ax.step(past, recorded, where="post", color=canvas.ink(ax), linewidth=1.2, label="Observed")
    ax.plot(data.end, bugs.today, "o", color=canvas.ink(ax), markersize=4, zorder=4)
    ax.axvline(data.end, color=GREY, linewidth=0.8, linestyle=":")
    ax.plot(ahead, forecast.median, color=BLUE, linewidth=2, label="Forecast")
    canvas.fan(ax, ahead, forecast)
    count_axis(ax)
    canvas.time_axis(ax, data, 0, ahead[-1])
    return canvas.finish(ax, "Open bugs" + ("" if type is None else f" ({canvas.short(type, 16)})"))
