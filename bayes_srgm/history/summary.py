"""How far an analysis followed its earlier releases, in figures and in words."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.data import FailureData
from bayes_srgm.data.shipping import Project
from bayes_srgm.data.type_choice import Types, chosen_types
from bayes_srgm.decisions.escapes import in_days, time_after_shipping
from bayes_srgm.decisions.estimate import Estimate, estimate_text
from bayes_srgm.display import Displayed, Rows, counted, number, percent
from bayes_srgm.errors import InputError
from bayes_srgm.history.at_shipping import severe_types, ship_days
from bayes_srgm.history.learned import Basis, LearnedHistory
from bayes_srgm.history.learning import MOST_RELEASES
from bayes_srgm.inference.samplers.mixture import resample
from bayes_srgm.results.fit import Fit
from bayes_srgm.state import Stateful, state_of

_REPEATS = 100  # draws for each release


class History(Displayed, Stateful[LearnedHistory]):
    """How far an analysis followed its earlier releases. It is `Analysis.history`.

    Attributes
    ----------
    releases : list of FailureCounts or FailureTimes
        The earlier releases, in the analysis's time unit.
    sizes : list of float or None
        Their sizes.
    size : float or None
        This release's size.
    weight : float
        The probability, given this release's data, that it is like them. The rest goes to the analysis without them.
        For releases that are still reported on, it is how far the forecast follows what came next in them, and
        `summary` gives each one's share of it.
    conflict : bool
        Whether `weight` is under a half.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data, earlier = srgm.FailureCounts([18, 11, 6]), srgm.FailureCounts([20, 12, 7, 4, 2, 1], name="1.0")
    >>> history = srgm.analyze(data, history=[earlier], models=["goel-okumoto"], draws=400, seed=1).history
    >>> history.conflict
    False
    """

    def __init__(self, learned: LearnedHistory, fits: Mapping[str, Fit], weights: Mapping[str, float]) -> None:
        self._state, self._fits, self._data = learned, fits, next(iter(fits.values())).data
        self.releases: Sequence[FailureData] = learned.releases
        self.sizes, self.size = learned.sizes, learned.size
        self._shares: list[float | None] = [None] * len(self.releases)
        slow = sum(weights[label] for label in learned.under(Basis.SLOW_START, fits))
        if learned.overlap:
            by_release = learned.overlap.beside(learned.beside(self._data)).influence
            self._shares = (by_release / max(by_release.sum(), 1e-300)).tolist()
            self.weight = min(float(by_release.sum()), 1.0)
        else:
            informed = sum(weight for label, weight in weights.items() if label in learned.priors)
            self.weight = min(informed / max(1 - slow, 1e-9), 1.0)
        self.conflict, self._slow = self.weight < 0.5, slow

    @cached_property
    def expected(self) -> Estimate:
        """The failures that the earlier releases lead one to expect by now."""
        if self._state.overlap:
            comparison = self._state.beside(self._data)
            kinship = comparison.kinship()
            picks = resample(kinship, kinship.size * _REPEATS)
            draws = comparison.found_by(np.array([comparison.data.end]))[picks, 0]
        else:
            draws = self._state.expected(self._fits)[:, 1]
        return Estimate(draws, "Failures expected by now from earlier releases")

    def summary(self) -> pd.DataFrame:
        """The earlier releases as a table.

        Returns
        -------
        pandas.DataFrame
            One row a release: its failures, its length, any size, and any share of the weight.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data, earlier = srgm.FailureCounts([18, 11, 6]), srgm.FailureCounts([20, 12, 7, 4, 2, 1], name="1.0")
        >>> history = srgm.analyze(data, history=[earlier], models=["goel-okumoto"], draws=400, seed=1).history
        >>> history.summary()["failures"].to_dict()
        {'1.0': 46}
        """
        table = pd.DataFrame(self._rows()).set_index("name").rename_axis("release")
        return table.dropna(axis="columns", how="all")

    def at_shipping(self, within: float | str | None = None, *, severe: Types = None) -> pd.DataFrame:
        """Each earlier release on its ship day, and what followed. It needs ship dates.

        Parameters
        ----------
        within : float or str, optional
            The time after shipping, in the data's unit or as text such as "13w"; by default 26 weeks.
        severe : str or list of str, optional
            The fault types that are severe; by default those with names such as Blocker, Critical or P1.

        Returns
        -------
        pandas.DataFrame
            One row a release, in the order in which they `shipped`. On that day it had `found` so many bugs, at a
            weekly `rate` in the last eight weeks, with so many `open` and `severe_open`. Then it had `escapes` and
            `severe_escapes` in the `weeks` that it has been out. The last row is `this_release`: as it stands today,
            unless it has shipped. What the data do not tell is NaN: the severe ones need `type_column=`.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data = srgm.load_dataset("simulated-shipped", release="latest")
        >>> table = srgm.analyze(data, models=["goel-okumoto"], draws=400, seed=1).history.at_shipping()
        >>> table.index[-3:].tolist()
        ['2.1', '2.1.1', '2.2']
        """
        data = self._data
        if not state_of(data).ship_dates:
            raise InputError("No ship dates are known. Give them with shipped= (--shipped).")
        types = severe_types(data.types) if severe is None else chosen_types(severe, data.types)
        rows = ship_days(Project.of(data), in_days(time_after_shipping(within, data), data), types)
        counts = ("open", "severe_open", "escapes", "severe_escapes")
        return pd.DataFrame(rows).set_index("release").astype(dict.fromkeys(counts, float))

    def to_dict(self) -> dict[str, Any]:
        """The history in JSON's own types.

        Returns
        -------
        dict
            The `history` entry of `bayes-srgm analyze --json`.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data, earlier = srgm.FailureCounts([18, 11, 6]), srgm.FailureCounts([20, 12, 7, 4, 2, 1], name="1.0")
        >>> history = srgm.analyze(data, history=[earlier], models=["goel-okumoto"], draws=400, seed=1).history
        >>> history.to_dict()["releases"][0]["name"]
        '1.0'
        """
        verdict = {"expected": self.expected.to_dict(), "weight": self.weight, "conflict": self.conflict}
        return {"releases": self._rows(), "size": self.size} | verdict

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"name": item.name, "failures": item.total, "end": item.end, "size": size, "share": share}
            for (item, size), share in zip(sized_releases(self), self._shares, strict=True)
        ]

    def _display(self) -> tuple[str, Rows]:
        rows = [
            (item.name, _described(item, size) + ("" if share is None else f"; {percent(share)} of the weight"))
            for item, size, share in leading_releases(self)
        ]
        rows += [("this release", _described(self._data, self.size)), ("expected by now", estimate_text(self.expected))]
        return f"History: {history_text(self)}", [
            *rows,
            *(("warning", text) for text in history_warnings(self, self._data)),
        ]


def _described(data: FailureData, size: float | None) -> str:
    return f"{counted(data.total, 'failure')} in {data.span(data.end)}" + (f", size {number(size, 6)}" if size else "")


def sized_releases(history: History) -> Iterator[tuple[FailureData, float | None]]:
    return zip(history.releases, history.sizes or [None] * len(history.releases), strict=True)


def leading_releases(history: History) -> list[tuple[FailureData, float | None, float | None]]:
    """Each release with its size and share. Where they have shares: the heaviest few, the heaviest first."""
    rows = [(*pair, share) for pair, share in zip(sized_releases(history), history._shares, strict=True)]
    return sorted(rows, key=lambda row: -(row[2] or 0))[:MOST_RELEASES] if state_of(history).overlap else rows


def history_text(history: History) -> str:
    """One line for the terminal."""
    sized = ", scaled by size" if history.sizes else ""
    if state_of(history).overlap:
        count = sum(start is None or start <= 0 for start in state_of(history).starts)
        nearest = [item.name for item, _, share in leading_releases(history)[:3] if share and share >= 0.1]
        likest = f", chiefly {', '.join(nearest)}" if 0 < len(nearest) < count else ""
        how = ", too young or too unlike this one to say much" if history.conflict else likest
        return f"{counted(count, 'earlier release')}{sized}{how} (weight {percent(history.weight)})"
    if len(history.releases) > MOST_RELEASES:
        sized += f", of which {MOST_RELEASES} were used"
    chance = f"the probability that this release is like {'them' if history.releases[1:] else 'it'}"
    return f"{counted(len(history.releases), 'earlier release')}{sized}; {chance} is {percent(history.weight)}"


def history_warnings(history: History, data: FailureData) -> Iterator[str]:
    if history._slow >= 0.1:
        yield (
            f"With {counted(data.total, 'failure')} so far, testing may hardly have begun: the earlier releases found "
            f"more after this age. {percent(history._slow)} of the weight is on as many in all as they had."
        )
    gives_way = history.conflict and history._slow < 0.5
    if gives_way and not state_of(history).overlap:
        expected = estimate_text(history.expected, lambda value: number(value, 2))
        how = (
            "the failures follow another course"
            if history.expected.lower <= data.total <= history.expected.upper
            else f"it suggests {expected} failures by now, against {data.total:,} seen"
        )
        advice = "the sizes and the time unit" if history.sizes else "the time unit, and give sizes if releases differ"
        yield (
            f"The history of earlier releases conflicts with this release's data: {how}. It gives way to them, "
            f"and keeps {percent(history.weight)} of the weight. Check {advice}."
        )
    yield from state_of(history).notes
