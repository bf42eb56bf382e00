"""What earlier releases teach, and how far an analysis followed them. docs/evidence.md gives the method."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.analysis.history_prior import InformedProblem, Learned, prior_values
from bayes_srgm.data import FailureData, data_from_dict
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.display import Displayed, Rows, counted, number, percent
from bayes_srgm.evaluation.weights import evidence_weights, prior_shares
from bayes_srgm.inference.problem import Problem
from bayes_srgm.results.fit import Fit

CONFLICT = 0.025  # in either tail
TRUST = 0.8  # the prior probability that a release belongs to the family of the earlier ones
WITHOUT = " without history"  # ends the label of a fit under the default priors, beside one under the learned
_PRIOR_DRAWS = 4000


@dataclass(frozen=True, kw_only=True)
class Lessons:
    """All that is kept of the earlier releases. It does not depend on the failures of the current one."""

    releases: tuple[FailureData, ...]  # in the current record's time unit
    sizes: tuple[float, ...] | None
    size: float | None
    priors: Mapping[str, Learned]  # by model name; a model that could not learn is missing
    votes: Mapping[str, float]  # by model name: the factor on its prior probability
    notes: tuple[str, ...]

    def variants(self, model: str) -> dict[str, tuple[Learned | None, float]]:
        """By label, the fits that a model gets: the learned prior or None, and the factor on its prior probability."""
        informed = {model: (self.priors[model], TRUST * self.votes[model])} if model in self.priors else {}
        return informed | {model + WITHOUT: (None, 1 - TRUST)}

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        return vars(self) | {
            "releases": [release.to_dict() for release in self.releases],
            "priors": {name: asdict(learned) for name, learned in self.priors.items()},
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Lessons":
        return cls(
            releases=tuple(map(data_from_dict, saved["releases"])),
            sizes=saved["sizes"] and tuple(saved["sizes"]),
            size=saved["size"],
            priors={name: Learned.from_dict(learned) for name, learned in saved["priors"].items()},
            votes=dict(saved["votes"]),
            notes=tuple(saved["notes"]),
        )


class History(Displayed):
    """The earlier `releases` of an analysis, in its time unit, with their `sizes` and this release's `size`.

    `weight` is the probability, given this release's data, that it is like them. The rest goes to the analysis without
    them.
    """

    def __init__(self, lessons: Lessons, fits: Mapping[str, Fit], weights: Mapping[str, float]) -> None:
        self._lessons, self._fits, self._weights = lessons, fits, weights
        self._data = next(iter(fits.values())).data
        self.releases: Sequence[FailureData] = lessons.releases
        self.sizes, self.size = lessons.sizes, lessons.size
        self.weight = min(sum((weight for label, weight in weights.items() if label in lessons.priors), 0.0), 1.0)

    @cached_property
    def expected(self) -> Estimate:
        """The failures that the earlier releases alone lead one to expect by now: the curve, without its noise."""
        models = {fit.model.name: fit.model for fit in self._fits.values() if fit.model.name in self._lessons.priors}
        shares = {name: share * self._lessons.votes[name] for name, share in prior_shares(models.values()).items()}
        draws = [np.zeros(0)]
        for name, share in shares.items():
            problem = InformedProblem(Problem(self._data, models[name]), self._lessons.priors[name])
            values = prior_values(problem.space, math.ceil(_PRIOR_DRAWS * share / sum(shares.values())))
            with np.errstate(all="ignore"):
                draws.append(np.ravel(problem.model.mean_value(self._data.end, values)))
        return Estimate(np.nan_to_num(np.concatenate(draws)), "Failures expected by now from earlier releases")

    @cached_property
    def _surprise(self) -> float:
        """The probability that the history alone puts the failures expected by now below where the data alone do.

        This is the conflict p-value of Marshall and Spiegelhalter.
        """
        expected = np.sort(self.expected.draws)
        alone = {label: fit for label, fit in self._fits.items() if label not in self._lessons.priors}
        below = [np.searchsorted(expected, fit.mean_value(self._data.end).draws).mean() for fit in alone.values()]
        return float(np.dot(list(evidence_weights(alone).values()), below) / expected.size) if alone else 0.5

    @property
    def conflict(self) -> bool:
        """Whether the data were better predicted without the history, or have far more or fewer failures than it."""
        return self.weight < TRUST or self._off_level

    @property
    def _off_level(self) -> bool:
        return not CONFLICT < self._surprise < 1 - CONFLICT

    def summary(self) -> pd.DataFrame:
        """One row an earlier release: its failures, its length and any size."""
        table = pd.DataFrame(self._rows()).set_index("name").rename_axis("release")
        return table if self.sizes else table.drop(columns="size")

    def to_dict(self) -> dict[str, Any]:
        """The `history` entry of `bayes-srgm analyze --json`."""
        verdict = {"expected": self.expected.to_dict(), "weight": self.weight, "conflict": self.conflict}
        return {"releases": self._rows(), "size": self.size} | verdict

    def _pairs(self) -> Iterator[tuple[FailureData, float | None]]:
        return zip(self.releases, self.sizes or [None] * len(self.releases), strict=True)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"name": item.name, "failures": item.total, "end": item.end, "size": size} for item, size in self._pairs()
        ]

    def _text(self) -> str:
        """One line for the terminal."""
        sized = ", scaled by size" * bool(self.sizes)
        chance = f"the probability that this release is like {'them' if self.releases[1:] else 'it'}"
        return f"{counted(len(self.releases), 'earlier release')}{sized}; {chance} is {percent(self.weight)}"

    def _notes(self) -> Iterator[str]:
        if self.conflict:
            expected = self.expected._text(lambda value: number(value, 2))
            how = (
                f"it suggests {expected} failures by now, against {self._data.total:,} seen"
                if self._off_level
                else "they are better predicted without it"
            )
            advice = "the sizes and the time unit" if self.sizes else "the time unit, and give sizes if releases differ"
            yield (
                f"The history of earlier releases conflicts with this release's data: {how}. It gives way where the "
                f"data speak, and keeps {percent(self.weight)} of the weight elsewhere. Check {advice}."
            )
        yield from self._lessons.notes

    def _display(self) -> tuple[str, Rows]:
        rows = [(item.name, _described(item, size)) for item, size in self._pairs()]
        rows += [("this release", _described(self._data, self.size)), ("expected by now", self.expected._text())]
        return f"History: {self._text()}", [*rows, *(("warning", text) for text in self._notes())]


def _described(data: FailureData, size: float | None) -> str:
    return f"{counted(data.total, 'failure')} in {data.span(data.end)}" + (f", size {number(size, 6)}" if size else "")
