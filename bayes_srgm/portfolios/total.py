"""The faults left in all components together: one analysis of their summed counts.

One record says little about its late faults, so its prior leaves a long upper tail. Adding up the components' own
answers would add up those tails. docs/portfolio-total.md gives the evidence.
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.ensemble import fit_ensemble
from bayes_srgm.analysis.settings import FitOptions, prepared
from bayes_srgm.analysis.snapshot import Glance, Snapshot
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureCounts, FailureData, derived, laplace_test
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.findings import Support
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.inference.noise import pooled
from bayes_srgm.portfolios.draws import random_stream
from bayes_srgm.portfolios.job import Entry
from bayes_srgm.results.support import still_rising

MOST_PERIODS = 100
BY_CHANCE = 0.02  # an opening silence that a steady rate would give less often is time before testing began
EARLY = 10  # the failures that show that rate
RISING = 2.58  # the Laplace factor that chance exceeds once in 200 records
_TILTS = np.geomspace(10, 1e-6, 100)  # per fault left
_MOST = 1e12  # stands for an unbounded count


@dataclass(frozen=True)
class Total:
    """`rows` picks draws of each component that add up to about the total's. The `joined` ones were summed."""

    faults: Estimate
    support: Support
    rows: Mapping[str, np.ndarray]
    joined: Sequence[str]
    curves: Mapping[str, float]  # the weights in the analysis of the sum


def _under_test(data: FailureData) -> FailureCounts:
    """The counts in testing time, from when testing began."""
    record = pooled(derived.in_testing_time(data), MOST_PERIODS)
    first = int(np.argmax(record.counts > 0))
    silence = record.edges[first]
    early = min(record.total, EARLY)
    until = record.times[np.searchsorted(record.cumulative, early)]
    if (1 - silence / until) ** max(early - 1, 0) >= BY_CHANCE:
        return record
    return FailureCounts(record.counts[first:], record.times[first:] - silence, unit=record.unit)


def summed(records: Sequence[FailureData]) -> FailureCounts:
    """Each record is stretched to the periods of a typical one, so that all begin together and end today."""
    parts = sorted(map(_under_test, records), key=lambda part: part.times.size)
    typical = parts[len(parts) // 2]
    shares = typical.edges / typical.end
    found = np.sum([np.interp(shares, part.edges / part.end, np.append(0, part.cumulative)) for part in parts], axis=0)
    return FailureCounts(np.diff(np.round(found)), typical.times, unit=typical.unit)


def is_unlike(shown: Snapshot) -> bool:
    """Whether its failures clearly do not decline. In a sum, the others' decline would hide that."""
    record = _under_test(derived.of_types(shown.data, shown.goal.type))
    trend = laplace_test(record)
    return shown.steady or bool(len(trend) and trend.iloc[-1] > RISING and still_rising(record))


def _knows_more(entry: Entry) -> bool:
    """Whether its analysis rests on more than its counts, which a sum would lose."""
    settings, data = entry.job.settings, entry.job.data
    has_unrecorded_types = entry.shown.goal.type and not data.types
    return bool(settings.priors or settings.fixed or settings.history or data.fix_record or has_unrecorded_types)


def _of_the_sum(entries: Sequence[Entry], options: FitOptions) -> Verdict | None:
    """None where there is nothing to add up, or the models cannot take a sum, as when they need failure times."""
    if len(entries) > 1:
        record = summed([derived.of_types(entry.job.data, entry.shown.goal.type) for entry in entries])
        with contextlib.suppress(FitError, InputError):
            data, settings = prepared(record, replace(options, plan=None, planned_effort=None))
            return Verdict(Analysis(data, settings, fit_ensemble(data, settings, False)))
    return None


def _tilted(entry: Entry) -> tuple[np.ndarray, np.ndarray]:
    """Its kept draws' faults left, and their weights [tilt, draw] under each tilt towards fewer."""
    left = np.minimum(entry.draws.faults[: len(entry.draws.expected)], _MOST)
    weights = np.exp(-_TILTS[:, None] * (left - left.min()))
    return left, weights / weights.sum(axis=1, keepdims=True)


def _rows_given(entries: Sequence[Entry], total: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Joint draws of the components, as independent, given that they add up to these totals.

    Tilting each exponentially, and all by as much, brings their sum near a total and leaves its split as it was.
    So candidates are drawn with and without such tilts, and each total takes the one with the nearest sum.
    """
    means = np.sum([weights @ left for left, weights in map(_tilted, entries)], axis=0)
    tilts = np.append(np.searchsorted(means[:-1], total), np.full(total.size, _TILTS.size - 1))
    candidates, sums = {}, np.zeros(tilts.size)
    for entry in entries:
        left, weights = _tilted(entry)
        marks = random_stream(seed, entry.name, "rows").random_sample((tilts.size, 1))
        candidates[entry.name] = (weights.cumsum(axis=1)[tilts, :-1] < marks).sum(axis=1)
        sums += left[candidates[entry.name]]
    ties = random_stream(seed, "ties").uniform(0, 0.5, (total.size, sums.size))
    nearest = np.argmin(np.abs(np.minimum(total, _MOST)[:, None] - sums) + ties, axis=1)
    return {name: rows[nearest] for name, rows in candidates.items()}


def total_of(entries: Sequence[Entry], options: FitOptions, label: str) -> Total:
    """The entries come in the order of their names, so that of the work changes no digit."""
    seed, kept = entries[0].job.settings.seed, len(entries[0].draws.expected)
    joined = [entry for entry in entries if not (_knows_more(entry) or is_unlike(entry.shown))]
    rows = {entry.name: np.arange(kept) for entry in entries}
    verdict = _of_the_sum(joined, options)
    names = [entry.name for entry in joined if verdict]
    parts: list[tuple[Glance, np.ndarray]] = [
        (item.shown, item.draws.faults) for item in entries if item.name not in names
    ]
    if verdict:
        left = random_stream(seed).permutation(verdict.analysis.residual_faults().draws)
        rows |= _rows_given(joined, left[:kept], seed)
        parts.append((verdict.glance, left))
    mean = sum(shown.residual_faults.mean for shown, _ in parts)
    faults = Estimate(np.sum([draws for _, draws in parts], axis=0), label, mean=mean)
    support = max((shown.support for shown, _ in parts), key=list(Support).index)
    return Total(faults, support, rows, names, verdict.analysis.weights if verdict else {})
