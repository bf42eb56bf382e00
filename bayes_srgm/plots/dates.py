"""Calendar ticks and days off for an axis that holds the data's own times. Imported only when a plot is drawn."""

import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from bayes_srgm.data import FailureData
from bayes_srgm.data.base import worked

_DAY = datetime.timedelta(days=1)
_MOST_PAUSES = 70  # more would be stripes


def shade_days_off(ax: Axes, data: FailureData, start: float, stop: float) -> None:
    """On an axis so long that weekends would be stripes, only the longer pauses are shaded."""
    pauses = np.clip(worked(data).pauses, start, stop)
    lengths = np.diff(pauses)[:, 0]
    too_short = np.append(np.zeros(_MOST_PAUSES + 1), np.sort(lengths))[-_MOST_PAUSES - 1]
    for i, (begin, end) in enumerate(pauses[lengths > 1.2 * too_short]):
        ax.axvspan(begin, end, color="#c9a227", alpha=0.18, linewidth=0, zorder=0, label="" if i else "Days off")


class DateTicks(Locator):
    """A tick marks the start of a day: every few days, or the first of a month or of a year."""

    def __init__(self, data: FailureData) -> None:
        self._data, self._labels = data, {0.0: ""}

    def __call__(self) -> list[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        first, last = self._data.date_at(max(vmin, 0.0)), self._data.date_at(vmax)
        room = getattr(self.axis, "get_tick_space", lambda: 9)()
        days = _round_days(first, last, min(max(int(room * 0.65), 2), 8)) if first and last else {}
        self._labels = {self._data.time_at(day - _DAY): text for day, text in days.items()}
        return list(self._labels)

    def label(self, t: float, _position: float | None = None) -> str:
        return self._labels.get(t) or str(self._data.date_at(t) or "")


def _round_days(first: datetime.date, last: datetime.date, most: int) -> dict[datetime.date, str]:
    """About so many round dates with their labels. A year is named where it changes."""
    span = (last - first).days + 1
    if step := next((days for days in (1, 2, 7, 14) if span <= days * most), None):
        numbers = range(first.toordinal(), last.toordinal() + 1)
        days = [datetime.date.fromordinal(n) for n in numbers if (n - 1) % step == 0]
        names = [f"{day.day} {day:%b}" for day in days]
    else:
        steps = (1, 2, 3, 6, *(12 * years * 10**power for power in range(5) for years in (1, 2, 5)))
        step = next(months for months in steps if span <= 30.4 * months * most)
        months = range(first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month)
        days = [datetime.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        if step >= 12:
            return {day: str(day.year) for day in days}
        names = [f"{day:%b}" for day in days]
    years = [f"\n{day.year}" if i == 0 or day.year != days[i - 1].year else "" for i, day in enumerate(days)]
    return {day: name + year for day, name, year in zip(days, names, years, strict=True)}
