"""The faults that are left."""

import math

import numpy as np

from bayes_srgm.analysis.wording import brief, rounded
from bayes_srgm.data import FailureData
from bayes_srgm.data.type_choice import Types, chosen_types
from bayes_srgm.display import percent
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError
from bayes_srgm.plots import canvas
from bayes_srgm.plots.canvas import BLUE, GREY, RED, Axes
from bayes_srgm.results.base import Result

BINS = 45


def _count_bins(counts: np.ndarray) -> tuple[np.ndarray, bool]:
    """Edges between whole numbers that leave out the far tail, and whether they widen to suit a long one."""
    low, middle, top = np.quantile(counts, [0.001, 0.5, 0.98], method="inverted_cdf")
    if top > 50 * (middle + 2):
        return np.append(0, np.unique(np.geomspace(1, top + 1, BINS // 2).round())) - 0.5, True
    low = low if low > top / 3 else 0
    width = math.ceil((top - low + 1) / BINS)
    return np.arange(low, max(top, 4) + width + 1, width) - 0.5, False


@documented
def residual_faults(result: Result, *, type: Types = None, ax: "Axes | None" = None) -> Axes:
    """The distribution of the number of faults left.

    What lies off the axis, or is unbounded, is stated beside it.

    Parameters
    ----------
    result : Analysis, Fit, PointEstimate or GivenModel
        The result to show.
    {type, ax}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.plots.residual_faults(srgm.estimate(srgm.load_dataset("tandem"), "goel-okumoto")).get_xlabel()
    'Faults left'
    """
    left = canvas.result_of(result).residual_faults(type=type)
    finite = left.draws[np.isfinite(left.draws)]
    if not finite.size:
        raise InputError("The faults left are unbounded here, so they have no distribution to draw.")
    edges, logarithmic = _count_bins(finite)
    shares, ax = np.histogram(finite, edges)[0] / left.draws.size, canvas.axes(ax)
    ax.bar(edges[:-1], shares, np.diff(edges), align="edge", color=BLUE, alpha=0.8, zorder=2)
    if math.isfinite(left.median):
        ax.axvline(left.median, color=RED, linestyle="--", zorder=3, label=f"Median: {rounded(left.median)}")
    if left.lower < edges[-1]:
        label = f"90% interval: {rounded(left.lower)} to {rounded(left.upper)}"
        ax.axvspan(left.lower - 0.5, min(left.upper + 0.5, edges[-1]), color=GREY, alpha=0.2, linewidth=0, label=label)
    off = {f"More than {edges[-1] - 0.5:,.0f}": np.sum(finite > edges[-1]) / left.draws.size}
    off["Unbounded"] = left.unbounded_probability
    note = "\n".join(f"{name}: {percent(share)}" for name, share in off.items() if share)
    ax.text(0.99, 0.98, note, transform=ax.transAxes, ha="right", va="top", fontsize="small")
    if logarithmic:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1.15 * shares.max()))
    of = "" if type is None else f" ({canvas.short(', '.join(chosen_types(type, result.types)))})"
    ax.set_xlabel(f"Faults left{of}{', on a log scale' if logarithmic else ''}")
    canvas.numbers(ax.xaxis, whole=True)
    canvas.percentages(ax.yaxis)
    return canvas.finish(ax, "Probability")


@documented
def faults_by_type(source: FailureData | Result, *, ax: "Axes | None" = None) -> Axes:
    """For each fault type, the failures found and the faults left.

    Parameters
    ----------
    source : FailureCounts, FailureTimes or a result
        It must have fault types. Only a result has faults left, shown as their median and 90% interval.
    {ax}

    Returns
    -------
    {axes}

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.FailureCounts(by_type={"major": [5, 2, 1], "minor": [14, 9, 4]})
    >>> [label.get_text() for label in srgm.plots.faults_by_type(data).get_yticklabels()]
    ['major', 'minor']
    """
    left = source.residual_faults_by_type() if isinstance(source, Result) else {}
    data = source.data if isinstance(source, Result) else canvas.data_of(source)
    found = {label: data.of_type(label).total for label in data.types} if data is not None else {}
    if not (labels := list(left or found)):
        raise InputError("These data have no fault types. Read them with type_column= or type_counts=.")
    ax, rows = canvas.axes(ax), np.arange(len(labels))
    shift, height = (0.2, 0.36) if left and found else (0.0, 0.6)
    medians, lows, highs = np.reshape([[item.median, item.lower, item.upper] for item in left.values()], (-1, 3)).T
    # An unbounded or very long interval runs off the axis; its label still gives its end.
    usual = max([1, *found.values(), *medians[np.isfinite(medians)]])
    edge = max([usual, *np.minimum(highs, 3 * usual + 10)])
    if found:
        bars = ax.barh(rows - shift, list(found.values()), height, color=GREY, alpha=0.75, label="Failures found")
        ax.bar_label(bars, [f"{count:,}" for count in found.values()], padding=3, fontsize="small")
    if left:
        ax.barh(rows + shift, np.minimum(medians, edge), height, color=BLUE, label="Faults left")
        ax.hlines(rows + shift, *np.minimum([lows, highs], edge), color=canvas.ink(ax), label="90% interval")
        for row, item in zip(rows, left.values(), strict=True):
            ax.text(min(item.upper, edge), row + shift, f" {brief(item)}", va="center", fontsize="small")
    ax.set_yticks(rows, [canvas.short(label, 18) for label in labels])
    ax.set(xlim=(0, 1.25 * edge), ylim=(len(labels) - 0.5, -0.5), xlabel="Number of faults")
    canvas.numbers(ax.xaxis, whole=True)
    return canvas.finish(ax, "Fault type", grid="x")
