"""What all plots share: colours, axes, bands and labels. Nothing here touches matplotlib's global settings."""

import re
import warnings
import weakref
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.labels import plural
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.display import number
from bayes_srgm.errors import InputError
from bayes_srgm.plots import lettering
from bayes_srgm.results.base import Result

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

# Okabe and Ito's palette. Whatever differs in colour differs in line style or shape as well.
BLUE, RED, ORANGE, GREY = "#0072B2", "#D55E00", "#E69F00", "#8A8F98"
BANDS = {0.9: 0.16, 0.5: 0.28}  # the opacity of each interval
SHORTENED = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
LEGEND_CHARACTERS = 66

_CALLERS_TEXTS: "weakref.WeakSet[Any]" = weakref.WeakSet()  # titles and notes that were on the axes before we drew


def axes(ax: "Axes | None") -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    _CALLERS_TEXTS.update(item for item in ax.get_children() if lettering.is_text(item))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def ink(ax: Axes) -> Any:
    """The colour of text, so that observations show on a dark style too."""
    return ax.xaxis.label.get_color()


def data_of(source: object) -> FailureData:
    data = source.data if isinstance(source, Result) else source
    if not isinstance(data, FailureData):
        raise InputError(f"This plot needs failure data, or a result that has them, not {type(source).__name__}.")
    return data


def result_of(source: object) -> Result:
    if not isinstance(source, Result):
        raise InputError(
            f"This plot needs what analyze, fit, estimate or from_parameters returns, not {type(source).__name__}."
        )
    return source


def short(label: object, most: int = 28) -> str:
    """A user's label on one line that fits a plot."""
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", str(label))
    return text if len(text) <= most else text[: most - 1] + "…"


def units(data: FailureData | None) -> str:
    return "time units" if data is None else short(plural(data.unit))


def fan(ax: Axes, x: np.ndarray, estimate: Estimate, shift: float = 0.0) -> None:
    """The 90% and 50% intervals, unless there is only one draw."""
    if len(estimate.draws) > 1:
        for prob, opacity in BANDS.items():
            low, high = (shift + end for end in estimate.interval(prob))
            ax.fill_between(x, low, high, color=BLUE, alpha=opacity, linewidth=0, label=f"{prob:.0%} interval")


def _tick(value: float, *, compact: bool) -> str:
    size, suffix = next((pair for pair in SHORTENED if compact and pair[0] <= abs(value) < 1e12), (1.0, ""))
    return number(value / size, 8).replace("-", "−") + suffix


def numbers(axis: Any, *, whole: bool = False) -> None:
    """Ticks with thousands separators, or as 20k and 3M where they would run into each other."""
    from matplotlib import ticker

    across = axis.axis_name == "x"
    if axis.get_scale() == "linear":
        bins = min(max(axis.get_tick_space(), 2), 7)
        axis.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole))
    else:
        axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_formatter(lambda x, _: _tick(x, compact=across and np.abs(axis.get_view_interval()).max() >= 1e4))


def percentages(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:.6g}%")


def time_axis(ax: Axes, data: FailureData | None, start: float, stop: float) -> bool:
    """Time from the start of testing. True if it is shown as dates: they are known, and the axis spans some days."""
    from bayes_srgm.plots import dates

    ax.set_xlim(start, stop)
    first, last = (None if data is None else data.date_at(t) for t in (start, stop))
    spans_days = first and last and (last - first).days >= 4
    if data is not None:
        dates.shade_days_off(ax, data, start, stop)
    if data is not None and spans_days:
        ticks = dates.DateTicks(data)
        ax.xaxis.set_major_locator(ticks)
        ax.xaxis.set_major_formatter(ticks.label)
        ax.set_xlabel("Date")
        return True
    numbers(ax.xaxis)
    ax.set_xlabel(f"Time since testing began ({units(data)})")
    return False


def _columns(labels: list[str]) -> int:
    """As many legend columns as fit across a small plot."""

    def width(count: int) -> int:
        return sum(int(part.max()) + 6 for part in np.array_split(np.array([len(text) for text in labels]), count))

    return max(count for count in range(1, len(labels) + 1) if count == 1 or width(count) <= LEGEND_CHARACTERS)


def finish(ax: Axes, ylabel: str, *, grid: Any = "y") -> Axes:
    """Add the legend, above the plot where it hides nothing, and have every text drawn as it is written.

    Every plot ends with this.
    """
    ax.set_ylabel(ylabel)
    ax.grid(axis=grid, color=GREY, alpha=0.25, linewidth=0.6)
    if labels := ax.get_legend_handles_labels()[1]:
        spacing: dict[str, Any] = {"columnspacing": 1.2, "handlelength": 1.6, "handletextpad": 0.5, "borderpad": 0.1}
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=_columns(labels), frameon=False, fontsize="small", **spacing
        )
    for text in lettering.texts_in(ax):
        if text not in _CALLERS_TEXTS:
            lettering.make_literal(text)
    for message in lettering.font_warnings(ax):
        warnings.warn(message, stacklevel=3)
    return ax
