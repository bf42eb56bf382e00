"""What a fit and a point estimate are made of. `state_of` hands it to the layers above."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.inference.optimise.search import Optimum
from bayes_srgm.inference.problem import Problem


@dataclass(frozen=True, eq=False)
class FittedState:
    problem: Problem


@dataclass(frozen=True, eq=False)
class PointState(FittedState):
    optimum: Optimum


class Extra(NamedTuple):
    """A variable of the user's own posterior that the model has no use for."""

    values: np.ndarray  # [chain, draw, ...]
    dims: tuple[str, ...]  # after chain and draw
    coords: dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class FitState(FittedState):
    """The mappings hold [chain, draw] arrays.

    `draws` has every parameter, in the user's units. `stand_ins` has the PyMC model's other free variables: without
    them in `idata`, PyMC's predictive sampling would silently draw those from the prior.
    """

    draws: Mapping[str, np.ndarray]
    stand_ins: Mapping[str, np.ndarray]
    prior_shifts: Mapping[str, np.ndarray]
    stats: Mapping[str, np.ndarray]
    notes: Sequence[str]  # about the sampling
    seed: int
    constant_shares: bool = False  # of the fault types, unless the data are against it: so in format version 1
    extras: Mapping[str, Extra] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.prior_shifts["wider"].size

    def estimates(self) -> dict[str, Estimate]:
        """Of the free parameters."""
        free = (name for name in self.draws if name not in self.problem.fixed)
        return {name: Estimate(self.draws[name].ravel(), name) for name in free}


class Member(NamedTuple):
    """One fit in a pool, with the indices of the draws that it gives."""

    fit: FitState
    rows: np.ndarray

    def chosen(self, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: array.ravel()[self.rows] for name, array in arrays.items()}
