"""This release beside the earlier ones."""

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.derived import found_by
from bayes_srgm.history.summary import History, leading_releases
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BLUE, GREY, Axes
from bayes_srgm.plots.record import count_axis, observed
from bayes_srgm.results.base import Result

AGES_SHOWN = 4  # times this release's age, where releases go on for years
MOST_NAMED = 4
_POINTS = 400


def earlier_releases(history: History, data: FailureData, result: Result, *, ax: Axes) -> Axes:
    """The running counts of the releases that count most, by age and scaled to this one's size; and its forecast."""
    observed(canvas.axes(ax), data)
    leading = leading_releases(history)
    last = max(1.5 * data.end, *(release.end for release, *_ in leading))
    if leading[0][2] is not None:
        last = min(last, max(AGES_SHOWN * data.end, 26 * data.typical_period))
    ends = []
    for i, (release, size, share) in enumerate(leading):
        ages = np.linspace(0, min(release.end, last), _POINTS)
        counts = found_by(release, ages) * (history.size / size if size and history.size else 1.0)
        ax.plot(ages, counts, color=GREY, linewidth=0.7 + 3 * (share or 0.1), label="" if i else "Earlier releases")
        ends.append((release.name, ages[-1], counts[-1]))
    ahead = (last - data.end) * np.linspace(0, 1, 13) ** 2
    forecast = result.future_failures(ahead)
    ax.plot(data.end + ahead, data.total + forecast.median, color=BLUE, label="Forecast, with 90% interval")
    lower, upper = data.total + forecast.lower, data.total + forecast.upper
    ax.fill_between(data.end + ahead, lower, upper, color=BLUE, alpha=0.15, linewidth=0)
    heights = [data.total + forecast.median[-1], *(count for *_, count in ends)]
    top = 1.1 * max(*heights, min(upper[-1], 2 * max(heights)), 1)
    named: list[tuple[float, float]] = []
    for name, age, count in ends:
        is_clear = all(abs(count - y) > 0.05 * top or abs(age - x) > 0.2 * last for x, y in named)
        if is_clear and len(named) < MOST_NAMED:
            named.append((age, count))
            ax.annotate(
                canvas.short(name, 16), (age, count), (-2, 3), textcoords="offset points", ha="right", fontsize="small"
            )
    count_axis(ax, top)
    canvas.time_axis(ax, data.replace(start=None), 0, last)
    return canvas.finish(ax, "Cumulative failures")
