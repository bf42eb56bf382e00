"""How much a record shows of the total of faults, and so of any time to come."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bayes_srgm.data import FailureData, trend
from bayes_srgm.data.derived import in_testing_time, of_types
from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.findings import Effect, Finding, Support
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.timeline import Kind
from bayes_srgm.display import counted
from bayes_srgm.inference.noise import pooled

FEW_FAILURES, FEW_PERIODS = 5, 3
NOT_BOUNDED = "these data do not bound the total"


def why_undated(data: FailureData, types: Sequence[str], *, has_history: bool) -> Kind | None:
    """Where the total of these types (none: all), and any later date, would come from the priors alone."""
    if trend.is_steady(of_types(data, types)):
        return Kind.NO_DECLINE
    if _too_few(data) and not has_history:
        return Kind.TOO_THIN
    return None


def support_of(state: DecisionState) -> Support:
    """For the fault types of a decision on data."""
    assert state.data is not None
    if state.timeline.undated:
        return Support.UNKNOWN
    if state.doubts or any(about_total(state.data, state.goal.type, state.pool)):
        return Support.ROUGH
    return Support.KNOWN


def _rates(data: FailureData, parts: int) -> np.ndarray:
    """In so many stretches of the testing time."""
    record = pooled(in_testing_time(data), parts)
    return record.counts / np.diff(record.edges)


def still_rising(data: FailureData) -> bool:
    """Whether the last third of the record has its highest failure rate, and is not past a peak of its own."""
    rates = _rates(data, 3)
    return bool(data.total and rates[-1] >= rates.max() * (1 - 1e-9)) and not past_peak(data)


def past_peak(data: FailureData) -> bool:
    """Whether the last sixth of the record has under half the rate of the busiest, by more than chance would give."""
    rates = _rates(data, 6)
    busiest, last = np.array([rates.max(), rates[-1]]) * data.end / rates.size
    return bool(last < busiest / 2 and busiest - last > 3 * np.sqrt(busiest + last))


def _too_few(data: FailureData) -> str:
    if not data.total:
        return (
            "No failures were seen, so the answers rest on the prior. The software may be sound, or the tests may not "
            "reach its faults."
        )
    if data.total < FEW_FAILURES:
        return f"With only {counted(data.total, 'failure')}, the answers rest on the prior more than on the data."
    if data.times.size < FEW_PERIODS:
        return f"With only {counted(data.times.size, 'period')}, no trend can be seen: the answers rest on the prior."
    return ""


def _no_end(own: FailureData, failures: str, pool: Pool) -> str:
    """Why the total is not bounded, if failures are still rising or more are probably to come than were found."""
    to_come = pool.each(lambda forecast: forecast.to_come(forecast.now))
    finite = to_come[np.isfinite(to_come)]
    if own.total >= FEW_FAILURES and still_rising(own):
        return f"{failures} are not yet falling off, so {NOT_BOUNDED}."
    if own.total and finite.size and np.median(finite) > own.total:
        return f"{failures} have not fallen off enough: {NOT_BOUNDED}, and probably under half has been found."
    return ""


def about_total(
    data: FailureData, types: Sequence[str], pool: Pool, about_prior: Callable[[], str] = str
) -> Iterator[Finding]:
    """One finding for all the ways in which the record says too little about the total of these types (none: all).

    `about_prior` says how far the priors move the answer. Alone, that is no cause to warn: the intervals allow for it.
    """
    own, failures = of_types(data, types), "Failures"
    if types and data.types:
        failures = f"{' or '.join(types)} failures"
    if too_few := _too_few(data):
        yield Finding("too_little_data", too_few)
    elif trend.is_steady(own):
        text = f"{failures} come at a steady pace, as under continuous delivery, so {NOT_BOUNDED}. Go by their rate."
        yield Finding("no_decline", text, Effect.NOTE)
    elif no_end := _no_end(own, failures, pool):
        advice = "Trust the rate and the short-term forecast more than the faults left or any later date."
        yield Finding("not_bounded", " ".join(filter(None, (no_end, about_prior(), advice))))
