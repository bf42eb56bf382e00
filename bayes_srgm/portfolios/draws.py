"""The few draws of a component's analysis that the answers about all components together need."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData
from bayes_srgm.decisions.criteria import Criterion, FaultsLeft, FewEscapes, Reliability
from bayes_srgm.decisions.escapes import time_after_shipping
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.results.base import pool_of
from bayes_srgm.state import state_of

KEPT = 1000  # draws of what further testing finds
FURTHER = np.array([1, 2, 4, 7, 11, 16, 24, 34, 48, 64, 80, 100]) / 100  # further testing, in lengths of the record

_DISPERSIONS = np.geomspace(1e4, 1e-4, 200)
_LARGEST = 1e30  # within single precision


def random_stream(seed: int, *labels: str) -> np.random.RandomState:
    """Random numbers that depend on the seed and the labels alone, not on the order of the work."""
    entropy = hashlib.sha256(repr((seed, *labels)).encode(errors="surrogatepass")).digest()
    return np.random.RandomState(np.frombuffer(entropy, "<u4"))


@dataclass(frozen=True, kw_only=True)
class ComponentDraws:
    """The rows are in random order, so those of different components can be put together as independent."""

    faults: np.ndarray  # left, as counts
    reliability: np.ndarray  # over the whole product's mission
    loads: list[np.ndarray]  # for each criterion, [draw, column]: its part in the whole product's figure
    expected: np.ndarray  # [draw, FURTHER]: the failures in so much further testing, for the first KEPT draws
    dispersion: np.ndarray  # of those failures


def _reliability(pool: Pool, mission: float) -> np.ndarray:
    return pool.reliability(mission, np.array([pool.now]))


def _load(criterion: Criterion, mission: float, data: FailureData) -> np.ndarray:
    """A reliability, the faults to find and found, or a figure that adds up: a rate or a count."""
    scope, now = criterion.scope, np.array([data.end])
    if isinstance(criterion, Reliability):
        return _reliability(scope.pool, criterion.usage * mission)
    if isinstance(criterion, FaultsLeft):
        return np.column_stack(np.broadcast_arrays(scope.to_find, scope.found))
    if isinstance(criterion, FewEscapes) and scope.escapes:
        return scope.escapes.counts(now, time_after_shipping(criterion.target.within, data))
    most = 1 / criterion.limit if criterion.name == "min_mtbf" else criterion.limit
    return most - criterion.margin(now)


def draws_of(verdict: Verdict, name: str, missions: Sequence[float]) -> ComponentDraws:
    """`missions` are the whole product's: first the one that is shown, then one for each target."""
    decision, pool = state_of(verdict.decision), pool_of(verdict.analysis, verdict.type)
    rows = random_stream(verdict.analysis.seed, name).permutation(pool.size)
    shown, *by_target = missions
    targets = decision.goal.targets
    loads = [_load(item, by_target[targets.index(item.target)], verdict.data) for item in decision.criteria()]
    expected = pool.each(lambda forecast: forecast.expected(pool.now, pool.now * (1 + FURTHER)))[rows[:KEPT]]
    # Any forecast gives its dispersion d away: its clumps come at ln(1 + d)/d times the rate of its failures.
    clumps = pool.each(lambda forecast: forecast.hazard(pool.now, 2 * pool.now))[rows[:KEPT], 0]
    with np.errstate(invalid="ignore"):
        ratio = np.nan_to_num(clumps / expected[:, -1], nan=1.0)
    return ComponentDraws(
        faults=verdict.analysis.residual_faults(type=verdict.type).draws[rows],
        reliability=_reliability(decision.pool, decision.goal.usage * shown)[rows, 0],
        loads=[load[rows] for load in loads],
        expected=np.nan_to_num(expected).clip(0, _LARGEST).astype(np.float32),
        dispersion=np.interp(ratio, np.log1p(_DISPERSIONS) / _DISPERSIONS, _DISPERSIONS),
    )
