"""Only for files of format version 2, which hold a formula's constants in place of the weights on their draws.

With z a draw's `future_logs` less their mean, and v the variance of z, its log weight is Σ (shift·z − narrowing·z²/2) /
(v + ½). Nothing here may change, or those files would lose their answers.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm.data.derived import found_by
from bayes_srgm.history.likeness import Comparison
from bayes_srgm.history.overlap import FUTURE

_GRID = np.linspace(0, 1, 105)


@dataclass(frozen=True)
class SavedTilt:
    constants: Mapping[str, Any]

    def beside(self, comparison: Comparison) -> "_Tilted":
        return _Tilted(self.constants, comparison)


def _course(running: np.ndarray) -> np.ndarray:
    recent = np.diff(running) @ np.exp((_GRID[1:] - 1) / np.array([[0.25], [0.08]])).T
    return np.log(np.concatenate([running[..., -1:] + 0.5, recent + 0.3], axis=-1))


class _Tilted:
    trust = 1.0

    def __init__(self, tilt: Mapping[str, Any], comparison: Comparison) -> None:
        age, likeness = comparison.data.end, tilt["likeness"]
        differences = _course(found_by(comparison.data, _GRID * age)) - _course(comparison.found_by(_GRID * age))
        gaps = np.diff(differences, prepend=0) ** 2 @ [likeness[key] for key in ("count", "lately", "just_now")]
        seen = np.diff(-(np.clip(comparison.ages[:, None] / age, 1, FUTURE) ** -1.5)) / np.diff(-(FUTURE**-1.5))
        logs = np.log1p(np.diff(comparison.found_by(FUTURE * age)) / np.maximum(seen, 0.1))
        weights = (comparison.kinship() * np.exp(-gaps))[:, None] * seen
        self._tilt, self._weights = tilt, weights / (weights.sum(axis=0) + tilt["half_trust"])
        self._carried = logs - tilt["carry"] * differences[:, 1:2] * np.expm1(-logs)
        self._lowered = tilt["newer"] * math.log1p(comparison.newer[-1]) + tilt["patch"] * (comparison.kinds[-1] > 0)
        self.influence = weights.sum(axis=1) / max(weights.sum(), 1e-300) * self._weights.sum(axis=0).mean()

    def log_weights(self, logs: np.ndarray) -> np.ndarray:
        tilt, trust, z = self._tilt, self._weights.sum(axis=0), logs - logs.mean(axis=0)
        distance = (self._weights * (self._carried - logs.mean(axis=0))).sum(axis=0)
        shift = tilt["pull"] * distance + tilt["lift"] * trust + self._lowered
        return np.sum((shift * z - tilt["narrowing"] * trust * z**2 / 2) / (z.var(axis=0) + 0.5), axis=1)
