"""How long testing must stay quiet: found by deciding again on the record as it would then stand."""

import math
from collections.abc import Callable

from bayes_srgm import progress
from bayes_srgm.data import FailureData, derived
from bayes_srgm.errors import FitError

LONGEST = 20  # record lengths
PRECISION = 0.02  # of the answer, where that is more than a step


@progress.task("finding the quiet time")
def least_quiet(data: FailureData, ready_on: Callable[[FailureData], bool], guess: float, end: float | None) -> float:
    """For a record that is not ready today. Infinite if no quiet will do before the `end` of the life cycle."""

    def passes(steps: int) -> bool:
        try:
            return ready_on(derived.with_quiet(data, steps))
        except FitError:
            return False

    step = derived.quiet_step(data)
    longest = min(LONGEST * data.end, (end or math.inf) - data.end - step / 2)
    return step * _least_steps(passes, math.ceil(min(guess, longest) / step), int(longest / step))


def _least_steps(passes: Callable[[int], bool], guess: int, most: int) -> float:
    """Strides away from the guess, each three times as long, until the answer is bracketed; then halves the bracket."""
    failing, passing = 0, most + 1
    trial = min(max(guess, 1), most)
    stride = math.ceil(trial / 10)
    while failing < most and passing - failing > max(1, PRECISION * failing):
        if passes(trial):
            passing, trial = trial, trial - stride
        else:
            failing, trial = trial, min(trial + stride, most)
        stride *= 3
        if not failing < trial < passing:
            trial = (failing + passing) // 2
    return passing if passing <= most else math.inf
