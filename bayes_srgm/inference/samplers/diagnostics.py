"""Whether a sampler's draws can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

MOST_PARETO_K = 0.7
MOST_RUN_GAP = 4.5  # standard errors; some fifty quantities are compared, so honest runs pass 999 times in 1,000
MOST_R_HAT = 1.01
LEAST_NUTS_ESS, _LEAST_OWN_ESS = 400, 100
OWN = "own"  # the sampler of draws that the user made


@dataclass(frozen=True)
class Sample:
    """What a sampler returns."""

    z: np.ndarray  # [chain, draw, continuous variable], on the whole line
    rows: np.ndarray  # [chain, draw]: the row of the change-point grid
    sampler: str
    diagnostics: dict[str, float]
    log_evidence: float
    stats: dict[str, np.ndarray]  # ArviZ's sample_stats, each [chain, draw]


def pareto_k(weights: np.ndarray) -> float:
    """The shape of the weights' upper tail, after Vehtari and others, "Pareto Smoothed Importance Sampling".

    Estimated by Zhang and Stephens's method. ArviZ has it too, but importing ArviZ takes longer than a whole analysis.
    """
    count = int(np.ceil(min(weights.size / 5, 3 * np.sqrt(weights.size))))
    top = np.sort(np.partition(weights, -count - 1)[-count - 1 :])
    tail = (top[1:] - top[0]) / top[-1]
    quartile = tail[int(count / 4 + 0.5) - 1]
    if quartile <= 0:
        return np.inf if tail[-1] > 0 else 0.0
    points = 30 + int(np.sqrt(count))
    theta = 1 / tail[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    k = np.log1p(-theta[:, None] * tail).mean(axis=1)
    best = special.softmax(count * (np.log(-theta / k) - k - 1)) @ theta
    return float((count * np.log1p(-best * tail).mean() + 5) / (count + 10))


def complaints(sampler: str, diagnostics: dict[str, float], draws: int) -> list[str]:
    """Each diagnostic that fails, in a few words."""
    d = diagnostics
    if sampler in ("nuts", OWN):
        least_ess = np.clip(draws / 4, _LEAST_OWN_ESS if sampler == OWN else 0, LEAST_NUTS_ESS)
        checks = [
            (d["r_hat"] <= MOST_R_HAT, f"R-hat {d['r_hat']:.3f}"),
            (d["ess"] >= least_ess, f"an effective sample size of {d['ess']:.0f}"),
            (not d.get("divergences"), f"{d.get('divergences', 0):.0f} divergences"),
        ]
    else:
        checks = [
            (d["pareto_k"] <= MOST_PARETO_K, f"Pareto k {d['pareto_k']:.2f}"),
            (d["ess"] >= draws / 2, f"an effective sample size of {d['ess']:.0f}"),
            (d["run_gap"] <= MOST_RUN_GAP, f"two independent runs {d['run_gap']:.1f} standard errors apart"),
        ]
    return [text for passed, text in checks if not passed]
