"""NUTS through nutpie, with the evidence by bridge sampling."""

from typing import Any

import numpy as np
from scipy import special

from bayes_srgm import progress
from bayes_srgm.errors import FitError
from bayes_srgm.inference import compat
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.pymc_model import sampling_model
from bayes_srgm.inference.samplers.diagnostics import Sample, complaints
from bayes_srgm.inference.samplers.mixture import Mixture
from bayes_srgm.process import quiet

NAME = "nuts"
CHAINS = 4
_STATS = {"diverging": "diverging", "energy": "energy", "step_size": "step_size", "depth": "tree_depth", "logp": "lp"}
# (warm-up, target acceptance, thinning): the next is tried if the checks fail. It is compiling that is slow.
_ATTEMPTS = ((1000, 0.9, 1), (2000, 0.98, 4), (3000, 0.998, 8))


def sample(
    problem: Problem, draws: int, rng: np.random.Generator, *, show_bar: bool, near: Sample | None = None
) -> Sample:
    """`near` is an earlier, untrusted sample that shows where to start."""
    variables = problem.space.variables
    candidates = problem.space.start(4000, rng) if near is None else near.z.reshape(-1, len(variables))
    scores = problem.log_density(candidates) if near is None else problem.summed_log_density(candidates[:200])
    if not np.isfinite(scores).any():
        raise problem.impossible()
    best = candidates[scores.argmax()]
    with quiet(), progress.task("with NUTS"):
        import nutpie

        start = {item.name: item.prior.support.constrain(z) for item, z in zip(variables, best, strict=False)}
        compiled = nutpie.compile_pymc_model(sampling_model(problem, start))
        for attempt, (tune, accept, thin) in enumerate(_ATTEMPTS):
            try:
                trace = _trace(
                    compiled,
                    draws=thin * -(-draws // CHAINS),
                    tune=tune,
                    seed=int(rng.integers(2**31)),
                    target_accept=accept,
                    progress_bar=show_bar,
                    **(compat.low_rank_option() if attempt == 1 else {}),
                )
            except RuntimeError as error:
                raise FitError(f"NUTS could not sample {problem.model.name}: {error}") from error
            z, stats, diagnostics = _read(trace, problem, thin)
            if not complaints(NAME, diagnostics, draws):
                break
    flat = z.reshape(-1, len(variables))
    by_row = problem.log_density_by_row(flat)
    rows = (by_row + rng.gumbel(size=by_row.shape)).argmax(axis=1).reshape(z.shape[:2])
    return Sample(z, rows, NAME, diagnostics, _bridge(problem, flat, special.logsumexp(by_row, axis=1), rng), stats)


def _trace(compiled: Any, **options: Any) -> Any:
    """Left to wait by itself, nutpie would swallow Ctrl-C and return the draws so far as if they were all."""
    import nutpie

    with progress.hidden():
        sampler = nutpie.sample(compiled, chains=CHAINS, save_warmup=False, blocking=False, **options)
        try:
            return sampler.wait()
        except BaseException:
            sampler.cancel()
            raise


def _read(trace: Any, problem: Problem, thin: int) -> tuple[np.ndarray, dict[str, np.ndarray], dict[str, float]]:
    columns = [item.prior.support.release(trace.posterior[item.name].values) for item in problem.space.variables]
    z = np.nan_to_num(np.stack(columns, axis=-1)[:, ::thin], posinf=37.0, neginf=-700.0)
    stats = {ours: trace.sample_stats[name].values[:, ::thin] for name, ours in _STATS.items()}
    stats["diverging"] = trace.sample_stats["diverging"].values.reshape(CHAINS, -1, thin).any(axis=2)
    diagnostics = compat.worst_chain_diagnostics(np.moveaxis(z, -1, 0))
    return z, stats, diagnostics | {"divergences": float(stats["diverging"].sum())}


def _bridge(problem: Problem, z: np.ndarray, log_density: np.ndarray, rng: np.random.Generator) -> float:
    """Meng and Wong's estimate of the log evidence. Half the draws shape the proposal, and half are bridged to it."""
    shaping, kept, even = z[::2], slice(1, None, 2), np.ones(len(z[::2]))
    proposal = Mixture.single(shaping).grown(rng.choice(shaping, 1 + z.shape[1]), 0.8).refitted(shaping, even, 10)
    fresh = proposal.sample(len(z[kept]), rng)
    ours, theirs = (
        log_density[kept] - proposal.logpdf(z[kept]),
        problem.summed_log_density(fresh) - proposal.logpdf(fresh),
    )
    estimate = float(np.median(ours))
    for _ in range(100):
        estimate += float(np.log(special.expit(theirs - estimate).sum() / special.expit(estimate - ours).sum()))
    return estimate
