"""The whole product: its reliability, and whether the components together meet what is asked of each.

The components are taken as independent.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.calendar import DAYS_IN, MONTHS_IN
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.portfolios.job import Entry, Job

_DAYS_IN = DAYS_IN | {unit: months * 365.25 / 12 for unit, months in MONTHS_IN.items()}
_RATES = {"max_rate": 1, "min_mtbf": -1}  # the power of the limit that is a rate


class Joint(NamedTuple):
    """The chance that no component fails in a `mission`, which is in the unit of `data`."""

    reliability: Estimate
    mission: float
    data: FailureData


@dataclass(frozen=True)
class ProductCriterion:
    """One criterion, applied to the whole product. `probability` and `met` are None if there is no telling."""

    name: str
    type: list[str]
    text: str
    probability: float | None
    met: bool | None


def _ticks(job: Job) -> float:
    """One unit of its time, in days if it is a unit of the calendar."""
    return _DAYS_IN.get(job.data.unit, 1.0)


def _one_clock(entries: Sequence[Entry]) -> bool:
    """Whether their times can be converted into one another."""
    units = {entry.job.data.unit for entry in entries}
    return len(units) == 1 or units <= _DAYS_IN.keys()


def with_common_missions(jobs: Sequence[Job]) -> list[Job]:
    """Each of their own `missions` becomes the longest that any of them has in that place."""
    longest = np.max([np.multiply(job.missions, _ticks(job)) for job in jobs], axis=0)
    return [replace(job, missions=(longest / _ticks(job)).tolist()) for job in jobs]


def _product(chances: Sequence[np.ndarray]) -> Estimate:
    mean = np.prod([each.mean() for each in chances])
    return Estimate(np.prod(chances, axis=0), "Reliability of the whole product", mean=mean)


def joint_of(entries: Sequence[Entry]) -> Joint | None:
    """None if there is no common mission."""
    if not _one_clock(entries):
        return None
    job = max(entries, key=lambda entry: entry.shown.mission * _ticks(entry.job)).job
    return Joint(_product([entry.draws.reliability for entry in entries]), job.missions[0], job.data)


def _strictest(entries: Sequence[Entry], index: int) -> Entry:
    """The one with the lowest rate or the longest mission for this criterion. They differ only with the units."""

    def leniency(entry: Entry) -> float:
        asked = entry.shown.criteria[index]
        if asked.name in _RATES:
            return asked.limit ** _RATES[asked.name] / _ticks(entry.job)
        target = [target for target in entry.shown.goal.targets for _ in target.limits][index]
        return -(target.mission or 0.0) * _ticks(entry.job)

    return min(entries, key=leniency)


def _chances(entries: Sequence[Entry], index: int, strictest: Entry, total: np.ndarray) -> tuple[np.ndarray, bool]:
    """Whether the components together keep the limit in each draw, and whether that meets the criterion."""
    asked, loads = strictest.shown.criteria[index], [entry.draws.loads[index] for entry in entries]
    if asked.name == "reliability":
        reliability = _product([load[:, 0] for load in loads])
        holds = reliability.draws >= asked.limit
        if asked.confidence is None:
            return holds, bool(reliability.mean >= asked.limit)
    elif asked.name in _RATES:
        rate = np.sum([load / _ticks(entry.job) for entry, load in zip(entries, loads, strict=True)], axis=0)
        holds = rate * _ticks(strictest.job) <= asked.limit ** _RATES[asked.name]
    elif asked.name in ("max_faults_left", "share_found"):
        left, seen = np.sum(loads, axis=0).T
        if asked.type == strictest.shown.goal.type:  # the total, and the faults that bad fixes will leave or add
            with np.errstate(invalid="ignore"):
                left = total + np.nan_to_num(left - np.sum([entry.draws.faults for entry in entries], axis=0))
        holds = left <= (asked.limit if asked.name == "max_faults_left" else seen * (1 / asked.limit - 1) + 1e-9)
    else:
        holds = np.sum(loads, axis=0) <= asked.limit
    return holds, bool(holds.mean() >= (asked.confidence or 0.0))


def criterion_of(entries: Sequence[Entry], index: int, total: np.ndarray) -> ProductCriterion:
    """For the criterion at this place in each component's list. `total` is of the faults left of the goal's types."""
    strictest = _strictest(entries, index)
    asked = strictest.shown.criteria[index]
    if asked.name in ("reliability", *_RATES) and not _one_clock(entries):
        return ProductCriterion(asked.name, list(asked.type), asked.text, None, None)
    holds, met = _chances(entries, index, strictest, total)
    probability = float(holds.mean())
    if asked.name != "share_found":  # the whole is no better than any part, which may also be in a lull
        parts = [entry.shown.criteria[index] for entry in entries]
        probability = min(probability, *(part.probability for part in parts))
        met = met and all(part.met for part in parts)
    return ProductCriterion(asked.name, list(asked.type), asked.text, probability, met)
