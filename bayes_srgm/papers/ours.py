"""What the computations of the papers' figures share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bayes_srgm.data import FailureData


class Ours(NamedTuple):
    """Our value, how low and high the rounding of its inputs could take it, and the SSE of any fit behind it."""

    value: float
    low: float
    high: float
    sse: float = math.nan


Figures = dict[str, Ours]


@dataclass(frozen=True)
class PaperRow:
    """One row to compute: its label, its table's options and data, and any parameters to hold in its fit."""

    label: str
    options: Mapping[str, Any]
    data: FailureData
    held: Mapping[str, float]


def exact(values: Mapping[str, float], sse: float = math.nan) -> Figures:
    return {name: Ours(value, value, value, sse) for name, value in values.items()}


def _extremes(down: float, up: float) -> list[float]:
    """The values among which a parabola through (−1, down), (0, 0) and (1, up) has its least and greatest."""
    slope, bend = (up - down) / 2, (up + down) / 2
    return [0.0, down, up, -(slope**2) / (4 * bend) if abs(slope) < 2 * abs(bend) else 0.0]


def within_rounding(
    compute: Callable[[dict[str, float]], Mapping[str, float]],
    inputs: Mapping[str, float],
    steps: Mapping[str, float],
    sse: float = math.nan,
) -> Figures:
    """The figures at these inputs. Each input that was rounded to a step moves half a step; the effects add up."""
    centre = compute(dict(inputs))
    low, high = dict(centre), dict(centre)
    for name, step in steps.items():
        moved = [compute({**inputs, name: inputs[name] + side * step / 2}) for side in (-1, 1)]
        for key, value in centre.items():
            shifts = _extremes(*(figures[key] - value for figures in moved))
            low[key] += min(shifts)
            high[key] += max(shifts)
    return {key: Ours(value, low[key], high[key], sse) for key, value in centre.items()}
