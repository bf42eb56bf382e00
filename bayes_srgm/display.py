"""Numbers and small tables as people read them, in a terminal and in Jupyter."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from bayes_srgm.errors import named

Rows = Sequence[tuple[str, str]]


class Answer(NamedTuple):
    """One figure, with the words that follow it and the ends of its 90% interval, as in "1 to 12"."""

    label: str
    value: str
    note: str = ""
    limits: str = ""

    @property
    def interval(self) -> str:
        return self.limits and f"90% interval: {self.limits}"

    def __str__(self) -> str:
        return " ".join(filter(None, (self.value, self.note, self.limits and f"({self.interval})")))


def limits(low: str, high: str) -> str:
    return "" if low == high else f"{low} to {high}"


def number(value: float, digits: int = 3) -> str:
    """The value to so many significant digits, with thousands separators; "unbounded" for infinity."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "unbounded"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded(value: float) -> str:
    """Two significant digits are all that our intervals support."""
    return number(value, 2)


def percent(probability: float) -> str:
    """A probability as a whole percentage that never claims certainty."""
    if probability < 0.005:
        return "under 1%"
    return "over 99%" if probability > 0.995 else f"{probability:.0%}"


def share(probability: float) -> str:
    """A probability that the user gave, with all its digits."""
    return f"{100 * probability:.10g}%"


def chance(probability: float, target: float | None = None) -> str:
    """A whole percentage, with more digits where those are needed to tell whether it reaches the target."""
    if target is None or abs(probability - target) > 0.01:
        return percent(probability)
    # Rounding down never turns a miss into a hit.
    scale = 10 ** max(len(f"{target:.10f}".rstrip("0")) - 1, 3)
    return share(min(math.floor(probability * scale + 1e-9), scale - 1) / scale)


def counted(count: float, noun: str) -> str:
    """For example "1 failure" and "1,200 failures"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


class Displayed:
    """Shows an object as a short table of labelled lines. All text is escaped for HTML."""

    def _display(self) -> tuple[str, Rows]:
        """A title, and (label, text) rows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, rows = display_of(self)
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = display_of(self)
        left = 'style="text-align:left;vertical-align:top"'
        body = "".join(f"<tr><th {left}>{escape(a)}</th><td {left}>{escape(b)}</td></tr>" for a, b in rows)
        caption = f'<caption style="text-align:left;caption-side:top"><b>{escape(title)}</b></caption>'
        # The two classes keep MathJax from reading dollar signs in users' labels as formulas.
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'


def display_of(item: Displayed) -> tuple[str, Rows]:
    """The title and rows that the object shows, for a terminal or a page to lay out."""
    title, rows = item._display()
    return title, [(label, named(text)) for label, text in rows]
