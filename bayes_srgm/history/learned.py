"""What is kept of the earlier releases, and how it is weighed against the data of this one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

import numpy as np

from bayes_srgm.data import FailureData, data_from_dict
from bayes_srgm.evaluation.weights import evidence_weights, prior_shares
from bayes_srgm.history.likeness import Comparison
from bayes_srgm.history.overlap import TRUST, Course
from bayes_srgm.history.prior import InformedProblem, LearnedPrior, prior_values
from bayes_srgm.history.saved_tilt import SavedTilt
from bayes_srgm.history.slow_start import slow_start
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.shapes import TINY
from bayes_srgm.results.fit import Fit
from bayes_srgm.state import state_of

SUSPECT = 0.1  # a conflict p-value below this counts against the history
_PRIOR_DRAWS = 4000
_MARKS = np.array([0.5, 1.0])  # shares of the record


_Item = TypeVar("_Item")


class Basis(StrEnum):
    """The priors that a fit is under. The value follows the model's name in its label."""

    LEARNED = ""
    DEFAULT = " without history"
    SLOW_START = " from a slow start"


class ByLabel(dict[str, _Item]):
    """Where a history changes no fit, "NAME without history" is another name for "NAME"."""

    def __missing__(self, label: str) -> _Item:
        return {name + Basis.DEFAULT: item for name, item in self.items()}[label]


def _features(curves: np.ndarray) -> np.ndarray:
    """[feature, draw]: the failures expected by now, and the share of them in the first half of the record."""
    return np.array([curves[:, 1], curves[:, 0] / np.maximum(curves[:, 1], TINY)])


def _mid_rank(ordered: np.ndarray, others: np.ndarray) -> float:
    """The probability that one of the ordered values lies below one of the others, with ties as half. Never 0 or 1."""
    ranks = np.searchsorted(ordered, others) + np.searchsorted(ordered, others, side="right")
    return float(ranks.mean() + 1) / (2 * ordered.size + 2)


def _overlap_from(saved: Mapping[str, Any]) -> Course | SavedTilt | None:
    if saved.get("tilt"):
        return SavedTilt(saved["tilt"])
    return Course.from_dict(saved["overlap"]) if saved.get("overlap") else None


