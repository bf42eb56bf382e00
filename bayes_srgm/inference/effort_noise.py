"""The noise around a curve on a testing clock: it sees no days off and no idle periods."""

from typing import Any

import numpy as np

from bayes_srgm.data import FailureCounts, FailureData, derived
from bayes_srgm.data.base import worked
from bayes_srgm.inference.noise import Noise, Path
from bayes_srgm.models.base import Model
from bayes_srgm.models.driven import WithEffort
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.symbolic import Array


class _EffortNoise(Noise):
    """Idle time is left out, or a drifting intensity would forget a surge while nobody tested.

    The rest of the record is stretched to the whole record's length, as the curve's own clock is.
    """

    def __init__(self, noise: Noise, record: FailureData) -> None:
        vars(self).update(name=noise.name, parameters=noise.parameters, jumps=noise.jumps)
        if isinstance(record, FailureCounts):
            calendar, passed = record.edges, np.append(0.0, derived.tested_lengths(record).cumsum())
        else:
            changes = worked(record).times
            calendar = np.append(changes[changes < record.end], record.end)
            passed = worked(record)(calendar)
        self._noise, self._calendar, self._tested = noise, calendar, passed / passed[-1] * record.end

    def _squeezed(self, data: FailureCounts) -> FailureCounts:
        return FailureCounts(data.counts, np.interp(data.times, self._calendar, self._tested))

    def observed(self, data: FailureData) -> FailureData:
        if isinstance(data, FailureCounts):
            joined = derived.idle_periods_joined(data)
            squeezed = self._squeezed(joined)
            return joined.grouped(joined.times[np.searchsorted(squeezed.times, self._noise.observed(squeezed).times)])
        wanted = self._noise.observed(derived.without_idle_periods(data))
        if not isinstance(wanted, FailureCounts):
            return data
        return data.grouped(np.append(np.interp(wanted.times[:-1], self._tested, self._calendar), data.end))

    def counts(self, expected: Array, data: FailureCounts, v: Values) -> tuple[Array, Array | None]:
        return self._noise.counts(expected, self._squeezed(data), v)

    def path(self, expected: np.ndarray, data: FailureCounts, *others: Any) -> Path | None:
        return self._noise.path(expected, self._squeezed(data), *others)


def noise_for(noise: Noise, model: Model) -> Noise:
    """Poisson counts need no change, but for failures on days off, which count in a period with testing."""
    if isinstance(model, WithEffort) and model.record and (noise.parameters or model.record.days_off):
        return _EffortNoise(noise, model.record)
    return noise
