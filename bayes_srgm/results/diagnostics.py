"""Two checks on a posterior: could it have produced the data, and how much do its answers owe to the priors?"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm.decisions.criteria import Criterion
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.display import number
from bayes_srgm.inference.noise import POOLED_PERIODS, pooled
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.space import Space
from bayes_srgm.models.priors import Flat

PRIOR_POWERS = {"wider": 0.5, "narrower": 2.0}  # for a normal prior: twice, and half, the variance
POOR_FIT = 0.01
LARGE_MOVE = 1.25
FEW_FAULTS = 3  # added to both ends of a move, so that small numbers do not count


def prior_shifts(space: Space, z: np.ndarray) -> dict[str, np.ndarray]:
    """The log weights that turn the draws into those under each prior raised to a power, and normalised again.

    This is power-scaling, after Kallioinen and others. The weights' mean is the factor by which the evidence changes.
    """
    shifts = {label: np.zeros(z.shape[:-1]) for label in PRIOR_POWERS}
    for i, item in enumerate(space.variables):
        if isinstance(item.prior, Flat):
            continue
        low, middle, high = item.prior.support.release(item.prior.quantile(np.array([0.05, 0.5, 0.95])))
        grid = middle + (high - low) * np.linspace(-8, 8, 801)
        with np.errstate(all="ignore"):
            on_grid, on_draws = item.prior.log_density(grid), item.prior.log_density(z[..., i])
        for label, power in PRIOR_POWERS.items():
            total = np.logaddexp.reduce(power * on_grid) - np.logaddexp.reduce(on_grid)
            shifts[label] += (power - 1) * np.maximum(on_draws, on_grid.max() - 1e4) - total
    return shifts


def _weights(log_weights: np.ndarray) -> np.ndarray:
    """Truncated as Ionides proposes, but harder: a few extreme draws must not make a limit seem to move."""
    weights = np.minimum(special.softmax(log_weights), 10 / log_weights.size)
    return weights / weights.sum()


def sensitivity_table(answers: Mapping[str, tuple[np.ndarray, float | None]], shifts: Mapping[str, np.ndarray]) -> Any:
    """Each answer, given as (draws, quantile or None for the mean), under the priors as they are and reweighted."""

    def summary(draws: np.ndarray, q: float | None, log_weights: np.ndarray) -> float:
        weights = _weights(log_weights)
        return float(weights @ draws if q is None else np.quantile(draws, q, weights=weights, method="inverted_cdf"))

    columns = {"narrower": shifts["narrower"], "as given": 0 * shifts["wider"], "wider": shifts["wider"]}
    return pd.DataFrame(
        {
            column: {name: summary(*answer, shift) for name, answer in answers.items()}
            for column, shift in columns.items()
        }
    )


def about_prior(left: np.ndarray, shifts: Mapping[str, np.ndarray]) -> str:
    """How the median of these draws of the faults left moves with the priors, if it moves a lot."""
    medians = sensitivity_table({"left": (left, 0.5)}, shifts).to_numpy()
    low, high = medians.min(), medians.max()
    if not np.isfinite(low) or high + FEW_FAULTS <= LARGE_MOVE * (low + FEW_FAULTS):
        return ""
    return (
        f"The count of faults left rests on the prior: narrower or wider ones move its median between "
        f"{number(low, 2)} and {number(high, 2)}."
    )


def about_verdict(criteria: Sequence[Criterion], shifts: Mapping[str, np.ndarray]) -> Iterator[str]:
    """For criteria that hold today: whether one would not, under other priors."""
    for label, shift in shifts.items():
        weights = _weights(shift)
        if not all(item.is_met(weights) for item in criteria):
            yield (
                f"The verdict rests on the prior: under {label} priors the target is missed today. A little more "
                "testing would settle it."
            )
            return


def more_scattered(problem: Problem, forecast: Forecast) -> np.ndarray:
    """For each draw: does a replicate of the counts stray as far from the model's expectations as the real ones?"""
    data, values, rng = pooled(problem.data, POOLED_PERIODS), forecast.values, np.random.RandomState(0)
    with np.errstate(all="ignore"):
        expected = np.maximum(np.diff(problem.model.mean_value(data.edges, values)), 0.0)
        mean, excess = problem.noise.counts(expected, data, values)
    mean, excess = np.clip(mean, 1e-12, 1e12), np.maximum(0.0 if excess is None else excess, 1e-9)
    replicate = rng.poisson(np.minimum(rng.gamma(mean / excess, excess), 1e15))
    # Freeman and Tukey's discrepancy, which one period with a tiny expectation cannot dominate
    theirs, ours = (((np.sqrt(y) - np.sqrt(mean)) ** 2 / (1 + excess)).sum(axis=1) for y in (replicate, data.counts))
    return theirs >= ours


def about_fit(p_value: float, noise: str) -> Iterator[str]:
    if p_value < POOR_FIT:
        advice = "Use analyze, with drift noise." if noise != "drift" else "Look for a change in how testing was done."
        yield (
            "The counts stray further from the curve than the model allows (posterior predictive p < 0.01), so the "
            f"intervals are probably too narrow. {advice}"
        )