@dataclass(frozen=True, kw_only=True)
class LearnedHistory:
    """All that is kept of the earlier releases. It does not depend on the failures of the current one.

    Releases that are over give `priors`. Those that are still reported on give none: `overlap` weighs the draws.
    """

    releases: tuple[FailureData, ...]  # in the current record's time unit
    sizes: tuple[float, ...] | None
    size: float | None
    priors: Mapping[str, LearnedPrior] = field(default_factory=dict)  # by model name; only those that could learn
    votes: Mapping[str, float] = field(default_factory=dict)  # by model name: the factor on its prior probability
    notes: tuple[str, ...]
    starts: tuple[float | None, ...] = ()  # on the current record's time axis
    overlap: Course | SavedTilt | None = None
    from_record: bool = False  # they are the record's own `earlier_releases`

    def beside(self, data: FailureData) -> Comparison:
        scales = np.divide(self.size, self.sizes) if self.size and self.sizes else np.ones(len(self.releases))
        return Comparison(data, self.releases, self.starts or [None] * len(self.releases), scales)

    def variants(self, model: Model, data: FailureData) -> dict[str, LearnedPrior | None]:
        """By label, the fits that a model gets: under any learned prior, under the default, and from any slow start."""
        name = model.name
        found: dict[str, LearnedPrior | None] = {name: self.priors[name]} if name in self.priors else {}
        found[name if self.overlap else name + Basis.DEFAULT] = None
        if isinstance(model, Curve) and (slow := slow_start(self.beside(data))):
            found[name + Basis.SLOW_START] = slow.prior
        return found

    def basis(self, fit: Fit) -> Basis:
        problem = state_of(fit).problem
        if not isinstance(problem, InformedProblem):
            return Basis.DEFAULT
        return Basis.LEARNED if problem.learned == self.priors.get(fit.model.name) else Basis.SLOW_START

    def under(self, basis: Basis, fits: Mapping[str, Fit]) -> dict[str, Fit]:
        return {label: fit for label, fit in fits.items() if self.basis(fit) is basis}

    def expected(self, fits: Mapping[str, Fit]) -> np.ndarray:
        """[draw, time]: the failures expected by half-way and by now, under the learned priors and without the data."""
        problems = {}
        for label, fit in fits.items():
            if (name := fit.model.name) in self.priors and name not in problems:
                problem = state_of(fit).problem
                problems[name] = problem if label == name else InformedProblem(problem, self.priors[name])
        shares = prior_shares(problem.model for problem in problems.values())
        draws = []
        for name, problem in problems.items():
            values = prior_values(problem.space, math.ceil(_PRIOR_DRAWS * shares[name] * self.votes[name]))
            with np.errstate(all="ignore"):
                draws.append(np.nan_to_num(problem.model.mean_value(problem.data.end * _MARKS, values)))
        return np.concatenate(draws) if draws else np.full((1, 2), np.nan)

    def conflict_p_value(self, fits: Mapping[str, Fit]) -> float:
        """How well the history alone and the data alone agree: on the failures expected by now, and on their timing.

        Each is compared by the two-sided probability that one source puts it above the other. The smaller counts.
        """
        alone = self.under(Basis.DEFAULT, fits)
        if not alone:
            return 1.0
        theirs, below = np.sort(_features(self.expected(fits))), np.zeros(2)
        for fit, weight in zip(alone.values(), evidence_weights(alone).values(), strict=True):
            ours = _features(fit.mean_value(fit.data.end * _MARKS).draws)
            below += weight * np.array([_mid_rank(*pair) for pair in zip(theirs, ours, strict=True)])
        return 2 * float(np.minimum(below, 1 - below).min())

    def weights(self, fits: Mapping[str, Fit]) -> dict[str, float]:
        """The fits' weights: a slow start keeps its own, and the evidence decides the rest."""
        slow = self.under(Basis.SLOW_START, fits)
        usual = {label: fit for label, fit in fits.items() if label not in slow}
        if not usual:
            return evidence_weights(slow)
        weights = evidence_weights(usual, None if self.overlap else self._odds(usual))
        if slow and (account := slow_start(self.beside(next(iter(slow.values())).data))):
            weights = {label: (1 - account.weight) * weight for label, weight in weights.items()}
            weights |= {label: account.weight * weight for label, weight in evidence_weights(slow).items()}
        return {label: weights[label] for label in fits}

    def _odds(self, fits: Mapping[str, Fit]) -> dict[str, float]:
        """The factor on each fit's prior probability.

        Evidence alone is slow to drop a history that is far off: the default priors are so wide that even the tail of a
        learned one matches them. So a small conflict p-value lowers the history's odds too.
        """
        trust = TRUST * min(self.conflict_p_value(fits) / SUSPECT, 1.0) ** 2
        return {label: trust * self.votes[label] if label in self.priors else 1 - TRUST for label in fits}

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        overlap: dict[str, Any] = {"overlap": self.overlap and asdict(self.overlap)}
        if isinstance(self.overlap, SavedTilt):
            overlap = {"overlap": None, "tilt": self.overlap.constants}
        return (
            vars(self)
            | overlap
            | {
                "releases": [release.to_dict() for release in self.releases],
                "priors": {name: asdict(learned) for name, learned in self.priors.items()},
            }
        )

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "LearnedHistory":
        return cls(
            releases=tuple(map(data_from_dict, saved["releases"])),
            sizes=saved["sizes"] and tuple(saved["sizes"]),
            size=saved["size"],
            priors={name: LearnedPrior.from_dict(learned) for name, learned in saved["priors"].items()},
            votes=dict(saved["votes"]),
            notes=tuple(saved["notes"]),
            starts=tuple(saved.get("starts", ())),
            overlap=_overlap_from(saved),
            from_record=saved.get("from_record", False),
        )
